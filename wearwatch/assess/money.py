"""What the timing of an overhaul costs: of waiting, and of the interval in the long run."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from wearwatch.assess.decision import FEWEST_FAILURES, Decision
from wearwatch.assess.results import Money, OverhaulEffect
from wearwatch.assess.thresholds import SOURCES
from wearwatch.engine.nhpp.bayes import renewal_effect
from wearwatch.engine.nhpp.bayes.posterior import Posterior
from wearwatch.engine.nhpp.bayes.rates import DATED_REACH
from wearwatch.engine.nhpp.overhaul_interval import Cycle, cheapest_interval, cost_rate
from wearwatch.engine.nhpp.rate_estimate import RateEstimate
from wearwatch.support.arrays import Bools, Floats, first_known
from wearwatch.support.times import YEAR_HOURS

PERIODS_AHEAD = 4
_LOG_REACH = 4.0
_SURE_OF_AGING = 0.75


@dataclass(frozen=True)
class Timing:
    """The figures of each look, NaN where a cost is missing. Rates are for an hour on the asset's clock."""

    failure: Floats
    overhaul: Floats
    period: Floats
    upkeep: Floats
    """The failures of each period ahead, priced."""
    running: Floats
    """A period's running costs, where the threshold comes from them."""
    wearing: Bools
    aged: Bools
    best_interval: Floats
    best_rate: Floats
    present_rate: Floats
    hours_a_year: Floats
    new_is_cheaper: Bools
    """Whether a new machine costs less an hour than running on or overhauling this one."""


@dataclass(frozen=True)
class FromNew:
    """An estimate's failures in a cycle that starts at age 0."""

    estimate: RateEstimate

    def rate(self, age: Floats) -> Floats:
        return self.estimate.rate(age)

    def expected(self, age: Floats) -> Floats:
        return self.estimate.expected(np.zeros_like(age), age)


def settled_cycle(decision: Decision) -> tuple[Cycle, Floats, Floats]:
    """Give the cycle that regular overhauls lead to, and the shortest and the longest interval that can be judged."""
    estimate, reach = decision.estimate, np.exp(_LOG_REACH)
    if not isinstance(estimate, Posterior):
        return FromNew(estimate), decision.seen.extent.end / reach**2, decision.seen.extent.end * reach
    restoration, oldest = (
        np.maximum(renewal_effect.restoration(estimate).middle, 0.02),
        renewal_effect.greatest_age(estimate),
    )
    return renewal_effect.SettledCycle.of(estimate, restoration), oldest / reach**2, oldest * DATED_REACH * restoration


def price_timing(decision: Decision) -> Timing:
    """Price the timing of the overhaul at these looks."""
    seen, estimate, failure = decision.seen, decision.estimate, decision.thresholds.failure_cost
    extent, overhaul = seen.extent, seen.setting("overhaul_cost")
    period = first_known(
        seen.setting("running_costs.period"), decision.monitor.period * seen.history.stretch[seen.asset]
    )
    by_costs = decision.thresholds.source == SOURCES.index("costs")
    wearing, aged = (
        (estimate.direction > 0) & decision.enough,
        seen.aged & (extent.entry <= extent.end / 2),
    )
    if isinstance(estimate, Posterior) and not np.isnan(failure).all():
        wearing = (renewal_effect.chance_of_aging(estimate) >= _SURE_OF_AGING) & (
            estimate.evidence.all_failures >= FEWEST_FAILURES
        )
    use = seen.history.clock.use(seen.asset, seen.at)

    upkeep = np.full((len(seen), PERIODS_AHEAD), np.nan)
    if not np.isnan(failure).all():
        edges = seen.age_ahead(seen.present) + period * np.arange(PERIODS_AHEAD + 1)[:, None]
        for column, begin, end in zip(upkeep.T, edges, edges[1:], strict=False):
            # Least squares fits the count of a period to the age at its end.
            published = decision.monitor.method == "least-squares"
            column[:] = failure * (estimate.rate(end) * period if published else estimate.expected(begin, end))

    best, best_rate, present_rate = np.full((3, len(seen)), np.nan)
    if (wanted := wearing & aged & ~np.isnan(overhaul / failure)).any():
        cycle, shortest, longest = settled_cycle(decision)
        best = cheapest_interval(cycle, overhaul / failure, shortest, longest)
        best = np.where(wanted & np.isfinite(best), best, np.nan)
        best_rate = cost_rate(cycle, best, overhaul, failure)
        present_rate = cost_rate(cycle, seen.setting("overhaul_every") * use, overhaul, failure)
    running = np.where(by_costs, seen.setting("running_costs.total"), np.nan)
    renew = _new_is_cheaper(decision, best_rate) & wearing
    return Timing(
        failure,
        overhaul,
        period,
        upkeep,
        running,
        wearing,
        aged,
        best,
        best_rate,
        present_rate,
        use * YEAR_HOURS,
        renew,
    )


