"""The mean cost, downtime and labour of each part's logged work, as far as they were known at any time."""

from typing import NamedTuple

import numpy as np

from wearwatch.history.fleets import GroupKey, find_fleets
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import Kind
from wearwatch.support.arrays import Floats, Ints, owners, pick, ratio, segment_cumsum, segment_search, sum_by

_ENOUGH_ALONE = {"cost": 10, "downtime_hours": 1, "labour_hours": 1}
"""With fewer values of its own, a part takes the mean of its group. Booked costs scatter widely."""

GroupMeans = dict[tuple[str, GroupKey], float]
"""The mean of each field over the failures of each group."""


class _Running(NamedTuple):
    """The number and the mean of the values after each of some events, by owner and time."""

    offsets: Ints
    rows: Ints
    time: Floats
    counted: Floats
    mean: Floats

    def at(self, owner: Ints, time: Floats) -> tuple[Floats, Floats]:
        after = segment_search(self.time, self.offsets, owner, time)
        found = after > self.offsets[owner]
        return pick(self.counted, after - 1, found, 0.0), pick(self.mean, after - 1, found, np.nan)


class LoggedMeans:
    """A tally's value is the total of its count. A history of only some assets needs the whole plant's `lent`."""

    def __init__(self, history: History, lent: GroupMeans | None = None) -> None:
        self._history, self._fleets, self._lent = history, find_fleets(history), lent
        self._by_part: dict[tuple[Kind, str], _Running] = {}
        self._by_group: dict[tuple[Kind, str], _Running] = {}

    def at(self, field: str, part: Ints, time: Floats, kind: Kind = Kind.FAILURE) -> Floats:
        """Average a field over each part's events up to a time, or with too few over its group's; NaN without any."""
        count, mean = self._own(kind, field).at(part, time)
        few = np.flatnonzero(count < _ENOUGH_ALONE[field])
        group = self._fleets.group_of_part[part[few]]
        if self._lent is not None:
            keys = [self._fleets.group_keys[number] for number in group.tolist()]
            lent = np.array([key and self._lent.get((field, key)) for key in keys], dtype=np.float64)
            mean[few] = np.where(np.isnan(lent), mean[few], lent)
        elif len(few):
            mean[few] = self._shared(kind, field).at(group, time[few])[1]
        return mean

    def group_means(self) -> GroupMeans:
        """Average each field over the failures of each group, to lend to a history of only some assets."""
        means: GroupMeans = {}
        for field in _ENOUGH_ALONE:
            own = self._own(Kind.FAILURE, field)
            count, mean = own.at(np.arange(len(self._history.parts)), np.full(len(self._history.parts), np.inf))
            total, counted = (sum_by(self._fleets.group_of_part, x) for x in (np.nan_to_num(mean) * count, count))
            for key, value in zip(self._fleets.group_keys, ratio(total, counted).round(6).tolist(), strict=True):
                if key and value == value:
                    means[field, key] = value
        return means

    def _own(self, kind: Kind, field: str) -> _Running:
        if (kind, field) not in self._by_part:
            history = self._history
            rows = np.flatnonzero(~np.isnan(getattr(history.events, field)))
            rows = rows[(history.events.kind[rows] == kind) & (history.part[rows] != NONE)]
            self._by_part[kind, field] = self._running(field, *history.by_part(rows))
        return self._by_part[kind, field]

    def _shared(self, kind: Kind, field: str) -> _Running:
        if (kind, field) not in self._by_group:
            own = self._own(kind, field)
            group = self._fleets.group_of_part[owners(own.offsets)]
            order = np.lexsort((own.time, group))
            offsets = np.searchsorted(group[order], np.arange(len(self._fleets.group_keys) + 1))
            self._by_group[kind, field] = self._running(field, offsets, own.rows[order])
        return self._by_group[kind, field]

    def _running(self, field: str, offsets: Ints, rows: Ints) -> _Running:
        events = self._history.events
        total, count = (segment_cumsum(column[rows], offsets) for column in (getattr(events, field), events.count))
        return _Running(offsets, rows, events.time[rows], count, ratio(total, count).round(6))
