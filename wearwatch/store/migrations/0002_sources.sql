-- One row for each source that the service reads.

CREATE TABLE sources (
    name TEXT PRIMARY KEY,
    checked REAL NOT NULL,
    complete_until REAL,
    error TEXT,
    harmless INTEGER NOT NULL,  -- the error keeps no event back
    backlog INTEGER
) WITHOUT ROWID;

INSERT INTO sources SELECT 'kafka', checked, complete_until, error, awaits_topic, NULL FROM kafka_consumer;
DROP TABLE kafka_consumer;
