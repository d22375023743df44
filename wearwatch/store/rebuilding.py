"""Derive the events from the records again."""

from collections import defaultdict
from collections.abc import Callable
from itertools import compress, groupby
from typing import NamedTuple

from wearwatch.model.records import Counts, MapRecords, Origin, Outcome, Record
from wearwatch.store.assets import next_change
from wearwatch.store.database import Database
from wearwatch.store.stored_events import read_origins
from wearwatch.store.writing import Arrival, write_records

_CHUNK = 20_000


class _Row(NamedTuple):
    number: int
    origin: int
    received: int
    replaced: int
    record: Record


def rebuild(db: Database, map_records: MapRecords, progress: Callable[[int, int], object] | None = None) -> Counts:
    """Map every record again, in its order of arrival. `progress` is told the records done and their total.

    It is one transaction: readers see the old events until it ends, and other writers wait.
    """
    counts, done = Counts(), 0
    with db.transaction():
        origins = read_origins(db)
        total = db.value("SELECT count(*) FROM records")
        db.execute("DELETE FROM blocks")
        db.execute("DELETE FROM takeovers")
        db.execute("UPDATE records SET id = NULL WHERE id IS NOT NULL")
        db.execute("UPDATE assets SET change = ?, channel = 'manual', latest_report = -9e999", (next_change(db),))
        while rows := _take_out(db, after=done):
            outcomes = _outcomes(rows, origins, map_records)
            for channel, run in groupby(rows, lambda row: origins[row.origin].channel):
                numbers, sources, received, replaced, records = zip(*run, strict=True)
                arrival = Arrival(channel, numbers, sources, received, set(compress(numbers, replaced)))
                counts += write_records(db, arrival, records, [outcomes[number] for number in numbers]).counts
            done = rows[-1].number
            if progress:
                progress(counts.read, total)
    return counts


def _take_out(db: Database, after: int) -> list[_Row]:
    """Remove the next records from the table, to be written again."""
    found = db.execute(
        "SELECT number, origin, received, replaced, position, payload, fallback_id, key FROM records "
        "WHERE number > ? ORDER BY number LIMIT ?",
        (after, _CHUNK),
    )
    rows = [
        _Row(number, origin, received, replaced, Record(*rest)) for number, origin, received, replaced, *rest in found
    ]
    if rows:
        db.execute("DELETE FROM records WHERE number > ? AND number <= ?", (after, rows[-1].number))
    return rows


def _outcomes(rows: list[_Row], origins: dict[int, Origin], map_records: MapRecords) -> dict[int, Outcome]:
    """Map the rows, and return the outcomes by record number. Each origin's rows are mapped together."""
    by_origin = defaultdict(list)
    for row in rows:
        by_origin[row.origin].append(row)
    outcomes: dict[int, Outcome] = {}
    for origin, some in by_origin.items():
        mapped = map_records(origins[origin], [row.record for row in some])
        outcomes.update(zip((row.number for row in some), mapped, strict=True))
    return outcomes
