"""Floods of reports that can't be separate failures, as from a chattering contact or a producer in a loop."""

from dataclasses import dataclass

import numpy as np

from wearwatch.history.cycles import find_cycles
from wearwatch.history.plant_history import History, found_once
from wearwatch.support.arrays import Floats, Ints, offsets_by, pick, ranges, run_offsets, segment_search
from wearwatch.support.times import DAY, HOUR

_FEWEST_REPORTS, _LONGEST_GAP, _TIMES_AS_OFTEN = 10, HOUR, 100
"""A flood has this many reports, none further apart than this, and this many times as dense as the part's past."""
_SMALLEST_BATCH, _BATCH_ALLOWED, _BATCH_DAYS = 5, 3, 10
"""A lesser run of reports, such as a backlog entered at once, counts for at most 3 and ten days' usual failures."""


@dataclass(frozen=True)
class Floods:
    """Part `p` has the floods `offsets[p]:offsets[p + 1]`, by time."""

    offsets: Ints
    began: Floats
    ended: Floats
    reports: Floats
    counts: Floats
    """The count of each row of the cycles, with a flood as one failure and a batch cut down."""

    def latest(self, part: Ints, time: Floats) -> tuple[Floats, Floats, Floats]:
        """Give the start, the end and the reports of each part's last flood that had begun by then; NaN without."""
        after = segment_search(self.began, self.offsets, part, time)
        began, ended, reports = (
            pick(values, after - 1, after > self.offsets[part], np.nan)
            for values in (self.began, self.ended, self.reports)
        )
        return began, ended, reports


@found_once
def find_floods(history: History) -> Floods:
    """Find the floods of every part."""
    cycles = find_cycles(history)
    starts = np.diff(cycles.time, prepend=-np.inf) > _LONGEST_GAP
    starts |= cycles.since < cycles.time
    starts[cycles.offsets[:-1][np.diff(cycles.offsets) > 0]] = True
    runs = run_offsets(starts)
    long = np.flatnonzero(np.diff(runs) >= _SMALLEST_BATCH)
    first, after = runs[long], runs[long + 1]
    part = cycles.part[np.searchsorted(cycles.offsets, first, side="right") - 1]
    began, ended, opening = cycles.time[first], cycles.time[after - 1], cycles.part_offsets[part]
    elapsed, earlier = np.maximum(began - cycles.opens[opening], 0), first - cycles.offsets[opening]
    # Reports at one instant of a log that has only dates may have come at any time of that day.
    dated = (ended == began) & (began % (HOUR / 4) == 0)
    length = np.where(dated, DAY, ended - began)
    dense = (after - first) * (elapsed + DAY) > _TIMES_AS_OFTEN * (earlier + 1) * length
    brief = length <= np.maximum(DAY, elapsed / 4)
    found = np.flatnonzero(dense & brief & (after - first >= _FEWEST_REPORTS))

    allowed = _BATCH_ALLOWED + _BATCH_DAYS * np.maximum(length, DAY) * (earlier + 1) / (elapsed + DAY)
    counts = cycles.count.copy() if len(long) else cycles.count
    counts[ranges(first, after - first)] *= np.repeat(np.minimum(allowed / (after - first), 1), after - first)
    for begin, end in zip(first[found].tolist(), after[found].tolist(), strict=True):
        counts[begin], counts[begin + 1 : end] = 1, 0
    reports = cycles.counted[after] - cycles.counted[first]
    return Floods(offsets_by(part[found], len(history.parts)), began[found], ended[found], reports[found], counts)
