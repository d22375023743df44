"""Maintenance policies for notebooks and scripts.

Every argument is a number or an array, and arrays are broadcast, so one call plans a whole fleet. Times are in any
one unit. An argument out of range raises `InputError`, which is a `ValueError`.
"""

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.engine.life import cox
from wearwatch.engine.policy import investment, renewal, replacement, spares
from wearwatch.engine.policy.replacement import Replacement
from wearwatch.estimators.checks import checked, fraction, not_negative, positive
from wearwatch.support.arrays import Floats

__all__ = [
    "Replacement",
    "adjusted_scale",
    "age_cost_rate",
    "age_replacement",
    "block_replacement",
    "inspection_availability",
    "inspection_interval",
    "least_downtime",
    "net_present_value",
    "payback_years",
    "renewal_function",
    "spares_needed",
]


def age_replacement(
    shape: ArrayLike,
    scale: ArrayLike,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
    *,
    preventive_time: ArrayLike = 0.0,
    failure_time: ArrayLike = 0.0,
) -> Replacement:
    """Find the age of a Weibull part that minimises `age_cost_rate`. It is NaN where running to failure is cheapest."""
    best = replacement.age_replacement(
        *_life(shape, scale), *_costs(preventive_cost, failure_cost), **_times(preventive_time, failure_time)
    )
    return _plain(best)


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
    """Compute the long-run cost rate of replacing at `age` or on failure: (Cp·R + Cf·F) / (∫R + tp·R + tf·F)."""
    life, costs = _life(shape, scale), _costs(preventive_cost, failure_cost)
    return replacement.age_cost_rate(positive("age", age), *life, *costs, **_times(preventive_time, failure_time))[()]


def block_replacement(
    shape: ArrayLike, scale: ArrayLike, preventive_cost: ArrayLike, failure_cost: ArrayLike
) -> Replacement:
    """Find the fixed interval that minimises (Cp + Cf·M(T)) / T, with M the `renewal_function`."""
    return _plain(renewal.block_replacement(*_life(shape, scale), *_costs(preventive_cost, failure_cost)))


def least_downtime(
    shape: ArrayLike, scale: ArrayLike, preventive_time: ArrayLike, failure_time: ArrayLike
) -> Replacement:
    """Find the fixed interval that minimises (Tp + Tf·M(T)) / (T + Tp). The result's rates are shares of time down."""
    times = positive("preventive_time", preventive_time), not_negative("failure_time", failure_time)
    return _plain(renewal.least_downtime(*_life(shape, scale), *times))


def renewal_function(time: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Floats:
    """Compute M(t), the failures expected up to `time` of a Weibull part that is renewed on each."""
    return renewal.renewal_function(not_negative("time", time), *_life(shape, scale))[()]


def adjusted_scale(shape: ArrayLike, scale: ArrayLike, hazard_ratio: ArrayLike) -> Floats:
    """Compute the Weibull scale under conditions that multiply the hazard: scale · hazard_ratio^(−1 / shape)."""
    shape, scale = _life(shape, scale)
    return cox.adjusted_scale(scale, shape, np.log(positive("hazard_ratio", hazard_ratio)))[()]


def inspection_availability(interval: ArrayLike, mean_life: ArrayLike) -> Floats:
    """Compute 1 − interval / (2 · mean life), for a hidden fault. NaN where the interval exceeds the life."""
    return replacement.inspection_availability(not_negative("interval", interval), positive("mean_life", mean_life))[()]


def inspection_interval(availability: ArrayLike, mean_life: ArrayLike) -> Floats:
    """Compute the longest interval that keeps this `inspection_availability`."""
    target = checked("availability", availability, lambda share: (share >= 0.5) & (share <= 1), "from 0.5 to 1")
    return replacement.inspection_interval(target, positive("mean_life", mean_life))[()]


def spares_needed(demand: ArrayLike, service_level: ArrayLike) -> Floats:
    """Compute the least stock that meets a Poisson demand of this mean in full, with a chance of `service_level`."""
    return spares.spares_needed(not_negative("demand", demand), fraction("service_level", service_level))[()]


def net_present_value(cost: ArrayLike, yearly_gain: ArrayLike, rate: ArrayLike, years: ArrayLike) -> Floats:
    """Compute −cost + Σ gain / (1 + rate)^t for t = 1 … `years`. A rate of 9% is 0.09."""
    discount = checked("rate", rate, lambda share: (share > -1) & (share < 1), "a fraction, such as 0.09")
    return investment.net_present_value(*_outlay(cost, yearly_gain), discount, positive("years", years))[()]


def payback_years(cost: ArrayLike, yearly_gain: ArrayLike) -> Floats:
    """Compute cost / gain, without discounting. NaN where the money never comes back."""
    return investment.payback_years(*_outlay(cost, yearly_gain))[()]


def _life(shape: ArrayLike, scale: ArrayLike) -> tuple[Floats, Floats]:
    return positive("shape", shape), positive("scale", scale)


def _costs(preventive: ArrayLike, failure: ArrayLike) -> tuple[Floats, Floats]:
    return positive("preventive_cost", preventive), not_negative("failure_cost", failure)


def _times(preventive: ArrayLike, failure: ArrayLike) -> dict[str, Floats]:
    return {
        "preventive_time": not_negative("preventive_time", preventive),
        "failure_time": not_negative("failure_time", failure),
    }


def _outlay(cost: ArrayLike, yearly_gain: ArrayLike) -> tuple[Floats, Floats]:
    return not_negative("cost", cost), checked("yearly_gain", yearly_gain, np.isfinite, "a number")


def _plain(best: Replacement) -> Replacement:
    """Turn an array without a dimension into a number."""
    return Replacement(best.age[()], best.cost_rate[()], best.run_to_failure_rate[()])
