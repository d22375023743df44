-- An ignored record shows that its asset was running at its time. Derived, and made again by `rebuild`.

ALTER TABLE records ADD COLUMN seen_at REAL;
ALTER TABLE records ADD COLUMN seen_asset TEXT;
CREATE INDEX records_seen ON records (seen_asset, seen_at, replaced) WHERE seen_asset IS NOT NULL;
