"""Derive the events from the records again."""

from collections.abc import Callable
from itertools import groupby
from operator import itemgetter

from wearwatch.records import Counts, MapRecords, Origin, Record
from wearwatch.store.assets import next_change
from wearwatch.store.database import Database
from wearwatch.store.writing import Arrival, write_records

_CHUNK = 20_000


def rebuild(db: Database, map_records: MapRecords, progress: Callable[[int, int], object] | None = None) -> Counts:
    """Map every record again, in its order of arrival. `progress` is told the records done and their total.

    It is one transaction: readers see the old events until it ends, and other writers wait.
    """
    counts, done = Counts(), 0
    with db.transaction():
        rows = db.execute("SELECT origin, channel, name, part, layout FROM origins")
        origins = {origin: Origin(*fields) for origin, *fields in rows}
        total = db.value("SELECT count(*) FROM records")
        db.execute("DELETE FROM blocks")
        db.execute("UPDATE records SET id = NULL WHERE id IS NOT NULL")
        db.execute("UPDATE assets SET change = ?, channel = 'manual', latest_failure = -9e999", (next_change(db),))
        while chunk := db.execute(
            "SELECT number, origin, received, replaced, position, payload, fallback_id, key FROM records "
            "WHERE number > ? ORDER BY number LIMIT ?",
            (done, _CHUNK),
        ).fetchall():
            db.execute("DELETE FROM records WHERE number > ? AND number <= ?", (done, chunk[-1][0]))
            done = chunk[-1][0]
            for (origin, received), group in groupby(chunk, itemgetter(1, 2)):
                batch = list(group)
                records = [Record(*row[4:]) for row in batch]
                arrival = Arrival(origin, origins[origin].channel, received, {row[0] for row in batch if row[3]})
                outcomes = map_records(origins[origin], records)
                counts += write_records(db, arrival, [row[0] for row in batch], records, outcomes).counts
            if progress:
                progress(counts.read, total)
    return counts
