-- What people did by hand, and the assets that the service has set aside.

CREATE TABLE actions (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    at REAL NOT NULL,
    verb TEXT NOT NULL,
    asset_key TEXT NOT NULL,    -- empty where it concerns several assets
    target TEXT NOT NULL,       -- the id of the alert or of the event
    source TEXT NOT NULL,       -- the event's
    words TEXT NOT NULL,
    who TEXT,
    note TEXT,
    final INTEGER NOT NULL DEFAULT 0  -- it was undone, or its records are deleted
);
CREATE INDEX actions_by_asset ON actions (asset_key);
CREATE INDEX actions_by_target ON actions (target);

-- The records that an action marked as replaced.
CREATE TABLE withdrawn_records (number INTEGER PRIMARY KEY, action INTEGER NOT NULL);

CREATE TABLE ended_sessions (digest TEXT PRIMARY KEY, expires REAL NOT NULL) WITHOUT ROWID;

CREATE TABLE set_aside (
    asset_key TEXT PRIMARY KEY,
    asset TEXT NOT NULL,
    stage TEXT NOT NULL,
    reason TEXT NOT NULL,
    change INTEGER NOT NULL     -- the change number that the work had read up to
) WITHOUT ROWID;
