"""Where an estimate says calm and the log says otherwise. Such a calm resolves no alert."""

import numpy as np

from wearwatch.assess.observations import Observations
from wearwatch.history.long_stops import Rests
from wearwatch.history.plant_history import History, found_once
from wearwatch.support.arrays import Bools, Floats, pick

_RECENT_FAILURES, _FEWEST_FAILURES = 10, 3


def is_doubtful(seen: Observations, threshold_rate: Floats) -> Bools:
    """Tell where a long stop may explain the calm, or the last ten failures came faster than the threshold.

    The second needs no model, so it holds whatever a wrong date or a stuck meter has made of the estimate.
    """
    cycles = seen.cycles
    first, logged = cycles.offsets[seen.cycle], cycles.counted[seen.after]
    row = np.maximum(np.searchsorted(cycles.counted, logged - _RECENT_FAILURES, "right") - 1, first)
    failures = logged - cycles.counted[np.minimum(row, seen.after)]
    hours = seen.age(seen.until) - seen.age(pick(cycles.since, row, row < seen.after, 0.0))
    fast = (failures >= _FEWEST_FAILURES) & (failures - 1 > hours * threshold_rate)
    doubtful: Bools = fast | _rests(seen.history).cover(seen.asset, seen.at)
    return doubtful


@found_once
def _rests(history: History) -> Rests:
    return Rests.of(history.events, history.asset, len(history.assets))
