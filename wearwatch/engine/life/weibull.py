"""Weibull lives by maximum likelihood, with suspensions: R(t) = exp(−(t / scale)^shape).

Given the shape, the best scale has a closed form, which leaves one equation whose profile likelihood is concave.
Lives are taken relative to each sample's longest, so no unit and no shape overflows.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from wearwatch.engine.reasons import Reason, first_reason
from wearwatch.engine.roots import find_roots
from wearwatch.support.arrays import Bools, Floats, Ints, segment_reduce, segment_sum
from wearwatch.support.batches import blocks, joined, keep_elements, spread, take_segments

_LIVES_A_BLOCK = 60_000  # Small enough for a block's arrays to stay in the processor's cache.
_LOG_ZERO = -1e100  # Stands for ln 0, and can still be squared.


@dataclass(frozen=True)
class WeibullFits:
    """The fit of each sample; NaN wherever `reason` is not 0."""

    shape: Floats
    scale: Floats
    log_shape_se: Floats
    """The standard error of ln(shape). Rank regression gives none."""
    score: Floats
    """The log-likelihood, or R² for rank regression."""
    failures: Floats
    reason: Ints
    """A `Reason`."""

    @classmethod
    def of(cls, shape: Floats, scale: Floats, se: Floats, score: Floats, failures: Floats, reason: Ints) -> Self:
        """Make the fits, blanked wherever there is a reason. A figure that isn't finite is a reason too."""
        reason = np.where((reason == 0) & ~(np.isfinite(shape) & np.isfinite(scale)), Reason.NOT_CONVERGED, reason)
        shape, scale, se, score = (np.where(reason == 0, values, np.nan) for values in (shape, scale, se, score))
        return cls(shape, scale, se, score, failures, reason)

    @property
    @np.errstate(over="ignore")
    def mean_life(self) -> Floats:
        """scale · Γ(1 + 1 / shape)."""
        from scipy.special import gamma

        factor: Floats = gamma(1 + 1 / self.shape)
        return self.scale * factor

    @np.errstate(over="ignore")
    def quantile(self, fraction: float) -> Floats:
        """Compute the age by which this fraction has failed: 0.1 gives the B10 life."""
        return self.scale * (-math.log1p(-fraction)) ** (1 / self.shape)


@np.errstate(all="ignore")
def fit_weibull(
    offsets: Ints, time: Floats, failed: Bools, shorter: Bools | None = None, *, hazard_ratio: Floats | None = None
) -> WeibullFits:
    """Fit each sample `offsets[i]:offsets[i + 1]` of lives, which may be in any order.

    A life that is not `failed` is a suspension. One marked `shorter` failed at an unknown age below its `time`:
    two failures on one date are a life shorter than a day. Given each life's `hazard_ratio`, as from a Cox
    regression, the fit is of a life whose ratio is 1.
    """
    shorter = np.zeros(len(time), np.bool_) if shorter is None else shorter & failed
    parts = []
    for block in blocks(np.diff(offsets), _LIVES_A_BLOCK):
        cuts = offsets[block.start : block.stop + 1]
        rows = slice(cuts[0], cuts[-1])
        log_ratio = None if hazard_ratio is None else np.log(hazard_ratio[rows])
        parts.append(_fit_block(cuts - cuts[0], time[rows], failed[rows], shorter[rows], log_ratio))
    return joined(parts)


def has_bad_life(offsets: Ints, time: Floats, failed: Bools) -> Bools:
    """Tell whether each sample holds a life that can't be. A suspension at age 0 is harmless."""
    bad = ~((time > 0) & (time < np.inf)) & (failed | (time != 0))
    return np.diff(keep_elements(offsets, bad)[0]) > 0


def _fit_block(offsets: Ints, time: Floats, failed: Bools, shorter: Bools, log_ratio: Floats | None) -> WeibullFits:
    short_offsets, short_rows = keep_elements(offsets, shorter)
    exact = failed & ~shorter
    # A short life adds no time in service, just like a suspension at age 0.
    served = np.where(shorter, 0.0, time) if len(short_rows) else time
    longest = segment_reduce(np.maximum, served, offsets, np.nan)
    log_time = np.fmax(np.log(served / spread(longest, offsets)), _LOG_ZERO)
    log_bound = np.log(time[short_rows] / spread(longest, short_offsets))
    failures, exact_logs = segment_sum(exact, offsets), log_time * exact
    total = segment_sum(exact_logs, offsets)
    earliest_bound = segment_reduce(np.minimum, log_bound, short_offsets, 0.0)
    reason = first_reason(
        (has_bad_life(offsets, time, failed), Reason.BAD_LIFE),
        (failures + np.diff(short_offsets) == 0, Reason.NO_FAILURES),
        (failures == 0, Reason.NO_EXACT_LIFE),
        ((total > -1e-12 * failures) & (earliest_bound > -1e-12), Reason.NO_SPREAD),
    )
    short_ratio = np.zeros_like(log_bound) if log_ratio is None else log_ratio[short_rows]
    likelihood = _Likelihood(offsets, log_time, log_ratio, failures, total, short_offsets, log_bound, short_ratio)
    # ln t has the standard deviation π / (shape · √6). The shape is also at least 1 / −mean(ln t).
    mean = total / failures
    deviation = np.sqrt(segment_sum(exact_logs**2, offsets) / failures - mean**2)
    guess = np.fmin(math.pi / math.sqrt(6) / deviation, -4 / mean)
    guess = np.where((guess > 0) & (guess < np.inf), guess, 1.0)
    shape = find_roots(likelihood, np.where(reason == 0, guess, np.nan), 0.0)
    best = likelihood.profile(shape)
    scale = longest * np.exp(-best.log_level / shape)
    loglik = failures * (np.log(shape / longest) + best.log_level) + (shape - 1) * total + best.survival
    if log_ratio is not None:
        loglik += segment_sum(log_ratio * exact, offsets)
    se = 1 / (shape * np.sqrt(best.information))
    return WeibullFits.of(shape, scale, se, loglik, failures + np.diff(short_offsets), reason)


