"""Each look's threshold: set, from the running costs, or the break-even of failures against an overhaul."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearwatch.assess.observations import Observations
from wearwatch.engine.nhpp.bayes.posterior import Posterior
from wearwatch.engine.nhpp.bayes.renewal_effect import restoration
from wearwatch.engine.nhpp.rate_estimate import Threshold
from wearwatch.history.costs import price
from wearwatch.history.logged_means import LoggedMeans
from wearwatch.model.events import Kind
from wearwatch.support.arrays import Floats, Ints, first_known

SOURCES = (None, "set", "costs", "break-even")
UNDOES_NOTHING = 0.15
"""Overhauls no longer undo wear where even the high end of their restoration is under this."""


class Thresholds(NamedTuple):
    """`source` is an index into `SOURCES`."""

    limit: Threshold
    source: Ints
    failure_cost: Floats


def find_thresholds(seen: Observations, logged: LoggedMeans) -> Thresholds:
    """Find each look's threshold. The most specific of `mtbf_threshold` and the costs has won in the config."""
    parts, cost = seen.history.parts, _failure_cost(seen, logged)
    overhaul = seen.setting("overhaul_cost")
    overhaul[parts.is_all[seen.part] & ~parts.own_threshold[seen.part]] = np.nan

    def length(key: str) -> Floats:
        if not parts.settings.resolved:
            return seen.setting(key)
        return seen.history.meters.on_clock(parts.settings, key, seen.part, seen.asset, seen.at)

    given = 1 / length("mtbf_threshold")
    # The rate at which one period's upkeep costs as much as the overhaul.
    costed = (overhaul - seen.setting("running_costs.total")) / (length("running_costs.period") * cost)
    limit = Threshold.of(seen.extent, np.where(np.isnan(given), costed, given), overhaul / cost)
    source = np.select([~np.isnan(given), ~np.isnan(costed), limit.breaks_even], [1, 2, 3], 0)
    return Thresholds(limit, source, cost)


def for_partial_overhauls(estimate: Posterior) -> Threshold:
    """Lower the break-even where overhauls take away only a share r of the age: waiting also ages every later cycle.

    The cheapest interval then breaks even against r / (2 - r) of the overhaul's cost. That is exact for a rate that
    rises in a line, and within 15% for power laws of shape 1.5 to 4 at r = 0.5.
    """
    limit, overhauled = estimate.limit, estimate.evidence.knows_overhauls & (estimate.held.before.max(axis=1) > 0)
    if not (limit.breaks_even & overhauled).any():
        return limit
    undone, failures = restoration(estimate), estimate.extent.failures
    # Overhauls that undo nothing have no cheapest interval, and nothing of their cost would leave the alert to chance.
    share = np.where(overhauled & (undone.high >= UNDOES_NOTHING), undone.middle, 1)
    return replace(limit, budget=failures + (limit.budget - failures) * share / (2 - share))


def _failure_cost(seen: Observations, logged: LoggedMeans) -> Floats:
    """Price a failure as the plan does; but as the spare alone beside running costs, which hold labour and downtime."""

    def mean(kind: Kind, field: str) -> Floats:
        return logged.at(field, seen.part, seen.at) if kind == Kind.FAILURE else np.full(len(seen), np.nan)

    spare = first_known(seen.setting("failure_cost"), seen.setting("part_cost"), mean(Kind.FAILURE, "cost"))
    cost = np.where(np.isnan(seen.setting("running_costs.total")), price(seen.setting, mean).failure, spare)
    return np.where(cost > 0, cost, np.nan)
