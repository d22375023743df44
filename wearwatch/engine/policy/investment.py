"""What an hour of downtime loses, and whether an investment pays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.engine.policy.replacement import as_floats
from wearwatch.errors import InputError
from wearwatch.support.arrays import Floats


@dataclass(frozen=True)
class OutputLoss:
    """The line output = `full_output` − `per_hour` · downtime. `low` and `high` are the 95% interval of `per_hour`."""

    per_hour: float
    low: float
    high: float
    full_output: float
    r_squared: float
    periods: int


def output_loss(downtime_hours: ArrayLike, output: ArrayLike) -> OutputLoss:
    """Regress the output of some equal periods on their downtime, by least squares."""
    from scipy import stats

    hours, made = np.asarray(downtime_hours, dtype=np.float64), np.asarray(output, dtype=np.float64)
    if hours.ndim != 1 or hours.shape != made.shape or not np.isfinite(hours + made).all():
        raise InputError("Downtime and output must be two lists of numbers, with one of each for every period.")
    if len(hours) < 3 or np.ptp(hours) == 0:
        raise InputError("Pricing an hour takes at least 3 periods whose downtime differs. Add periods.")
    if np.ptp(made) == 0:
        return OutputLoss(0.0, 0.0, 0.0, float(made[0]), 0.0, len(hours))
    line = stats.linregress(hours, made)
    loss, margin = -float(line.slope), float(stats.t.ppf(0.975, len(hours) - 2) * line.stderr)
    return OutputLoss(loss, loss - margin, loss + margin, float(line.intercept), float(line.rvalue**2), len(hours))


def net_present_value(investment: ArrayLike, yearly_gain: ArrayLike, rate: ArrayLike, years: ArrayLike) -> Floats:
    """Compute −I + Σ gain / (1 + rate)^t for t = 1 … `years`. The gain comes at each year's end; 9% is 0.09."""
    investment, gain, rate, years = as_floats(investment, yearly_gain, rate, years)
    with np.errstate(all="ignore"):
        annuity = np.where(rate == 0, years, -np.expm1(-years * np.log1p(rate)) / rate)
        return np.asarray(gain * annuity - investment)


def payback_years(investment: ArrayLike, yearly_gain: ArrayLike) -> Floats:
    """Compute I / gain, without discounting. NaN where the investment never comes back."""
    investment, gain = as_floats(investment, yearly_gain)
    with np.errstate(all="ignore"):
        return np.where(gain > 0, investment / gain, np.nan)
