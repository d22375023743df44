"""How far a fitted distribution lies from its sample: Anderson–Darling and Kolmogorov–Smirnov."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from wearwatch.engine.life.sample import Sample
from wearwatch.engine.life.weibull import WeibullFits
from wearwatch.support.arrays import Bools, Floats, Ints, sum_by

_SIMULATIONS = 1999
_LARGEST_SIMULATED = 200  # The statistic's law has settled by this size.


class Law(Protocol):
    """A distribution, as scipy.stats has them."""

    def logcdf(self, time: Floats, /) -> Floats:
        """Compute ln F."""

    def logsf(self, time: Floats, /) -> Floats:
        """Compute ln R."""


@dataclass(frozen=True)
class Distances:
    """Lower is closer. With suspensions both are taken against the Kaplan–Meier curve, as far as that goes.

    Both are NaN for failures between inspections, which have no such curve.
    """

    anderson_darling: float
    kolmogorov_smirnov: float


def kaplan_meier(sample: Sample) -> tuple[Floats, Floats]:
    """Compute the distinct failure times, and the fraction that has failed just after each."""
    times, which = np.unique(sample.time[sample.failed], return_inverse=True)
    failures = sum_by(which, sample.weight[sample.failed])
    at_risk = _weight_from(sample.time, sample.weight, times) - _weight_from(sample.entry, sample.weight, times)
    surviving: Floats = np.where(at_risk > failures * (1 + 1e-9), 1 - failures / at_risk, 0.0)
    return times, 1 - np.cumprod(surviving)


def _weight_from(ages: Floats, weight: Floats, times: Floats) -> Floats:
    order = np.argsort(ages)
    return np.append(np.cumsum(weight[order][::-1])[::-1], 0.0)[np.searchsorted(ages[order], times)]


@np.errstate(all="ignore")
def distances(sample: Sample, law: Law) -> Distances:
    """Compute A² = n ∫ (Fₙ − F)² / (F (1 − F)) dF and D = max |Fₙ − F|, over the ages at which Fₙ is known."""
    if sample.has_intervals or (sample.entry.any() and sample.shorter.any()):
        return Distances(np.nan, np.nan)
    times, steps = kaplan_meier(sample)
    level = np.concatenate(([0.0], steps))
    edges = np.concatenate(([-np.inf], times, [np.inf if level[-1] == 1 else sample.time.max()]))
    known_from = sample.time[sample.shorter].max(initial=-np.inf)
    skipped = int(np.searchsorted(times, known_from, side="right"))
    level, edges = level[skipped:], edges[skipped:]
    log_below, log_above = law.logcdf(edges), law.logsf(edges)
    if (first_entry := sample.entry.min()) > 0:
        # The curve is then that of the lives that reach the first entry.
        log_above = np.minimum(log_above - law.logsf(np.array([first_entry])), 0)
        log_below = np.log(-np.expm1(log_above))
    fraction = np.exp(log_below)
    rising = np.where(level > 0, level**2 * np.diff(log_below), 0.0)
    falling = np.where(level < 1, (1 - level) ** 2 * np.diff(log_above), 0.0)
    area = sample.weight.sum() * np.sum(rising - falling - np.diff(fraction))
    widest = max(np.abs(level - fraction[:-1]).max(), np.abs(level - fraction[1:]).max())
    return Distances(float(area), float(widest))


def kolmogorov_smirnov_limit(size: int) -> float:
    """Compute the exact two-sided 5% value of D for a complete sample. It is lenient for fitted parameters."""
    from scipy.stats import kstwo

    return float(kstwo.isf(0.05, size))


def weibull_p(size: int, anderson_darling: float, fit: Callable[[Ints, Floats, Bools], WeibullFits]) -> float:
    """Compute the p-value of A² for a complete sample, allowing for its parameters having come from `fit`.

    A² then has one law for every Weibull, so seeded samples of any one of them are fitted in the same way.
    """
    size = min(size, _LARGEST_SIMULATED)
    time = np.sort(np.random.default_rng(0).exponential(size=(_SIMULATIONS, size)))
    fits = fit(np.arange(_SIMULATIONS + 1) * size, time.ravel(), np.ones(time.size, np.bool_))
    hazard = (time / fits.scale[:, np.newaxis]) ** fits.shape[:, np.newaxis]
    terms = (2 * np.arange(size) + 1) * (np.log(-np.expm1(-hazard)) - hazard[:, ::-1])
    simulated = -size - terms.mean(axis=1)
    return float(1 + np.count_nonzero(simulated >= anderson_darling)) / (1 + _SIMULATIONS)
