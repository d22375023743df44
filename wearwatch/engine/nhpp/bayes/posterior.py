"""The posterior: a mixture of the record's own curves, its group's curves and drifting rates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from wearwatch.engine.nhpp.bayes import shapes
from wearwatch.engine.nhpp.bayes.drift import Drift
from wearwatch.engine.nhpp.bayes.hypotheses import Smooth, Wandering
from wearwatch.engine.nhpp.bursts import Rise, rise
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.rate_estimate import SHARES, Interval, Threshold
from wearwatch.engine.nhpp.rate_models import DRIFTING, Model
from wearwatch.engine.roots import solve_bracketed
from wearwatch.support.arrays import Bools, Floats, Ints

SURE_OF_TREND = 0.85
_REAL_DRIFT = 1.2
"""A level that has drifted by less than this factor is steady."""
_PLAIN_RISE, _PLAIN_FALL, _STILL_THERE = 0.03, -2.2, 1.15
"""A p-value, a Laplace statistic, and the factor by which the rate must still differ from its mean."""
_REACH_ERROR = 1.1
"""No family is the true curve, so the ends of a crossing's interval move out by this factor of their distance."""
_CLEAR = 0.1
_EARLIEST, _FURTHEST = np.log(1e-3), np.log(30.0)
"""A crossing is sought between these logarithms of the age, in spans of the record or of its group."""


