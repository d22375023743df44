-- Format 1. A released step never changes: add the next numbered file.
-- records.state: 0 holds, 1 withdrawn, 2 void, 3 ignored, 4 rejected.

CREATE TABLE origins (
    origin INTEGER PRIMARY KEY,
    channel TEXT NOT NULL,
    name TEXT NOT NULL,
    part TEXT NOT NULL,
    layout TEXT NOT NULL,
    last_received REAL NOT NULL,
    UNIQUE (channel, name, part, layout)
);

-- Files that share a row or an id, and so are exports of one log.
CREATE TABLE overlaps (origin INTEGER NOT NULL, earlier INTEGER NOT NULL, PRIMARY KEY (origin, earlier)) WITHOUT ROWID;

CREATE TABLE records (
    number INTEGER PRIMARY KEY,  -- the order of arrival
    origin INTEGER NOT NULL,
    received INTEGER NOT NULL,
    position INTEGER NOT NULL,
    fallback_id TEXT NOT NULL,
    replaced INTEGER NOT NULL DEFAULT 0,  -- missing from a later `import --replace`
    -- Derived, and made again by `rebuild`:
    state INTEGER NOT NULL DEFAULT 0,
    id TEXT,
    source TEXT,
    version INTEGER NOT NULL DEFAULT 0,  -- counts the records of one source and id
    event BLOB,  -- JSON
    reason TEXT,
    -- As it came:
    key BLOB,
    payload BLOB
);
CREATE UNIQUE INDEX records_by_identity ON records (id, source, version);
CREATE INDEX records_by_state ON records (state) WHERE state > 0;
CREATE INDEX records_unmapped ON records (fallback_id) WHERE state >= 3;

CREATE TABLE blocks (
    block INTEGER PRIMARY KEY,
    size INTEGER NOT NULL,
    checksum BLOB NOT NULL,
    body BLOB NOT NULL
);

CREATE TABLE assets (
    key TEXT PRIMARY KEY,
    change INTEGER NOT NULL,
    channel TEXT NOT NULL DEFAULT 'manual',  -- which brought its latest report
    latest_report REAL NOT NULL DEFAULT -9e999
) WITHOUT ROWID;

-- When a stream last became the source of an asset that files had been the source of.
CREATE TABLE takeovers (channel TEXT PRIMARY KEY, received INTEGER NOT NULL) WITHOUT ROWID;

CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL) WITHOUT ROWID;

CREATE TABLE kafka_partitions (
    topic TEXT NOT NULL,
    partition INTEGER NOT NULL,
    topic_id TEXT NOT NULL,
    next_offset INTEGER NOT NULL,
    end_offset INTEGER NOT NULL,
    assigned INTEGER NOT NULL,
    PRIMARY KEY (topic, partition)
) WITHOUT ROWID;

CREATE TABLE kafka_gaps (
    topic TEXT NOT NULL,
    partition INTEGER NOT NULL,
    first_offset INTEGER NOT NULL,
    messages INTEGER,
    cause TEXT NOT NULL,
    noticed REAL NOT NULL
);

CREATE TABLE kafka_consumer (
    only INTEGER PRIMARY KEY CHECK (only = 1),
    checked REAL NOT NULL,
    complete_until REAL,
    error TEXT,
    awaits_topic INTEGER NOT NULL
);

CREATE TABLE assessments (
    id INTEGER PRIMARY KEY,
    asset_key TEXT NOT NULL UNIQUE,
    change INTEGER NOT NULL,    -- the change number that the refit had read up to
    serial INTEGER NOT NULL,    -- counts writes to this table
    as_of REAL NOT NULL,
    method TEXT NOT NULL,
    urgency INTEGER NOT NULL,   -- the state: 0 is due, 4 is ok
    due_at REAL,
    area TEXT,
    type TEXT,
    stale INTEGER NOT NULL,
    retired INTEGER NOT NULL,
    names TEXT NOT NULL,        -- what a search looks through
    point_at REAL NOT NULL,     -- the asset's last row in trends
    result TEXT NOT NULL        -- JSON
);
CREATE TABLE assessed_components (
    id INTEGER PRIMARY KEY REFERENCES assessments (id) ON DELETE CASCADE,
    results TEXT NOT NULL       -- JSON
);
CREATE TABLE assessment_serial (serial INTEGER NOT NULL);
INSERT INTO assessment_serial VALUES (0);

CREATE TABLE trends (
    id INTEGER PRIMARY KEY,
    asset_key TEXT NOT NULL,
    time REAL NOT NULL,
    span REAL NOT NULL,         -- the longest of hour, day and week that this row is the first in, in seconds
    points TEXT NOT NULL        -- JSON, one array for each component
);
CREATE INDEX trends_by_asset ON trends (asset_key, time);
CREATE INDEX trends_by_age ON trends (span, time);

CREATE TABLE alerts (
    id TEXT PRIMARY KEY,
    asset_key TEXT NOT NULL,
    subject TEXT NOT NULL,      -- empty for the overhaul; else it names the part to replace
    opened_at REAL NOT NULL,
    resolved_at REAL,
    episode TEXT NOT NULL       -- JSON
);
CREATE UNIQUE INDEX alerts_open ON alerts (asset_key, subject) WHERE resolved_at IS NULL;
CREATE INDEX alerts_by_asset ON alerts (asset_key, opened_at);

CREATE TABLE notifications (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    alert_id TEXT NOT NULL REFERENCES alerts (id),
    body TEXT NOT NULL          -- JSON
);
CREATE INDEX notifications_by_alert ON notifications (alert_id);
CREATE TABLE outbox (
    notification INTEGER NOT NULL REFERENCES notifications (number),
    route TEXT NOT NULL,
    queued_at REAL NOT NULL,
    bundle TEXT,                -- the id of the summary or digest that it goes in
    sent_at REAL,
    PRIMARY KEY (notification, route)
) WITHOUT ROWID;
CREATE INDEX outbox_pending ON outbox (route, notification) WHERE sent_at IS NULL;
CREATE TABLE routes (
    label TEXT PRIMARY KEY,
    kind TEXT NOT NULL,
    sent INTEGER NOT NULL DEFAULT 0,
    failed INTEGER NOT NULL DEFAULT 0,
    error TEXT                  -- why the last attempt failed
);

CREATE TABLE plans (
    stamp INTEGER PRIMARY KEY AUTOINCREMENT,
    change INTEGER NOT NULL,    -- the change number that the refit had read up to
    replacements BLOB NOT NULL, -- JSON in Zstandard: the rows that have a replacement age
    plan BLOB NOT NULL          -- JSON in Zstandard
);

CREATE TABLE jobs (
    name TEXT PRIMARY KEY,
    done_at REAL,
    seconds REAL,
    error TEXT,
    failures INTEGER NOT NULL DEFAULT 0
);
