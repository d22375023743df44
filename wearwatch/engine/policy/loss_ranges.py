"""The 80% ranges of a count of failures and of what they cost, from the means and the variances."""

import numpy as np
from scipy import special

from wearwatch.support.arrays import Floats, ratio

_ENDS = np.array([[0.1], [0.9]])


def _negative_binomial(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Give the size and the chance of the negative binomial with these moments; near enough Poisson at the least."""
    mean = np.maximum(np.nan_to_num(mean), 1e-9)
    excess = np.maximum(np.nan_to_num(variance) - mean, 1e-3 * mean)
    return mean**2 / excess, mean / (mean + excess)


def count_range(mean: Floats, variance: Floats) -> Floats:
    """Give the lower and the upper end of a negative binomial count, as two rows."""
    size, chance = _negative_binomial(mean, variance)
    return np.where(chance**size < _ENDS, np.ceil(special.nbdtrik(_ENDS, size, chance) - 1e-9), 0.0)


def amount_range(mean: Floats, variance: Floats, count: Floats, count_variance: Floats) -> Floats:
    """Give the ends of a sum over failures: 0 where there is none, and otherwise lognormal with the same moments.

    Where every failure costs the same, the ends are those of the count.
    """
    size, chance = _negative_binomial(count, count_variance)
    some, each = np.maximum(-np.expm1(size * np.log(chance)), 1e-12), ratio(mean, count, 0)
    spread = np.sqrt(np.log(np.maximum((ratio(variance, mean**2, 0) + 1) * some, 1)))
    share = np.clip(1 - (1 - _ENDS) / some, 1e-12, 1)
    ends = np.where(some > 1 - _ENDS, mean / some * np.exp(spread * special.ndtri(share) - spread**2 / 2), 0)
    return np.where(variance <= 1.001 * count_variance * each**2, count_range(count, count_variance) * each, ends)


def interval_score(low: Floats, high: Floats, outcome: Floats) -> Floats:
    """Score 80% ranges: the width, plus 2 / 0.2 times the distance of an outcome outside (Gneiting and Raftery)."""
    return np.asarray(high - low + 10 * (np.maximum(low - outcome, 0) + np.maximum(outcome - high, 0)))
