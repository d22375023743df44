"""From a rate to the count that will be logged: what silence foretells, and the range."""

from typing import NamedTuple

import numpy as np
from scipy import special

from wearwatch.engine.nhpp.bayes.posterior import Count
from wearwatch.support.arrays import Floats, ratio

_PRIOR = np.array([0.0, -0.6, 0.0])
_PRIOR_WEIGHT, _LONG = 5.0, slice(1, 3)
_USUAL_GAPS, _MONTH, _ECHO = 2.0, 720.0, 360.0


class Silences(NamedTuple):
    """In calendar hours: since the part's last failure, since its machine's last row, and between such rows."""

    part: Floats
    machine: Floats
    usual: Floats

    def terms(self, rate: Floats) -> Floats:
        """Give the regressors: how recent the last failure is beyond chance, and two measures of a long silence."""
        recent = np.exp(-self.part / _ECHO) - rate * _ECHO / (1 + rate * _ECHO)
        long = (
            np.log1p(np.maximum(ratio(self.machine, gap, 0) - _USUAL_GAPS, 0)) for gap in (self.usual, np.array(_MONTH))
        )
        return np.asarray(np.nan_to_num(np.column_stack((recent, *long))))


def fit_silence(terms: Floats, expected: Floats, failures: Floats, weight: Floats) -> Floats:
    """Regress the failures that followed past forecasts on the silence before them (Poisson, with a ridge).

    The intercept is fitted and dropped: the level belongs to the rate. A long silence never foretells more failures.
    """
    design, prior = np.column_stack((terms, np.ones(len(terms)))), np.append(_PRIOR, 0)
    slopes, free = prior.copy(), np.ones(len(prior), dtype=np.bool_)
    for _ in range(10):
        fitted = expected * np.exp(np.clip(design @ slopes, -20, 5))
        curvature = (design.T * weight * fitted) @ design + _PRIOR_WEIGHT * np.eye(len(prior))
        gradient = design.T @ (weight * (failures - fitted)) - _PRIOR_WEIGHT * (slopes - prior)
        free[_LONG] = (slopes[_LONG] < 0) | (gradient[_LONG] < 0)
        slopes[free] += np.clip(np.linalg.solve(curvature[np.ix_(free, free)], gradient[free]), -1, 1)
        slopes[_LONG] = np.minimum(slopes[_LONG], 0)
    return slopes[:-1]


class Forecast(NamedTuple):
    """A count that is 0 if the machine has gone, and else negative binomial with this mean and variance."""

    running: Floats
    mean_if_running: Floats
    variance_if_running: Floats
    """Without that of the plant's factor, which all machines share."""

    @property
    def mean(self) -> Floats:
        """The failures expected."""
        return self.running * self.mean_if_running

    @property
    def variance(self) -> Floats:
        """The variance of the count, without that of the plant's factor."""
        return self.running * (self.variance_if_running + (1 - self.running) * self.mean_if_running**2)

    def quantile(self, share: float, plant_variance: Floats) -> Floats:
        """Give the least whole count that is not exceeded with this chance."""
        mean = np.maximum(self.mean_if_running, 1e-9)
        excess = np.maximum(self.variance_if_running + mean**2 * np.expm1(plant_variance) - mean, 1e-3 * mean)
        size, odds = mean**2 / excess, mean / (mean + excess)
        wanted = 1 - (1 - share) / np.maximum(self.running, 1e-9)
        rows = np.flatnonzero(wanted > odds**size)
        counts = 0 * self.mean
        counts[rows] = np.ceil(special.nbdtrik(wanted[rows], size[rows], odds[rows]) - 1e-9)
        return counts


def forecast(count: Count, dispersion: Floats, terms: Floats, slopes: Floats, hours: Floats) -> Forecast:
    """Allow for bursts and silence. What the last failure foretells lasts about a month."""
    echo = np.expm1(terms[:, 0] * slopes[0]) * np.minimum(ratio(_MONTH, hours, 1.0), 1) + 1
    running = np.exp(terms[:, _LONG] @ slopes[_LONG])
    return Forecast(running, count.mean * echo, dispersion * count.mean * echo + count.variance * echo**2)