@dataclass(frozen=True)
class Posterior:
    """A `RateEstimate` that averages over every model."""

    histories: FailureHistories
    limit: Threshold
    dispersion: Floats
    smooth: tuple[Smooth, ...]
    wandering: Wandering
    drift: Drift
    fleet_share: Floats
    """How much of the estimate comes from other cycles; NaN where there are none to learn from."""

    @property
    def model(self) -> Ints:
        """A drift that predicted no better than the mean counts as constant."""
        constant, *curves = (self._shape_weights[:, n == shapes.FAMILY].sum(axis=1) for n in Model)
        drifting = (self.wandering.weights * (self.drift.log_gain > 1)).sum(axis=1)
        constant = np.where(self.direction == 0, constant + self.wandering.weights.sum(axis=1) - drifting, 0)
        choice = np.argmax([constant, np.sum(curves, axis=0), drifting], axis=0)
        model = np.choose(choice, [0, 1 + np.argmax(curves, axis=0), DRIFTING])
        return np.where(self._known, model, -1)

    @cached_property
    def direction(self) -> Ints:
        """By the posterior, or by a trend test where the estimate for the present bears it out."""
        wandering = self.wandering
        lift = wandering.level / wandering.mean
        rising = self._shape_weights.sum(axis=1, where=shapes.RISES) + wandering.chance(lift / _REAL_DRIFT).sum(axis=1)
        sunk = wandering.weights - wandering.chance(lift * _REAL_DRIFT)
        falling = self._shape_weights.sum(axis=1, where=shapes.SLOPE < 0) + sunk.sum(axis=1)
        now = self.rate(self.histories.end) / wandering.mean[:, 0]
        up = (rising >= SURE_OF_TREND) | ((self.rise.p <= _PLAIN_RISE) & (now > _STILL_THERE))
        down = (falling >= SURE_OF_TREND) | ((self.rise.laplace <= _PLAIN_FALL) & (now < 1 / _STILL_THERE))
        return np.select([up, down], [1, -1], 0)

    @cached_property
    def rise(self) -> Rise:
        return rise(self.histories, self.dispersion)

    @cached_property
    def probability(self) -> Floats:
        smooth, wandering = self._reached_at_end
        return self._if_known(np.clip(smooth.sum(axis=1) + wandering.sum(axis=1), 0, 1).astype(np.float64))

    def support(self, age: Floats | None = None) -> Floats:
        if age is None:
            return np.nan_to_num(self.probability)
        settled, wandering = self._settled, self._reached_at_end[1].sum(axis=1)
        return np.nan_to_num(self._if_known(_worn(self.smooth, age, self.limit) + settled + wandering))

    def clear_of_limit(self, age: Floats) -> Bools:
        return self.support(age) < _CLEAR

    def rate_at(self, age: Floats) -> Interval:
        return self._quantiles([block.curves(age) for block in self._blocks])

    def rate(self, age: Floats) -> Floats:
        return self._mean([block.rates(age) for block in self._blocks])

    def expected(self, begin: Floats, end: Floats) -> Floats:
        return self._mean([block.counts(end) - block.counts(begin) for block in self._blocks])

    def crossing(self) -> Interval:
        """Quantiles of the age from which the rate stays at or above the limit."""
        histories, wandering = self.histories, self._reached_at_end[1]
        span = np.max([block.scale for block in self.smooth] + [histories.end - histories.entry], axis=0)
        drifted_at = self.drift.last_below(histories, self.limit.rate(histories.end) / self.wandering.mean[:, 0])
        ever = self.support(histories.entry + span * np.exp(_FURTHEST))
        ages = np.full((len(SHARES), len(histories)), np.inf)
        for column, share in zip(ages, SHARES, strict=True):
            always = (self._settled >= share) & self._known
            column[always] = histories.entry[always]
            rows = np.flatnonzero((ever >= share) & ~always)
            search = _Crossing(
                tuple(block.take(rows) for block in self.smooth),
                self.limit.take(rows),
                share - self._settled[rows],
                wandering[rows],
                drifted_at[rows],
            )
            column[rows] = search.solve(histories.entry[rows], span[rows])
        early, middle, late = np.sort(ages, axis=0)
        end = histories.end
        early = np.minimum(early, end + (early - end) / _REACH_ERROR)
        return Interval(early, middle, np.maximum(late, end + (late - end) * _REACH_ERROR))

    @property
    def _blocks(self) -> tuple[Smooth | Wandering, ...]:
        return (*self.smooth, self.wandering)

    @cached_property
    def _known(self) -> Bools:
        return (self.histories.exposure > 0) | ~np.isnan(self.fleet_share)

    @cached_property
    def _shape_weights(self) -> Floats:
        weights: Floats = np.sum([block.weights for block in self.smooth], axis=0)
        return weights

    @cached_property
    def _reached_at_end(self) -> tuple[Floats, Floats]:
        """The chance of being at the limit, by shape and by memory. A rate that doesn't rise never breaks even."""
        end = self.histories.end
        smooth = np.sum([block.reached(end, self.limit) for block in self.smooth], axis=0)
        smooth[np.ix_(self.limit.breaks_even, ~shapes.RISES)] = 0
        return smooth, self.wandering.chance(self.wandering.level / self.limit.rate(end)[:, None])

    @cached_property
    def _settled(self) -> Floats:
        """The chance that the rate has been above the limit all along."""
        chance: Floats = self._reached_at_end[0][:, ~shapes.RISES].sum(axis=1)
        return chance

    def _if_known(self, values: Floats) -> Floats:
        return np.where(self._known, values, np.nan)

    def _mean(self, values: Sequence[Floats]) -> Floats:
        parts = [(block.weights * own).sum(axis=1) for block, own in zip(self._blocks, values, strict=True)]
        return self._if_known(np.sum(parts, axis=0))

    def _quantiles(self, rates: list[Floats]) -> Interval:
        logs = [np.log(np.maximum(own, 1e-30)) for own in rates]
        centre = np.nan_to_num(self._mean(logs))
        spreads = [
            (own - centre[:, None]) ** 2 + 1 / block.gamma_shape + 1 / block.gamma_shape**2
            for block, own in zip(self._blocks, logs, strict=True)
        ]
        width = np.minimum(4 * np.sqrt(np.nan_to_num(self._mean(spreads))), 20)
        relative = [np.exp(np.clip(own - centre[:, None], -40, 40)).astype(np.float32) for own in logs]

        def surplus(share: float, step: Floats) -> Floats:
            shrink = np.exp(-step).astype(np.float32)[:, None]
            above = [block.chance(own * shrink).sum(axis=1) for block, own in zip(self._blocks, relative, strict=True)]
            chance: Floats = 1 - share - np.sum(above, axis=0)
            return chance

        steps = [solve_bracketed(partial(surplus, share), -width, width, 1e-3) for share in SHARES]
        return Interval(*(self._if_known(np.exp(centre + step)) for step in steps))


def _worn(smooth: tuple[Smooth, ...], age: Floats, limit: Threshold) -> Floats:
    """The chance that a rising curve holds and has met the limit by this age."""
    reached = np.sum([block.reached(age, limit) for block in smooth], axis=0)
    chance: Floats = (reached * shapes.RISES).sum(axis=1)
    return chance


@dataclass(frozen=True)
class _Crossing:
    """The search for the age by which the limit has been met with the `wanted` chance."""

    smooth: tuple[Smooth, ...]
    limit: Threshold
    wanted: Floats
    drifted: Floats
    drifted_at: Floats

    def solve(self, entry: Floats, span: Floats) -> Floats:
        def surplus(log_age: Floats) -> Floats:
            age = entry + span * np.exp(log_age)
            drifted = (self.drifted * (self.drifted_at <= age[:, None])).sum(axis=1)
            chance: Floats = _worn(self.smooth, age, self.limit) + drifted - self.wanted
            return chance

        found = solve_bracketed(surplus, np.full(len(entry), _EARLIEST), np.full(len(entry), _FURTHEST), 1e-3)
        return np.where(found > _EARLIEST, entry + span * np.exp(found), entry)
