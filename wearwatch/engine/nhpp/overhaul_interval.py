"""The overhaul interval of least long-run cost (Barlow and Hunter, 1960), for any estimate of the rate."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.engine.roots import solve_bracketed
from wearwatch.support.arrays import Floats


class Cycle(Protocol):
    """The failures of one cycle of each system, by the time since its overhaul."""

    def rate(self, age: Floats, /) -> Floats:
        """Give W, the slope of `expected`."""

    def expected(self, age: Floats, /) -> Floats:
        """Give Λ, the failures expected in a cycle of this length."""


@np.errstate(all="ignore")
def cost_rate(cycle: Cycle, interval: Floats, overhaul_cost: ArrayLike, failure_cost: ArrayLike) -> Floats:
    """Price an overhaul every `interval`, by the unit of time: (overhaul + failure · Λ(T)) / T."""
    cost = np.add(overhaul_cost, np.multiply(failure_cost, cycle.expected(interval)))
    return np.asarray(cost / interval, dtype=np.float64)


@np.errstate(all="ignore")
def cheapest_interval(cycle: Cycle, cost_ratio: Floats, shortest: Floats, longest: Floats) -> Floats:
    """Solve T·W(T) − Λ(T) = overhaul cost / failure cost. The result is infinite where it lies past `longest`."""

    def surplus(log_age: Floats) -> Floats:
        age = np.exp(log_age)
        gain = age * cycle.rate(age) - cycle.expected(age)
        # A curve that overflows is far past the root.
        return np.arcsinh(np.nan_to_num(gain / cost_ratio - 1, nan=np.finfo(np.float64).max))

    top = np.log(longest)
    found = solve_bracketed(surplus, np.log(shortest), top)
    return np.where(found < top, np.exp(found), np.inf)
