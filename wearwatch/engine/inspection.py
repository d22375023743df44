"""How often to look for a fault that comes at random and stays hidden until it is found."""

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.arrays import Floats
from wearwatch.engine.replacement import as_floats


def inspection_availability(interval: ArrayLike, mean_life: ArrayLike) -> Floats:
    """1 − interval / (2 · mean life): a fault waits half an interval. NaN where the interval exceeds the life."""
    interval, life = as_floats(interval, mean_life)
    with np.errstate(all="ignore"):
        return np.where((interval >= 0) & (interval <= life), 1 - interval / (2 * life), np.nan)


def inspection_interval(availability: ArrayLike, mean_life: ArrayLike) -> Floats:
    """The longest interval that keeps this `inspection_availability`. NaN for one outside 0.5 to 1."""
    availability, life = as_floats(availability, mean_life)
    return np.where((availability >= 0.5) & (availability <= 1) & (life > 0), 2 * (1 - availability) * life, np.nan)
