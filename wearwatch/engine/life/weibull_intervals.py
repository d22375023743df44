"""Likelihood-ratio intervals of a Weibull fit. Unlike ± z · se they hold for few failures, and never go negative."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from wearwatch.engine.life.sample import Sample

_FURTHEST_LOG = 600.0
_B10_HAZARD = -math.log(0.9)


@dataclass(frozen=True)
class WeibullIntervals:
    """Each is a low and a high bound. A side that the data don't bound is 0 or infinity."""

    shape: tuple[float, float]
    scale: tuple[float, float]
    b10: tuple[float, float]


@np.errstate(all="ignore")
def weibull_intervals(sample: Sample, shape: float, scale: float, confidence: float) -> WeibullIntervals:
    """Find the values whose profile likelihood is within χ²₁(confidence) / 2 of the maximum at `shape` and `scale`."""
    log_time = np.log(sample.time / scale)
    exact, suspended, short = log_time[sample.exact], log_time[~sample.failed], log_time[sample.shorter]
    served = np.concatenate((exact, suspended))
    total = float(exact.sum())

    def loglik(slope: float, level: float) -> float:
        """Compute the log-likelihood of the cumulative hazard exp(level + slope · ln(t / scale))."""
        hazard = np.exp(np.minimum(level + slope * served, 200.0)).sum()
        below = level + slope * short
        failed_early = np.where(below < -30, below, np.log(-np.expm1(-np.exp(below)))).sum()
        return float(len(exact) * (np.log(slope) + level) + slope * total - hazard + failed_early)

    def at_shape(log_ratio: float) -> float:
        slope = shape * math.exp(log_ratio)
        near = math.log(len(exact)) - float(np.logaddexp.reduce(slope * served))
        return _peak(lambda shift: loglik(slope, near + shift))

    def at_hazard(hazard: float) -> Callable[[float], float]:
        """Profile the age at which the cumulative hazard is this, in steps of 1 / shape in its logarithm."""

        def profile(steps: float) -> float:
            log_age = (math.log(hazard) + steps) / shape

            def at_slope(log_ratio: float) -> float:
                slope = shape * float(np.exp(log_ratio))
                return loglik(slope, math.log(hazard) - slope * log_age)

            return _peak(at_slope)

        return profile

    floor = loglik(shape, 0.0) - NormalDist().inv_cdf((1 + confidence) / 2) ** 2 / 2

    def interval(profile: Callable[[float], float], estimate: float, step: float) -> tuple[float, float]:
        low, high = (estimate * float(np.exp(step * _bound(profile, floor, side))) for side in (-1.0, 1.0))
        return low, high

    return WeibullIntervals(
        interval(at_shape, shape, 1.0),
        interval(at_hazard(1.0), scale, 1 / shape),
        interval(at_hazard(_B10_HAZARD), scale * _B10_HAZARD ** (1 / shape), 1 / shape),
    )


def _peak(function: Callable[[float], float]) -> float:
    """Compute the highest value of a function with one peak."""
    from scipy.optimize import minimize_scalar

    return -float(minimize_scalar(lambda point: -function(point), bracket=(-0.5, 0.0), tol=1e-6).fun)


def _bound(profile: Callable[[float], float], floor: float, side: float) -> float:
    """Find where a profile that peaks at 0 falls to `floor` on this side."""
    from scipy.optimize import brentq

    near, far = 0.0, side / 2
    while profile(far) > floor:
        if abs(far) > _FURTHEST_LOG:
            return side * math.inf
        near, far = far, 2 * far
    return float(brentq(lambda point: profile(point) - floor, near, far, xtol=1e-8))
