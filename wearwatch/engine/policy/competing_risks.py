"""Replacement of a part that several Weibull modes compete to end: R(t) = exp(−Σ (t / scaleₖ)^shapeₖ).

A new part renews every mode, so it also brings back those that strike early. Any failure costs the same.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wearwatch.engine.policy.renewal import count_on_grid, renewals_on_grid
from wearwatch.engine.policy.replacement import Replacement, best_of
from wearwatch.engine.roots import solve_bracketed
from wearwatch.support.arrays import Bools, Floats, Ints

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(4)
_PANELS = np.linspace(0, 1, 97)[1:] ** 4
"""Ends of the panels of an integral. They crowd near age 0, where a shape below 1 is steep."""
_LAST_HAZARD = 30.0
_BLOCK_STEPS, _COUNT_STEPS = 512, 128
_LONGEST_BLOCK, _MANY_LIVES = 3.0, 20.0


@dataclass(frozen=True)
class CompetingRisks:
    """A row for each part, and a column for each mode. A mode that a part lacks has an infinite scale.

    The methods take one value for each part.
    """

    shape: Floats
    scale: Floats

    def take(self, parts: Ints | Bools) -> Self:
        """Pick these parts."""
        return type(self)(self.shape[parts], self.scale[parts])

    def survival(self, age: Floats) -> Floats:
        """Compute R at these ages."""
        return np.exp(-self._hazard(age))

    def mean_life(self, limit: Floats | float = np.inf) -> Floats:
        """Compute ∫R up to `limit`."""
        return self._served(np.minimum(limit, self._end)[:, None] * _PANELS)[:, -1]

    def age_cost_rate(self, age: Floats, planned: Floats, failure: Floats, pauses: tuple[Floats, Floats]) -> Floats:
        """Compute (Cp·R + Cf·F) / (∫R + tp·R + tf·F), where `pauses` are tp and tf."""
        return _cost_rate(self.survival(age), self.mean_life(age), planned, failure, *pauses)

    @np.errstate(all="ignore")
    def age_replacement(self, planned: Floats, failure: Floats, pauses: tuple[Floats, Floats]) -> Replacement:
        """Find the cheapest age. The cost can dip more than once, so a grid picks the dip whose root is solved."""
        ages, rows = self._end[:, None] * _PANELS, np.arange(len(self.shape))
        terms = (values[:, None] for values in (planned, failure, *pauses))
        rates = _cost_rate(self.survival(ages), self._served(ages), *terms)
        best = np.clip(np.nan_to_num(rates, nan=np.inf).argmin(axis=1), 1, len(_PANELS) - 2)

        def surplus(log_age: Floats) -> Floats:
            age = np.exp(log_age)
            hazard_rate = (self.shape * (age[:, None] / self.scale) ** self.shape).sum(axis=1) / age
            gain = hazard_rate * ((failure - planned) * self.mean_life(age) + failure * pauses[0] - planned * pauses[1])
            return np.asarray(gain - failure + (failure - planned) * self.survival(age))

        age = np.exp(solve_bracketed(surplus, np.log(ages[rows, best - 1]), np.log(ages[rows, best + 1]), 1e-9))
        cost, never = (
            self.age_cost_rate(limit, planned, failure, pauses) for limit in (age, np.full(len(age), np.inf))
        )
        return best_of(age, cost, np.where(planned > 0, never, np.nan), failure > planned)

    def renewals(self, time: Floats) -> Floats:
        """Compute the renewal function M: the failures expected by `time` of a part that is renewed on each."""
        return self._renewal_curves(time)[1][:, -1]

    @np.errstate(all="ignore")
    def block_replacement(self, planned: Floats, failure: Floats, pause: Floats | float = 0.0) -> Replacement:
        """Find the interval that minimises (planned + failure · M(T)) / (T + pause), in costs or in downtimes."""
        rows = np.arange(len(self.shape))
        end = _LONGEST_BLOCK * np.where(self.shape > 1, self.scale, np.inf).min(axis=1)
        end = np.minimum(end, self._end)
        interval = rate = inside = np.zeros(len(rows))
        for zoom in range(3):
            times, failures = self._renewal_curves(end)
            rates = (planned[:, None] + failure[:, None] * failures) / (times + np.reshape(pause, (-1, 1)))
            best = 1 + np.nan_to_num(rates[:, 1:], nan=np.inf).argmin(axis=1)
            inside = inside if zoom else best < _BLOCK_STEPS
            interval, rate, end = times[rows, best], rates[rows, best], times[rows, best] + 2 * times[:, 1]
        never = np.where(planned > 0, failure / self.mean_life(), np.nan)
        return best_of(interval, rate, never, inside)

    @np.errstate(all="ignore")
    def renewal_count(self, horizon: Floats, age: Floats, limit: Floats) -> tuple[Floats, Floats]:
        """Compute the mean and variance of the new parts needed, when each goes on failure or at the age `limit`."""
        near = np.minimum(horizon, _MANY_LIVES * self.mean_life(limit))
        step, age, limit = near[:, None] / _COUNT_STEPS, age[:, None], limit[:, None]
        starts = step * np.arange(_COUNT_STEPS + 1)
        in_service = np.clip((limit - age - starts) / step, 0, 1)
        first = in_service * np.exp(self._hazard(age) - self._hazard(age + starts + in_service * step / 2))
        survival = np.diff(self._served(np.minimum(starts + step, limit)), prepend=0) / step
        mean, variance = np.where(horizon > 0, count_on_grid(first, survival).T * horizon / near, 0.0)
        return mean, variance

    @cached_property
    @np.errstate(over="ignore")
    def _end(self) -> Floats:
        """An age that no part reaches, within rounding."""
        return np.asarray((self.scale * _LAST_HAZARD ** (1 / self.shape)).min(axis=1))

    @np.errstate(all="ignore")
    def _hazard(self, ages: Floats) -> Floats:
        total, beside = np.zeros(ages.shape), (-1, *[1] * (ages.ndim - 1))
        for shape, scale in zip(self.shape.T, self.scale.T, strict=True):
            total += np.where(
                np.isinf(scale).reshape(beside), 0, (ages / scale.reshape(beside)) ** shape.reshape(beside)
            )
        return total

    def _served(self, ages: Floats) -> Floats:
        """Integrate R up to each of a row of rising ages, by Gauss–Legendre between neighbours."""
        half = np.diff(ages, prepend=0) / 2
        nodes = (
            weight * self.survival(ages + half * (node - 1)) for node, weight in zip(_NODES, _NODE_WEIGHTS, strict=True)
        )
        return np.cumsum(half * sum(nodes), axis=1)

    def _renewal_curves(self, end: Floats) -> tuple[Floats, Floats]:
        step = end[:, None] / _BLOCK_STEPS
        times = step * np.arange(_BLOCK_STEPS + 1)
        return times, renewals_on_grid(1 - self.survival(times), np.diff(self._served(times + step), prepend=0) / step)


def _cost_rate(
    survival: Floats, served: Floats, planned: Floats, failure: Floats, planned_time: Floats, failure_time: Floats
) -> Floats:
    cycle = served + planned_time * survival + failure_time * (1 - survival)
    return np.asarray((planned * survival + failure * (1 - survival)) / cycle)
