"""`import --rolling`: an edited row of a new export takes the place of its earlier self, and nothing else changes."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from wearwatch.model.events import Event, name_key
from wearwatch.store.database import Database
from wearwatch.store.replace_import import Replacement, flip_replaced
from wearwatch.store.row_formats import HOLDS, VOID, decode_event

Subject = tuple[float, str]
"""A row's time, and the key of its asset."""

_EVENTS = f"""
    SELECT number, origin, position, fallback_id, replaced, state, event FROM records
    WHERE origin IN (SELECT value FROM json_each(?)) AND state < {VOID} AND id = fallback_id ORDER BY number
"""


class _Row(NamedTuple):
    number: int
    origin: int
    position: int
    mark: str
    """The part of its id that tells files apart to which the mapping gives other constants."""
    replaced: bool
    holds: bool
    event: Event


class RollingUpdate(Replacement):
    """Pairs the rows of new files with their earlier selves, by time and asset. Rows with ids need no pairing.

    A stored row that the new files lack is never withdrawn, since an export may be filtered or cut anywhere.
    """

    def __init__(self, db: Database, same_columns: Callable[[str, str], bool]) -> None:
        """`same_columns` tells from the layouts of two files whether they could be exports of one log."""
        super().__init__()
        self._same_columns = same_columns
        self._first_new: int = db.value("SELECT coalesce(max(number), 0) + 1 FROM records")
        self._ignored: Counter[Subject] = Counter()
        self.lacking: list[Event] = []
        """After `finish`: the log's events that lie within the new files' span, are not in them, and were kept."""

    def saw_ignored(self, subjects: Iterable[Subject]) -> None:
        """Note rows that give no event, since one may be a failure that has been cancelled since."""
        self._ignored.update(subjects)

    def finish(self, db: Database) -> int:
        """Withdraw the earlier selves of edited rows, and return how many there were."""
        with db.transaction():
            seen = set(self._numbers)
            rows = self._rows_of_like_files(db)
            times = [row.event.time for row in rows if row.number in seen] + [time for time, _ in self._ignored]
            if not times:
                return 0
            first, last = min(times), max(times)
            groups: dict[Subject, list[_Row]] = defaultdict(list)
            for row in rows:
                if first <= row.event.time <= last and (row.number in seen or not row.replaced):
                    groups[row.event.time, name_key(row.event.asset)].append(row)
            same_log = self._origins_of_the_log(groups, seen)
            flipped, edited = [], 0
            for subject, group in groups.items():
                new = [row for row in group if row.number in seen and (row.holds or row.replaced)]
                old = sorted((row for row in group if row.number not in seen), key=lambda row: not row.holds)
                pairs, left = self._pair(old, new, same_log, at_edge=subject[0] == first)
                # A row that was voided stays so, however it is edited.
                voided = {later.number for earlier, later in pairs if not earlier.holds}
                gone = [earlier for earlier, _ in pairs if earlier.holds]
                left = [row for row in left if row.holds and row.origin in same_log]
                gone += left[: self._ignored[subject]]
                self.lacking += [row.event for row in left[self._ignored[subject] :] if subject[0] > first]
                flipped += [row.number for row in new if row.replaced != (row.number in voided)]
                flipped += [row.number for row in gone]
                edited += len(gone)
            flip_replaced(db, flipped)
            return edited

    def _rows_of_like_files(self, db: Database) -> list[_Row]:
        layouts = dict(db.execute("SELECT origin, layout FROM origins WHERE channel = 'file'"))
        ours = [layouts[origin] for origin in self._origins]
        alike = [origin for origin, layout in layouts.items() if any(self._same_columns(layout, own) for own in ours)]
        return [
            _Row(
                number, origin, position, row_id.partition("~")[2], bool(replaced), state == HOLDS, decode_event(event)
            )
            for number, origin, position, row_id, replaced, state, event in db.execute(_EVENTS, (str(alike),))
        ]

    def _origins_of_the_log(self, groups: dict[Subject, list[_Row]], seen: set[int]) -> set[int]:
        """Find the files of which at least half the rows within the span come again. Others may be another line's."""
        balance: Counter[int] = Counter()
        for subject, group in groups.items():
            marks = {row.mark for row in group if row.number in seen}
            for row in group:
                balance[row.origin] += 1 if row.mark in marks or subject in self._ignored else -1
        return {origin for origin, votes in balance.items() if votes >= 0}

    def _pair(
        self, old: list[_Row], new: list[_Row], same_log: set[int], *, at_edge: bool
    ) -> tuple[list[tuple[_Row, _Row]], list[_Row]]:
        """Pair rows of one time and asset, the most alike first. Also return the old rows that are left."""

        def may_follow(earlier: _Row, later: _Row) -> bool:
            is_fresh = later.replaced or later.number >= self._first_new
            # At its start, a window may cut between two rows of one earlier export.
            came_together = (
                earlier.origin == later.origin and earlier.number - earlier.position >= later.number - later.position
            )
            is_later = later.number > earlier.number and not (at_edge and came_together)
            return earlier.mark == later.mark and (is_fresh or is_later)

        pairs, free = [], list(new)
        for exactly in (True, False):
            left = []
            for row in old:
                trusted = row.origin in same_log or (exactly and row.event.note is not None)
                fits = (one for one in free if may_follow(row, one) and (not exactly or _about(row) == _about(one)))
                if trusted and (later := next(fits, None)):
                    free.remove(later)
                    pairs.append((row, later))
                else:
                    left.append(row)
            old = left
        return pairs, old


def _about(row: _Row) -> tuple[object, ...]:
    event = row.event
    return event.kind, event.component, event.order, event.mode, event.note
