"""When to replace a part whose life is Weibull, and how often to inspect one whose faults stay hidden.

Every argument is a number or an array, and arrays are broadcast. Times are in any one unit.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.support.arrays import Floats

# The search runs over ln H, the log of the cumulative hazard. Past the upper end no part survives, within rounding.
_LOG_HAZARD_RANGE = (-200.0, 3.5)


@dataclass(frozen=True)
class Replacement:
    """The best timing of a policy. `age` is NaN where running to failure is best; `cost_rate` is then that rate.

    All three are NaN where an argument is unknown or out of range.
    """

    age: Floats
    cost_rate: Floats
    run_to_failure_rate: Floats

    @cached_property
    def saving(self) -> Floats:
        """The share of the cost of running to failure that the policy saves."""
        with np.errstate(all="ignore"):
            return np.where(np.isnan(self.age), 0 * self.cost_rate, 1 - self.cost_rate / self.run_to_failure_rate)


def as_floats(*values: ArrayLike) -> tuple[Floats, ...]:
    """Compute the values as float arrays of one shape."""
    return tuple(np.broadcast_arrays(*(np.asarray(value, dtype=np.float64) for value in values)))


def mean_life(shape: ArrayLike, scale: ArrayLike, limit: ArrayLike = np.inf) -> Floats:
    """Compute ∫₀ᵀ R, the mean life of a part that is taken out at age `limit` if it gets there."""
    from scipy import special

    shape, scale, limit = as_floats(shape, scale, limit)
    with np.errstate(all="ignore"):
        hazard = (limit / scale) ** shape
        mean = scale * special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, hazard)
        return np.where(hazard < 1e-16, limit, mean)


def age_cost_rate(
    age: ArrayLike,
    shape: ArrayLike,
    scale: ArrayLike,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
    *,
    preventive_time: ArrayLike = 0.0,
    failure_time: ArrayLike = 0.0,
) -> Floats:
    """Compute the long-run cost a unit of time of replacing at `age` or on failure: (Cp·R + Cf·F) / (∫R + tp·R + tf·F).

    The two times are how long each kind of replacement takes. An infinite age is running to failure.
    """
    age, shape, scale, cp, cf, tp, tf = as_floats(
        age, shape, scale, preventive_cost, failure_cost, preventive_time, failure_time
    )
    with np.errstate(all="ignore"):
        failed = -np.expm1(-((age / scale) ** shape))
        cycle = mean_life(shape, scale, age) + tp * (1 - failed) + tf * failed
        return np.asarray((cp * (1 - failed) + cf * failed) / cycle)


def age_replacement(
    shape: ArrayLike,
    scale: ArrayLike,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
    *,
    preventive_time: ArrayLike = 0.0,
    failure_time: ArrayLike = 0.0,
) -> Replacement:
    """Compute the age that minimises `age_cost_rate`. There is none unless shape > 1 and a failure is the dearer.

    The cost curve's tail is too flat for a minimiser, so this finds the only root of the first-order condition
    h(T) · ((Cf − Cp) · ∫R + Cf·tp − Cp·tf) = Cp·R + Cf·F. `preventive_cost` must be above zero.
    """
    from scipy.optimize.elementwise import find_root

    shape, scale, cp, cf, tp, tf = as_floats(shape, scale, preventive_cost, failure_cost, preventive_time, failure_time)
    with np.errstate(all="ignore"):
        valid = (shape > 0) & (scale > 0) & (cp > 0) & (cf >= 0) & (tp >= 0) & (tf >= 0)
        root = find_root(_surplus, _LOG_HAZARD_RANGE, args=(shape, cf / cp, (cf * tp / cp - tf) / scale))
        age = scale * np.exp(np.where(root.success, root.x, np.nan) / shape)
        best, never = (
            age_cost_rate(limit, shape, scale, cp, cf, preventive_time=tp, failure_time=tf) for limit in (age, np.inf)
        )
    return best_of(age, best, np.where(valid, never, np.nan), (shape > 1) & (cf > cp))


def _surplus(log_hazard: Floats, shape: Floats, cost_ratio: Floats, delay: Floats) -> Floats:
    """Compare the two sides of the first-order condition, with the scale and the preventive cost as units."""
    hazard, age = np.exp(log_hazard), np.exp(log_hazard / shape)
    gain = shape * hazard / age * ((cost_ratio - 1) * mean_life(shape, 1.0, age) + delay)
    return np.asarray(np.arcsinh(gain) - np.arcsinh(1 - (cost_ratio - 1) * np.expm1(-hazard)))


def best_of(age: Floats, cost_rate: Floats, run_to_failure_rate: Floats, possible: ArrayLike) -> Replacement:
    """Find the policy where it is `possible` and beats running to failure by more than rounding."""
    pays = np.asarray(possible) & (cost_rate < run_to_failure_rate * (1 - 1e-9))
    return Replacement(np.where(pays, age, np.nan), np.where(pays, cost_rate, run_to_failure_rate), run_to_failure_rate)


def inspection_availability(interval: ArrayLike, mean_life: ArrayLike) -> Floats:
    """Compute 1 − interval / (2 · mean life), as a fault waits half an interval. NaN beyond the life."""
    interval, life = as_floats(interval, mean_life)
    with np.errstate(all="ignore"):
        return np.where((interval >= 0) & (interval <= life), 1 - interval / (2 * life), np.nan)


def inspection_interval(availability: ArrayLike, mean_life: ArrayLike) -> Floats:
    """Compute the longest interval that keeps this `inspection_availability`. NaN for one outside 0.5 to 1."""
    availability, life = as_floats(availability, mean_life)
    return np.where((availability >= 0.5) & (availability <= 1) & (life > 0), 2 * (1 - availability) * life, np.nan)
