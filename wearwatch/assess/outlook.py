"""The failures to come over any horizon, with or without an overhaul, and those that past overhauls avoided."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwatch.assess.assessment import present_decisions
from wearwatch.assess.decision import Decision, decide
from wearwatch.assess.figures import has_estimate
from wearwatch.assess.observations import batches, observe
from wearwatch.assess.snapshot import Snapshot, lessons_for
from wearwatch.config import Config
from wearwatch.engine.nhpp.bayes import renewal_effect
from wearwatch.engine.nhpp.bayes.posterior import Posterior
from wearwatch.history.cycles import find_cycles
from wearwatch.history.logged_means import LoggedMeans
from wearwatch.history.plant_history import History
from wearwatch.support.arrays import Floats, Ints
from wearwatch.support.batches import joined


class Expected(NamedTuple):
    """The failures of each part: NaN without an estimate, and 0 once retired. A `*` part repeats its asset's others.

    Parts are independent given the plant's factor, whose logarithm has the variance `plant_variance`.
    """

    mean: Floats
    variance: Floats
    plant_variance: float


@dataclass(frozen=True)
class Outlook:
    """Every part's future from the as-of, by `bayes` whatever the method: only it learns what overhauls do."""

    decisions: list[Decision]

    @classmethod
    def of(cls, history: History, config: Config, snapshot: Snapshot | None = None) -> "Outlook":
        """Fit every part once. The forecasts that follow are quick."""
        return cls(list(present_decisions(history, config.with_method("bayes"), snapshot)))

    def failures(self, seconds: float, overhaul_in: Floats | None = None) -> Expected:
        """Forecast the coming `seconds`. `overhaul_in` has each part's seconds until an overhaul, or NaN."""
        pieces, first = [], 0
        for decision in self.decisions:
            seen = decision.seen
            own = None if overhaul_in is None else overhaul_in[first : first + len(seen)]
            forecast, first = decision.forecast(seconds, overhaul_in=own), first + len(seen)
            kept = np.where(seen.ended, 0, np.where(has_estimate(decision), 1, np.nan))
            pieces.append(
                tuple(np.where(seen.ended, 0, values * kept) for values in (forecast.mean, forecast.variance))
            )
        mean, variance = joined(pieces)
        return Expected(mean, variance, self.decisions[0].plant_variance(seconds))


@dataclass(frozen=True)
class Payoffs:
    """One row for each part and overhaul: the failures avoided from `at` to `until`, with their 80% range.

    They are NaN where nothing was logged before the overhaul. A `*` part repeats its asset's others.
    """

    part: Ints
    at: Floats
    until: Floats
    avoided: Floats
    low: Floats
    high: Floats
    chance_lowered: Floats


def overhaul_payoffs(history: History, config: Config) -> Payoffs:
    """Compare the cycle after each overhaul with the one that the machine would have had without it."""
    cycles, config, logged = find_cycles(history), config.with_method("bayes"), LoggedMeans(history)
    lessons, cycle = lessons_for(history, config, None), np.flatnonzero(cycles.after_overhaul)
    at, pieces = np.full(len(cycle), history.as_of), []
    for block in batches(cycles, cycle, at, reads_once=True):
        seen = observe(history, cycles, cycle[block], at[block])
        estimate = decide(seen, config.monitor, logged, lessons).estimate
        assert isinstance(estimate, Posterior)
        (low, middle, high), lowered = renewal_effect.failures_avoided(estimate)
        pieces.append(Payoffs(seen.part, cycles.start[seen.cycle], seen.until, middle, low, high, lowered))
    return joined(pieces)
