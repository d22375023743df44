"""`import --replace`: a new export takes the place of the earlier ones."""

import re
from array import array
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearwatch.model.eventlog import main_span
from wearwatch.store.database import Database
from wearwatch.store.row_formats import HOLDS, IGNORED, VOID, WITHDRAWN, in_state
from wearwatch.store.versions import load_versions, settle
from wearwatch.support.arrays import Bools, Ints

_CHUNK = 20_000

_ROW = np.dtype([("number", "i8"), ("origin", "i8"), ("replaced", "?"), ("time", "f8")])
_ROWS = f"""
    SELECT number, origin, replaced, CASE WHEN state < {VOID} THEN json_extract(CAST(event AS TEXT), '$.time') END
    FROM records WHERE origin IN (SELECT value FROM json_each(?))
"""
_NAMESAKES = """
    SELECT old.origin FROM origins AS old JOIN origins AS new USING (channel, name, part)
    WHERE new.origin IN (SELECT value FROM json_each(?))
"""
_RELATED = """
    WITH RECURSIVE related(origin) AS (
        SELECT value FROM json_each(?)
        UNION SELECT CASE WHEN link.origin = related.origin THEN link.earlier ELSE link.origin END
        FROM overlaps AS link JOIN related ON related.origin IN (link.origin, link.earlier)
    ) SELECT origin FROM related
"""


def note_overlaps(db: Database, origin: int, others: Collection[int]) -> None:
    """Note that this file shares events with the files among these origins."""
    db.executemany(
        "INSERT INTO overlaps SELECT ?, origin FROM origins WHERE origin = ? AND channel = 'file' "
        "ON CONFLICT DO NOTHING",
        [(origin, other) for other in others if other != origin],
    )


class Replacement:
    """Collects what the new files hold. Nothing is withdrawn before `finish`, so a broken import loses nothing."""

    def __init__(self) -> None:
        self._origins: set[int] = set()
        self._numbers = array("q")

    def saw(self, origin: int, numbers: list[int]) -> None:
        """Note the records of one batch."""
        self._origins.add(origin)
        self._numbers.extend(numbers)

    def finish(self, db: Database) -> int:
        """Make the new files the truth about their log, and give the number of events that no longer hold.

        Their log is every earlier file of the same name, and every file linked to them by shared rows or ids. Its
        other rows are marked as replaced, and stay in the database.
        """
        with db.transaction():
            before = _gone(db)
            ours = str(list(self._origins))
            namesakes = [origin for (origin,) in db.execute(_NAMESAKES, (ours,))]
            related = [origin for (origin,) in db.execute(_RELATED, (ours,))]
            rows = np.fromiter(db.execute(_ROWS, (str(namesakes + related),)), _ROW)
            seen = np.isin(rows["number"], self._numbers)
            missing = ~seen & (np.isin(rows["origin"], namesakes) | _covered(rows, seen))
            missing &= ~np.isin(rows["number"], _twins_of_voided(db, rows["number"][seen], rows["number"][missing]))
            flip_replaced(db, rows["number"][np.where(rows["replaced"], seen, missing)].tolist())
            return len(_gone(db) - before)


def _covered(rows: NDArray[Any], seen: Bools) -> Bools:
    """Find the rows that the new files replace: all of a file that mostly lies in their span, else those inside it.

    So an archive of last year survives an export of this year that shares a day with it.
    """
    dated = ~np.isnan(rows["time"])
    if not (seen & dated).any():
        return np.zeros(len(rows), np.bool_)
    first, last = main_span(rows["time"][seen & dated])
    inside = (rows["time"] >= first) & (rows["time"] <= last)
    live = dated & ~rows["replaced"]
    mostly = 2 * np.bincount(rows["origin"], live & inside) >= np.bincount(rows["origin"], live)
    covered: Bools = inside | mostly[rows["origin"]]
    return covered


def _twins_of_voided(db: Database, seen: Ints, missing: Ints) -> list[int]:
    """Find the missing rows that stay, because the new files have their identical twin, and that one was voided.

    Identical rows are numbered in their order, so a file from which either was deleted has only the first.
    """
    rows = db.execute(
        f"SELECT number, id FROM records WHERE {in_state(WITHDRAWN)} AND NOT replaced AND id = fallback_id"
    )
    withdrawn = dict(rows)
    voided = Counter(_cells_of(withdrawn[number]) for number in seen[np.isin(seen, list(withdrawn))].tolist())
    twins = []
    query = f"SELECT number, id FROM records WHERE state = {HOLDS} AND number IN ({{}})"
    for number, row_id in db.select_in(query, missing.tolist() if voided else []):
        if voided[_cells_of(row_id)] > 0:
            voided[_cells_of(row_id)] -= 1
            twins.append(number)
    return twins


def _cells_of(row_id: str) -> str:
    """Drop from a row's id the number that tells it from identical rows."""
    return re.sub(r"-\d+(?=~|$)", "", row_id)


def flip_replaced(db: Database, numbers: list[int]) -> None:
    """Mark these records as replaced or, where they are, as not replaced, and decide anew which versions hold.

    Those that a person has withdrawn stay so.
    """
    by_hand = {
        number for (number,) in db.select_in("SELECT number FROM withdrawn_records WHERE number IN ({})", numbers)
    }
    numbers = [number for number in numbers if number not in by_hand]
    for start in range(0, len(numbers), _CHUNK):
        some = numbers[start : start + _CHUNK]
        db.executemany("UPDATE records SET replaced = NOT replaced WHERE number = ?", [(number,) for number in some])
        identities = db.select_in(f"SELECT source, id FROM records WHERE state < {IGNORED} AND number IN ({{}})", some)
        settle(db, load_versions(db, set(identities)).values())


def _gone(db: Database) -> set[tuple[str, str]]:
    """Find the identities of which no version holds."""
    return set(
        db.execute(
            f"SELECT source, id FROM records AS old WHERE {in_state(WITHDRAWN)} AND NOT EXISTS "
            f"(SELECT 1 FROM records WHERE id = old.id AND source = old.source AND state = {HOLDS})"
        )
    )
