-- The latest schedule, and the jobs that people have pinned.

CREATE TABLE schedules (
    stamp INTEGER PRIMARY KEY AUTOINCREMENT,
    summary BLOB NOT NULL,      -- JSON: what the metrics need
    schedule BLOB NOT NULL      -- JSON in Zstandard: the schedule and the forecast
);

CREATE TABLE scheduled_jobs (
    asset_key TEXT NOT NULL,
    action TEXT NOT NULL,
    component_key TEXT NOT NULL,
    at REAL NOT NULL,
    PRIMARY KEY (asset_key, component_key, action)
) WITHOUT ROWID;

CREATE TABLE pins (number INTEGER PRIMARY KEY, job TEXT NOT NULL UNIQUE, day TEXT NOT NULL);
