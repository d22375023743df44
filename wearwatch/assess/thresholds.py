"""Each look's threshold: set, from the running costs, or the break-even of failures against an overhaul."""

from typing import NamedTuple

import numpy as np

from wearwatch.assess.observations import Observations
from wearwatch.engine.nhpp.rate_estimate import Threshold
from wearwatch.history.costs import price
from wearwatch.history.logged_means import LoggedMeans
from wearwatch.model.events import Kind
from wearwatch.support.arrays import Floats, Ints, first_known

SOURCES = (None, "set", "costs", "break-even")


class Thresholds(NamedTuple):
    """`source` is an index into `SOURCES`."""

    limit: Threshold
    source: Ints
    failure_cost: Floats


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
