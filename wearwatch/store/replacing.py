"""`import --replace`: a new export takes the place of the earlier ones."""

from array import array

import numpy as np

from wearwatch.arrays import Ints
from wearwatch.records import Origin
from wearwatch.store.database import Database
from wearwatch.store.identity import load_versions, settle
from wearwatch.store.tables import HOLDS, IGNORED, WITHDRAWN, in_state, storable

_CHUNK = 20_000


class Replacement:
    """Collects what the new files hold. Nothing is withdrawn before `finish`, so a broken import loses nothing."""

    def __init__(self) -> None:
        self._names: set[tuple[str, str]] = set()
        self._numbers = array("q")

    def saw(self, origin: Origin, numbers: list[int]) -> None:
        """Note the records of one batch."""
        self._names.add((storable(origin.name), storable(origin.part)))
        self._numbers.extend(numbers)

    def finish(self, db: Database) -> int:
        """Make the new files the truth about their log, and give the number of events that no longer hold.

        Their log is every earlier file that has the name of one of them, or shares a row or an id with one.
        Its other rows are marked as replaced, and stay in the database.
        """
        with db.transaction():
            before = _withdrawn(db)
            rows = np.fromiter(db.execute(_FILE_RECORDS), np.dtype((np.int64, 3)))
            number, origin, replaced = rows.reshape(-1, 3).T
            seen = np.isin(number, self._numbers)
            origins = [*self._namesakes(db), *np.unique(origin[seen]).tolist(), *_sharing_ids(db, number[seen])]
            wanted = np.isin(origin, origins) & ~seen
            flipped = number[(wanted & (replaced == 0)) | (seen & (replaced == 1))]
            for start in range(0, len(flipped), _CHUNK):
                _flip(db, flipped[start : start + _CHUNK].tolist())
            return len(_withdrawn(db) - before)

    def _namesakes(self, db: Database) -> list[int]:
        rows = db.execute("SELECT origin, name, part FROM origins WHERE channel = 'file'")
        return [origin for origin, name, part in rows if (name, part) in self._names]


_FILE_RECORDS = """
    SELECT number, origin, replaced FROM records WHERE origin IN (SELECT origin FROM origins WHERE channel = 'file')
"""


def _sharing_ids(db: Database, numbers: Ints) -> set[int]:
    """The origins of the other versions of these records."""
    sql = (
        "SELECT DISTINCT other.origin FROM records AS new JOIN records AS other USING (id, source) "
        "WHERE new.version > 0 AND new.number IN ({})"
    )
    return {origin for (origin,) in db.select_in(sql, numbers.tolist())}


def _flip(db: Database, numbers: list[int]) -> None:
    db.executemany("UPDATE records SET replaced = NOT replaced WHERE number = ?", [(number,) for number in numbers])
    identities = set(
        db.select_in(f"SELECT source, id FROM records WHERE state < {IGNORED} AND number IN ({{}})", numbers)
    )
    settle(db, load_versions(db, identities).values())


def _withdrawn(db: Database) -> set[tuple[str, str]]:
    """The identities of which nothing holds."""
    return set(
        db.execute(
            f"SELECT source, id FROM records AS old WHERE {in_state(WITHDRAWN)} AND NOT EXISTS "
            f"(SELECT 1 FROM records WHERE id = old.id AND source = old.source AND state = {HOLDS})"
        )
    )