class _Profile(NamedTuple):
    log_level: Floats
    """ln of the cumulative hazard at the longest life."""
    survival: Floats
    """Σ ln R over lives of known length, and Σ ln F over the short ones."""
    score: Floats
    information: Floats


@dataclass(frozen=True)
class _Likelihood:
    """The likelihood equation of each sample's shape."""

    offsets: Ints
    log_time: Floats
    log_ratio: Floats | None
    failures: Floats
    log_total: Floats
    """Σ ln t over the failures of known age."""
    short_offsets: Ints
    log_bound: Floats
    short_log_ratio: Floats

    def profile(self, shape: Floats) -> _Profile:
        weight = spread(shape, self.offsets)
        weight *= self.log_time
        if self.log_ratio is not None:
            weight += self.log_ratio
        mass = segment_sum(np.exp(weight, out=weight), self.offsets)
        first = segment_sum(np.multiply(weight, self.log_time, out=weight), self.offsets)
        second = segment_sum(np.multiply(weight, self.log_time, out=weight), self.offsets)
        log_level = np.log(self.failures / mass)
        score, survival = self.failures / shape + self.log_total, np.zeros_like(shape)
        if len(self.log_bound):
            cuts, bound = self.short_offsets, self.log_bound
            short = _ShortLives(cuts, spread(shape, cuts) * bound + self.short_log_ratio, self.failures, mass)
            highest = np.log((self.failures + np.diff(cuts)) / mass)
            log_level = find_roots(short, highest, log_level, highest)
            hazard, slope, bend = short.terms(log_level)
            score += segment_sum(slope * bound, cuts)
            survival += segment_sum(np.log(-np.expm1(-hazard)), cuts)
        level = np.exp(log_level)
        mass, first, second = level * mass, level * first, level * second
        score, survival = score - first, survival - mass
        if len(self.log_bound):
            mass += segment_sum(bend, cuts)
            first += segment_sum(bend * bound, cuts)
            second += segment_sum(bend * bound**2, cuts)
        return _Profile(log_level, survival, score, self.failures / shape**2 + second - first**2 / mass)

    def score(self, shape: Floats) -> tuple[Floats, Floats]:
        profile = self.profile(shape)
        return profile.score, profile.information

    def take(self, index: Ints) -> Self:
        offsets, rows = take_segments(self.offsets, index)
        short_offsets, short_rows = take_segments(self.short_offsets, index)
        return type(self)(
            offsets,
            self.log_time[rows],
            None if self.log_ratio is None else self.log_ratio[rows],
            self.failures[index],
            self.log_total[index],
            short_offsets,
            self.log_bound[short_rows],
            self.short_log_ratio[short_rows],
        )


@dataclass(frozen=True)
class _ShortLives:
    """The equation of ln(level) at a given shape, which has no closed form once there are short lives."""

    offsets: Ints
    log_weight: Floats
    failures: Floats
    mass: Floats

    def terms(self, log_level: Floats) -> tuple[Floats, Floats, Floats]:
        """Compute each short life's cumulative hazard H, the slope of ln F in ln H, and how fast that falls."""
        hazard = np.exp(np.clip(spread(log_level, self.offsets) + self.log_weight, -700.0, 6.0))
        slope = hazard / np.expm1(hazard)
        return hazard, slope, slope * (slope + hazard - 1)

    def score(self, log_level: Floats) -> tuple[Floats, Floats]:
        _, slope, bend = self.terms(log_level)
        expected = np.exp(log_level) * self.mass
        return self.failures - expected + segment_sum(slope, self.offsets), expected + segment_sum(bend, self.offsets)

    def take(self, index: Ints) -> Self:
        offsets, rows = take_segments(self.offsets, index)
        return type(self)(offsets, self.log_weight[rows], self.failures[index], self.mass[index])
