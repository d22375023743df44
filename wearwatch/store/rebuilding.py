"""Derive the events from the records again."""

from collections import defaultdict
from collections.abc import Callable
from itertools import compress, groupby
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import astuple

from wearwatch.model.records import Counts, MapRecords, Origin, Outcome, Record
from wearwatch.store.database import Database, file_uri
from wearwatch.store.row_formats import IGNORED
from wearwatch.store.stored_events import read_origins
from wearwatch.store.writing import Arrival, write_records

_CHUNK = 20_000
_TRIES_BESIDE_WRITERS = 2

# A reject that comes again moves to a new number. That is no reason to start again, so only events are summed.
_SUMS = f"""
    SELECT count(*), coalesce(sum(number), 0), coalesce(sum(number * replaced), 0), coalesce(sum(received), 0)
    FROM records WHERE number > ? AND number <= ? AND +state < {IGNORED}
"""


class _Row(NamedTuple):
    number: int
    origin: int
    received: int
    replaced: int
    record: Record


def rebuild(db: Database, map_records: MapRecords, progress: Callable[[int, int], object] | None = None) -> Counts:
    """Map every record again, in its order of arrival. `progress` is told the records done and their total.

    The work is done in a temporary database while others go on writing, and then takes the place of the old events
    in one transaction. If records that were already read change meanwhile, it starts again, in the end with the
    write lock held throughout.
    """
    tries = 0
    while True:
        tries += 1
        with Database.temporary() as side:
            draft = _Draft(db, side, map_records, progress)
            if tries <= _TRIES_BESIDE_WRITERS:
                draft.catch_up()
            side.execute("ATTACH ? AS live", [file_uri(Path(db.name).absolute())])
            side.execute("PRAGMA live.synchronous = FULL")
            with side.transaction():
                if draft.is_current():
                    draft.catch_up()
                    _take_over(side)
                    return draft.counts


class _Draft:
    """The records and their new events, in the temporary database `side`."""

    def __init__(
        self, db: Database, side: Database, map_records: MapRecords, progress: Callable[[int, int], object] | None
    ) -> None:
        self._db, self._side, self._map_records, self._progress = db, side, map_records, progress
        self._done, self._total = 0, db.value("SELECT count(*) FROM records")
        self._sums = [0, 0, 0, 0]
        self.counts = Counts()

    def catch_up(self) -> None:
        """Map the records that are not yet in the draft, until less than a chunk was left."""
        while (rows := self._read_next()) and self._write(rows) == _CHUNK:
            pass

    def is_current(self) -> bool:
        """Tell whether the records that were read are still as they were."""
        return list(self._db.execute(_SUMS, (0, self._done)).fetchone()) == self._sums

    def _read_next(self) -> list[_Row]:
        with self._db.snapshot():
            found = self._db.execute(
                "SELECT number, origin, received, replaced, position, payload, fallback_id, key FROM records "
                "WHERE number > ? ORDER BY number LIMIT ?",
                (self._done, _CHUNK),
            )
            rows = [_Row._make((*row[:4], Record(*row[4:]))) for row in found]
            if rows:
                sums = self._db.execute(_SUMS, (self._done, rows[-1].number)).fetchone()
                self._sums = [before + more for before, more in zip(self._sums, sums, strict=True)]
                self._done = rows[-1].number
        return rows

    def _write(self, rows: list[_Row]) -> int:
        origins = read_origins(self._db)
        outcomes = _outcomes(rows, origins, self._map_records)
        with self._side.transaction():
            used = [(number, *astuple(origins[number])) for number in {row.origin for row in rows}]
            self._side.executemany("INSERT OR IGNORE INTO main.origins VALUES (?, ?, ?, ?, ?, 0)", used)
            for channel, run in groupby(rows, lambda row: origins[row.origin].channel):
                numbers, sources, received, replaced, records = zip(*run, strict=True)
                arrival = Arrival(channel, numbers, sources, received, set(compress(numbers, replaced)))
                self.counts += write_records(self._side, arrival, records, [outcomes[one] for one in numbers]).counts
        if self._progress:
            self._progress(self.counts.read, max(self._total, self.counts.read))
        return len(rows)


def _take_over(side: Database) -> None:
    """Put the draft's tables in place of the live ones, and mark every asset for a refit."""
    for table in ("records", "blocks", "takeovers"):
        side.execute(f"DELETE FROM live.{table}")
        side.execute(f"INSERT INTO live.{table} SELECT * FROM main.{table}")
    side.execute("UPDATE live.assets SET channel = 'manual', latest_report = -9e999")
    side.execute("REPLACE INTO live.assets SELECT * FROM main.assets")
    side.execute("INSERT INTO live.counters VALUES ('change', 1) ON CONFLICT (name) DO UPDATE SET value = value + 1")
    side.execute("UPDATE live.assets SET change = (SELECT value FROM live.counters WHERE name = 'change')")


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
