"""The bounds of a likelihood-ratio interval."""

import math
from collections.abc import Callable
from statistics import NormalDist

_FURTHEST_LOG = 600.0


def profile_drop(confidence: float) -> float:
    """Give χ²₁(confidence) / 2: how far the log-likelihood lies below its peak at an interval's ends."""
    return NormalDist().inv_cdf((1 + confidence) / 2) ** 2 / 2


def profile_bound(profile: Callable[[float], float], floor: float, side: float) -> float:
    """Find where a profile that peaks at 0 falls to `floor` on this side; infinite where it never does."""
    from scipy.optimize import brentq

    near, far = 0.0, side / 2
    while not (value := profile(far)) <= floor:
        if abs(far) > _FURTHEST_LOG or math.isnan(value):
            return side * math.inf
        near, far = far, 2 * far
    return float(brentq(lambda point: profile(point) - floor, near, far, xtol=1e-8))