def _new_is_cheaper(decision: Decision, best_rate: Floats) -> Bools:
    """Set a new machine, kept for its cheapest life, against running on, one more overhaul, and regular overhauls."""
    seen, estimate, failure = decision.seen, decision.estimate, decision.thresholds.failure_cost
    price = seen.setting("asset_cost")
    if not isinstance(estimate, Posterior) or np.isnan(price / failure).all():
        return np.zeros(len(seen), dtype=np.bool_)
    oldest = renewal_effect.greatest_age(estimate)

    def least(cycle: Cycle, cost: Floats) -> Floats:
        longest = DATED_REACH * oldest
        interval = cheapest_interval(cycle, cost / failure, oldest * np.exp(-2 * _LOG_REACH), longest)
        return cost_rate(cycle, np.fmin(interval, longest), cost, failure)

    new = least(renewal_effect.SettledCycle.of(estimate, np.ones(len(seen))), price)
    next_cycle = renewal_effect.NextCycle.of(estimate, renewal_effect.restoration(estimate).middle)
    overhauled = least(next_cycle, np.nan_to_num(seen.setting("overhaul_cost"), nan=1e-6) + 0 * price)
    cheaper: Bools = new < np.fmin(np.fmin(overhauled, best_rate), failure * estimate.rate(seen.extent.end))
    return cheaper


def money_of(costs: Timing, row: int, effect: OverhaulEffect | None, stretch: float) -> Money | None:
    """Give one look's money; None where a failure has no cost or the rate no estimate. See `History.stretch`."""
    if not np.isfinite(costs.upkeep[row]).all():
        return None
    useless = effect is not None and effect.lowered is False
    best, period = np.nan if useless else costs.best_interval[row], costs.period[row]
    basis: Literal["overhaul", "best-interval", "failures"] = "failures"
    offset = 0.0
    if not np.isnan(costs.running[row]):
        basis, offset = "overhaul", costs.overhaul[row] - costs.running[row]
    elif not np.isnan(best):
        basis, offset = "best-interval", costs.best_rate[row] * period
    saving = (costs.present_rate[row] - costs.best_rate[row]) * costs.hours_a_year[row]
    figures = best / stretch, costs.best_rate[row] * costs.hours_a_year[row], saving
    interval, yearly, saved = (float(figure) if np.isfinite(figure + best) else None for figure in figures)
    waiting, note = (costs.upkeep[row] - offset).tolist(), _note(costs, row, useless)
    return Money(
        float(costs.failure[row]), round(float(period / stretch), 9), waiting, basis, interval, yearly, saved, note
    )


def _note(costs: Timing, row: int, useless: bool) -> str | None:
    cases = (
        (useless, "Past overhauls did not lower the failure rate, so no saving is claimed."),
        (not costs.wearing[row], "No wear shows, so no overhaul interval is cheaper than another."),
        (np.isnan(costs.overhaul[row]), "Set overhaul_cost to get the cheapest interval."),
        (not costs.aged[row], "The log does not hold this cycle from its start, so there is no cheapest interval."),
        (np.isnan(costs.best_interval[row]), "The cheapest interval is far longer than the log can tell."),
        (np.isnan(costs.present_rate[row]), "Set overhaul_every to get the yearly saving."),
    )
    return next((text for holds, text in cases if holds), None)
