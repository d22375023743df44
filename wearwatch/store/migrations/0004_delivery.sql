-- What became of a message that not everyone got, the work orders that alerts raised, and this monitor's name.

ALTER TABLE outbox ADD COLUMN reached TEXT;   -- JSON: hashes of the recipients that have it, where some don't
ALTER TABLE outbox ADD COLUMN given_up TEXT;  -- why; sent_at is then the time of giving up
CREATE INDEX outbox_given_up ON outbox (sent_at) WHERE given_up NOTNULL;
ALTER TABLE routes ADD COLUMN given_up INTEGER NOT NULL DEFAULT 0;

CREATE TABLE work_orders (
    alert_id TEXT NOT NULL REFERENCES alerts (id),
    route TEXT NOT NULL,
    number TEXT,                -- NULL where the answer held none
    PRIMARY KEY (alert_id, route)
) WITHOUT ROWID;

-- Taken from the first record where there is one, so that every backup of this database gets the same.
CREATE TABLE monitor (identity TEXT NOT NULL);
INSERT INTO monitor VALUES (
    coalesce((SELECT received || fallback_id FROM records ORDER BY number LIMIT 1), hex(randomblob(16)))
);
