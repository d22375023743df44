"""Add a batch of records and their events."""

import time
from collections.abc import Sequence

import msgspec

from wearwatch.model.records import Counts, Origin, Outcome, Record
from wearwatch.store.database import Database
from wearwatch.store.replace_import import Replacement, note_overlaps
from wearwatch.store.row_formats import storable
from wearwatch.store.totals import count_received
from wearwatch.store.writing import Arrival, Written, write_records


def add_batch(
    db: Database,
    origin: Origin,
    records: Sequence[Record],
    outcomes: Sequence[Outcome],
    replacement: Replacement | None = None,
) -> Counts:
    """Keep the records with their outcomes, in one transaction or as part of the caller's."""
    return write_batch(db, origin, records, outcomes, replacement).counts


def write_batch(
    db: Database,
    origin: Origin,
    records: Sequence[Record],
    outcomes: Sequence[Outcome],
    replacement: Replacement | None = None,
) -> Written:
    """Do as `add_batch`, and also tell under which number each record is kept."""
    received = time.time()
    with db.transaction():
        first = db.value("SELECT coalesce(max(number), 0) + 1 FROM records")
        kept, size = _keep_origin(db, origin, received), len(records)
        arrival = Arrival(origin.channel, list(range(first, first + size)), [kept] * size, [int(received)] * size)
        written = write_records(db, arrival, records, outcomes)
        if origin.channel == "file":
            note_overlaps(db, kept, written.overlaps)
        count_received(db, written.counts)
    if replacement:
        replacement.saw(kept, written.numbers)
    return written


def _keep_origin(db: Database, origin: Origin, received: float) -> int:
    key = [storable(text) for text in msgspec.structs.astuple(origin)]
    db.execute(
        "INSERT INTO origins (channel, name, part, layout, last_received) VALUES (?, ?, ?, ?, ?) "
        "ON CONFLICT (channel, name, part, layout) DO UPDATE SET last_received = excluded.last_received",
        [*key, received],
    )
    return int(db.value("SELECT origin FROM origins WHERE (channel, name, part, layout) = (?, ?, ?, ?)", key))
