-- What the sources of [[sources]] need to go on where they stopped.

CREATE TABLE source_positions (
    source TEXT NOT NULL,
    kind TEXT NOT NULL,
    position BLOB NOT NULL,     -- JSON
    PRIMARY KEY (source, kind)
);

-- The rows that a SQL source's query gave when they were last read.
CREATE TABLE source_rows (
    source TEXT NOT NULL,
    key TEXT NOT NULL,          -- the cell that an edit is least likely to change
    name TEXT NOT NULL,         -- the record's fallback_id, a hash of all cells
    record INTEGER NOT NULL,
    PRIMARY KEY (source, key, name)
) WITHOUT ROWID;

-- The assets whose latest imported report came from a watched folder.
CREATE TABLE folder_assets (key TEXT PRIMARY KEY, source TEXT NOT NULL, latest_report REAL NOT NULL) WITHOUT ROWID;
