-- Stored messages that may come again at other offsets, as from a mirror. A row goes once its copy has come.
CREATE TABLE kafka_awaited_copies (
    digest INTEGER NOT NULL,  -- of the message's value
    record INTEGER NOT NULL,
    PRIMARY KEY (digest, record)
) WITHOUT ROWID;

-- Whoever last committed to the consumer's group beside it.
CREATE TABLE kafka_other_reader (
    only INTEGER PRIMARY KEY CHECK (only = 1),
    name TEXT NOT NULL,
    seen REAL NOT NULL
);
