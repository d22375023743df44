"""Each look's threshold: set, from the running costs, or the break-even of failures against an overhaul."""

from typing import NamedTuple

import numpy as np

from wearwatch.assess.observations import Observations
from wearwatch.engine.nhpp.rate_estimate import Threshold
from wearwatch.history.costs import price
from wearwatch.history.plant_history import History
from wearwatch.model.events import Kind
from wearwatch.support.arrays import Floats, Ints, first_known, pick, ratio, segment_cumsum, segment_search

SOURCES = (None, "set", "costs", "break-even")


class Thresholds(NamedTuple):
    """`source` is an index into `SOURCES`."""

    limit: Threshold
    source: Ints
    failure_cost: Floats


class LoggedMeans:
    """The mean cost, downtime or labour of each part's failures, as far as it was known at any time."""

    def __init__(self, history: History) -> None:
        self.history = history
        self.running: dict[str, tuple[Ints, Floats, Floats]] = {}

    def at(self, field: str, part: Ints, time: Floats) -> Floats:
        """NaN where none was logged."""
        if field not in self.running:
            self.running[field] = self._running(getattr(self.history.events, field))
        offsets, times, means = self.running[field]
        after = segment_search(times, offsets, part, time)
        return pick(means, after - 1, after > offsets[part], np.nan)

    def _running(self, values: Floats) -> tuple[Ints, Floats, Floats]:
        events = self.history.events
        offsets, rows = self.history.by_part(np.flatnonzero((events.kind == Kind.FAILURE) & ~np.isnan(values)))
        means = ratio(segment_cumsum(values[rows], offsets), segment_cumsum(events.count[rows], offsets))
        return offsets, events.time[rows], means.round(6)


def find_thresholds(observations: Observations, logged: LoggedMeans) -> Thresholds:
    """The most specific of `mtbf_threshold` and the costs has already won in the config."""
    parts, cost = observations.history.parts, _failure_cost(observations, logged)
    overhaul = observations.setting("overhaul_cost")
    overhaul[parts.is_all[observations.part] & ~parts.own_threshold[observations.part]] = np.nan

    given = 1 / observations.setting("mtbf_threshold")
    # The rate at which one period's upkeep costs as much as the overhaul.
    costed = (overhaul - observations.setting("running_costs.total")) / (
        observations.setting("running_costs.period") * cost
    )
    limit = Threshold.of(observations.histories, np.where(np.isnan(given), costed, given), overhaul / cost)
    source = np.select([~np.isnan(given), ~np.isnan(costed), limit.breaks_even], [1, 2, 3], 0)
    return Thresholds(limit, source, cost)


def _failure_cost(observations: Observations, logged: LoggedMeans) -> Floats:
    """As the plan prices it. But running costs already hold labour and downtime, and beside them it is the spare."""

    def mean(kind: Kind, field: str) -> Floats:
        return (
            logged.at(field, observations.part, observations.at)
            if kind == Kind.FAILURE
            else np.full(len(observations), np.nan)
        )

    spare = first_known(
        observations.setting("failure_cost"), observations.setting("part_cost"), mean(Kind.FAILURE, "cost")
    )
    cost = np.where(
        np.isnan(observations.setting("running_costs.total")), price(observations.setting, mean).failure, spare
    )
    return np.where(cost > 0, cost, np.nan)
