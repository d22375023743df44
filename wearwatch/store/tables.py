"""The tables of records and events, and the forms in which they hold them."""

from typing import Final

import msgspec

from wearwatch.events import Event

# What became of a record.
HOLDS: Final = 0
WITHDRAWN: Final = 1  # Corrected, voided, replaced, or a copy of one that holds.
VOID: Final = 2
IGNORED: Final = 3
REJECTED: Final = 4

SCHEMA = f"""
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
    state INTEGER NOT NULL DEFAULT {HOLDS},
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
CREATE INDEX records_by_state ON records (state) WHERE state > {HOLDS};
CREATE INDEX records_unmapped ON records (fallback_id) WHERE state >= {IGNORED};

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
"""

encode_event = msgspec.json.Encoder().encode
decode_event = msgspec.json.Decoder(Event).decode


def in_state(state: int) -> str:
    """The condition for records in a state other than `HOLDS`, written so that SQLite uses the partial index."""
    return f"state > {HOLDS} AND state = {state}"


def storable(text: str) -> str:
    """The text without lone surrogates, which a file's name may have."""
    return text.encode(errors="backslashreplace").decode()
