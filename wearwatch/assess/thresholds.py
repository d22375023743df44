"""Each look's threshold: set, from the running costs, or the break-even of failures against an overhaul."""

from typing import NamedTuple

import numpy as np

from wearwatch.arrays import Floats, Ints, ratio, segment_cumsum, segment_search
from wearwatch.assess.history import History
from wearwatch.assess.looks import Looks
from wearwatch.engine.limit import Limit

SOURCES = (None, "set", "costs", "break-even")


class Thresholds(NamedTuple):
    """`source` is an index into `SOURCES`."""

    limit: Limit
    source: Ints
    failure_cost: Floats


class LoggedCosts:
    """The mean cost of each part's failures, as far as it was known at any time."""

    def __init__(self, history: History) -> None:
        offsets, rows = history.failures
        events = history.events
        priced = np.flatnonzero(~np.isnan(events.cost)[rows])
        self.offsets, rows = np.searchsorted(priced, offsets), rows[priced]
        self.times = events.time[rows]
        totals = segment_cumsum(events.cost[rows], self.offsets), segment_cumsum(events.count[rows], self.offsets)
        self.means = np.append(ratio(*totals).round(6), np.nan)

    def at(self, part: Ints, time: Floats) -> Floats:
        """NaN where no cost was logged, or the credits outweigh the costs."""
        after = segment_search(self.times, self.offsets, part, time)
        means = self.means[after - 1]
        return np.where((after > self.offsets[part]) & (means > 0), means, np.nan)


def find_thresholds(looks: Looks, logged: LoggedCosts) -> Thresholds:
    """The most specific of `mtbf_threshold` and the costs has already won in the config."""
    parts = looks.history.parts
    cost = looks.setting("failure_cost")
    for fallback in (looks.setting("part_cost"), logged.at(looks.part, looks.at)):
        cost = np.where(cost > 0, cost, fallback)
    cost[cost <= 0] = np.nan
    overhaul = looks.setting("overhaul_cost")
    overhaul[parts.is_all[looks.part] & ~parts.own_threshold[looks.part]] = np.nan

    given = 1 / looks.setting("mtbf_threshold")
    # The rate at which one period's upkeep costs as much as the overhaul.
    costed = (overhaul - looks.setting("running_costs.total")) / (looks.setting("running_costs.period") * cost)
    limit = Limit.of(looks.records, np.where(np.isnan(given), costed, given), overhaul / cost)
    source = np.select([~np.isnan(given), ~np.isnan(costed), limit.breaks_even], [1, 2, 3], 0)
    return Thresholds(limit, source, cost)
