"""Likelihood-ratio intervals of a Weibull fit. Unlike ± z · se they hold for few failures, and never go negative."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wearwatch.engine.life.sample import Sample
from wearwatch.engine.profile_likelihood import profile_bound, profile_drop
from wearwatch.support.arrays import Floats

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
    log_time, log_left, log_entry = (np.log(ages / scale) for ages in (sample.time, sample.left, sample.entry))
    served, weight, short = np.where(sample.shorter, log_left, log_time), sample.weight, sample.shorter
    failures, total = float(weight[sample.exact].sum()), float(weight[sample.exact] @ log_time[sample.exact])

    def log_hazards(slope: float, upper: Floats, lower: Floats) -> Floats:
        """Compute ln(upper^slope − lower^slope) from the logarithms of two ages."""
        return np.where(upper > lower, slope * upper + np.log(-np.expm1(slope * (lower - upper))), -np.inf)

    def loglik(slope: float, level: float) -> float:
        """Compute the log-likelihood of the cumulative hazard exp(level + slope · ln(t / scale))."""
        hazard = weight @ np.exp(np.minimum(level + log_hazards(slope, served, log_entry), 200.0))
        within = level + log_hazards(slope, log_time[short], log_left[short])
        bounded = weight[short] @ np.where(within < -30, within, np.log(-np.expm1(-np.exp(within))))
        return float(failures * (np.log(slope) + level) + slope * total - hazard + bounded)

    def at_shape(log_ratio: float) -> float:
        slope = shape * math.exp(log_ratio)
        mass = float(np.logaddexp.reduce(np.log(weight) + log_hazards(slope, served, log_entry)))
        near = math.log(weight[sample.failed].sum()) - mass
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

    floor = loglik(shape, 0.0) - profile_drop(confidence)

    def interval(profile: Callable[[float], float], estimate: float, step: float) -> tuple[float, float]:
        low, high = (estimate * float(np.exp(step * profile_bound(profile, floor, side))) for side in (-1.0, 1.0))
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
