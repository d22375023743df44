"""Estimate the rate from the best-fitting curve alone, as `mle` and `least-squares` do."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from wearwatch.engine.nhpp.bursts import Rise, bunching, rise
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.model_fits import RateFits
from wearwatch.engine.nhpp.rate_estimate import SHARES, Interval, Threshold
from wearwatch.engine.roots import solve_bracketed
from wearwatch.support.arrays import Bools, Floats, Ints

_CLEAR_LOAD = 0.6
_TREND_Z, _PROVEN_P = 1.645, 0.05
_FURTHEST_SPANS = 30.0


@dataclass(frozen=True)
class BestCurve:
    """A `RateEstimate`. Its intervals hold for the chosen model alone; least squares has none."""

    histories: FailureHistories
    fits: RateFits
    limit: Threshold

    @property
    def model(self) -> Ints:
        return self.fits.best.model

    @cached_property
    def dispersion(self) -> Floats:
        return bunching(self.histories).dispersion()

    @cached_property
    def rise(self) -> Rise:
        return rise(self.histories, self.dispersion)

    @cached_property
    def direction(self) -> Ints:
        z, growth = self.rise.laplace, self.fits.best.growth
        return ((z >= _TREND_Z) & (growth > 0)).astype(np.int64) - ((z <= -_TREND_Z) & (growth < 0))

    def rises(self, rows: Ints) -> Bools:
        return self.direction[rows] > 0

    @property
    def proven_rise(self) -> Bools:
        return (self.direction > 0) & (self.rise.p <= _PROVEN_P)

    @property
    def probability(self) -> Floats:
        with np.errstate(all="ignore"):
            chance: Floats = special.ndtr(np.log(np.maximum(self._load(self.histories.end), 0)) / self.fits.log_rate_se)
        return chance

    def support(self, age: Floats | None = None) -> Floats:
        return (self._highest_load(age) >= 1).astype(np.float64)

    def clear_of_limit(self, support: Floats, age: Floats) -> Bools:
        return ~(self._highest_load(age) >= _CLEAR_LOAD)

    def rate_at(self, age: Floats, rows: Ints | None = None) -> Interval:
        rows = np.arange(len(age)) if rows is None else rows
        with np.errstate(invalid="ignore", over="ignore"):
            return Interval(*(self.fits.best.take(rows).rate(age) * factor[rows] for factor in self._factors))

    def crossing(self) -> Interval:
        return Interval(*(self._crossing(factor) for factor in self._factors[::-1]))

    def rate(self, age: Floats) -> Floats:
        return self.fits.best.rate(age)

    def expected(self, begin: Floats, end: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return self.fits.best.expected(end) - self.fits.best.expected(begin)

    @cached_property
    def _factors(self) -> list[Floats]:
        with np.errstate(over="ignore"):
            low, _, high = (np.exp(special.ndtri(share) * self.fits.log_rate_se) for share in SHARES)
        return [low, np.ones(len(low)), high]

    @np.errstate(all="ignore")
    def _load(self, age: Floats) -> Floats:
        def more() -> Floats:
            return self.expected(self.histories.end, age)[:, None]

        return self.limit.load(age, self.rate(age)[:, None], more)[:, 0]

    def _highest_load(self, age: Floats | None) -> Floats:
        now = self._load(self.histories.end)
        return now if age is None else np.fmax(now, self._load(age))

    @np.errstate(all="ignore")
    def _crossing(self, factor: Floats) -> Floats:
        curves, end = self.fits.best, self.histories.end
        age = curves.crossing(self.limit.fixed / factor)
        if self.limit.breaks_even.any():
            furthest = end * _FURTHEST_SPANS
            even = solve_bracketed(lambda at: np.arctan(self._load(at) * factor - 1), self.limit.opened, furthest, 1e-6)
            age = np.where(self.limit.breaks_even, np.where(even < furthest, even, np.inf), age)
        passed = ~curves.rising & (self._load(end) * factor < 1)
        return np.where(np.isnan(factor), np.nan, np.where(passed, np.inf, np.maximum(age, self.histories.entry)))
