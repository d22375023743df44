"""How many spares cover an uncertain demand."""

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.engine.policy.replacement import as_floats
from wearwatch.support.arrays import Floats


def spares_needed(mean: ArrayLike, service_level: ArrayLike, variance: ArrayLike | None = None) -> Floats:
    """Compute the least stock that meets the whole demand with a chance of `service_level`. NaN where that is unknown.

    The demand is Poisson. A `variance` below the mean (wear-out, planned swaps) makes it a fixed number plus a
    Poisson one. One above the mean (bursts, a rate known from few failures) makes it negative binomial.
    """
    mean, level, variance = as_floats(mean, service_level, mean if variance is None else variance)
    with np.errstate(all="ignore"):
        valid = (mean >= 0) & (variance >= 0) & (level > 0) & (level < 1) & np.isfinite(mean + variance)
        # Cantelli's inequality bounds the answer.
        low = np.zeros(mean.shape)
        high = np.where(valid & (mean > 0), np.ceil(mean + np.sqrt(variance * level / (1 - level))), 0)
        for _ in range(int(high.max(initial=0)).bit_length()):
            middle = (low + high) // 2
            enough = _chance_of_at_most(middle, mean, variance) >= level
            low, high = np.where(enough, low, np.minimum(middle + 1, high)), np.where(enough, middle, high)
    return np.where(valid, high, np.nan)


def _chance_of_at_most(stock: Floats, mean: Floats, variance: Floats) -> Floats:
    from scipy import special

    regular = special.gammaincc(np.maximum(stock + 1 - (mean - variance), 0), np.maximum(variance, 1e-300))
    bursty = special.betainc(mean**2 / (variance - mean), stock + 1, mean / variance)
    chance: Floats = np.where(variance < mean * (1 + 1e-6), regular, bursty)
    return chance
