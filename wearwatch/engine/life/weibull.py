"""Weibull lives by maximum likelihood: R(t) = exp(−(t / scale)^shape).

    log L = Σ weight · (ln f(t) for a failure, ln R(t) for a suspension, ln(R(left) − R(t)) for one in between,
                        each less ln R(entry))

Given the shape, the best scale has a closed form, which leaves one equation whose profile likelihood has one peak.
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
_FLATTEST = 1e-3  # A shape that sinks to this has no maximum.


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
    offsets: Ints,
    time: Floats,
    failed: Bools,
    shorter: Bools | None = None,
    *,
    hazard_ratio: Floats | None = None,
    left: Floats | None = None,
    entry: Floats | None = None,
    weight: Floats | None = None,
) -> WeibullFits:
    """Fit each sample `offsets[i]:offsets[i + 1]` of lives, which may be in any order.

    A life that is not `failed` is a suspension. One marked `shorter` failed at an unknown age between `left`, by
    default its entry, and its `time` (interval censoring): two failures on one date are a life shorter than a day.
    A life was watched from the age `entry` on (left truncation), and stands for `weight` lives. Given each life's
    `hazard_ratio`, as from a Cox regression, the fit is of a life whose ratio is 1.
    """
    shorter = np.zeros(len(time), np.bool_) if shorter is None else shorter & failed
    log_ratio = None if hazard_ratio is None else np.log(hazard_ratio)
    optional = (log_ratio, entry if left is None else left, entry, weight)
    parts = []
    for block in blocks(np.diff(offsets), _LIVES_A_BLOCK):
        cuts = offsets[block.start : block.stop + 1]
        rows = slice(cuts[0], cuts[-1])
        given = (None if column is None else column[rows] for column in optional)
        parts.append(_fit_block(cuts - cuts[0], time[rows], failed[rows], shorter[rows], *given))
    return joined(parts)


def has_bad_life(offsets: Ints, time: Floats, failed: Bools) -> Bools:
    """Tell whether each sample holds a life that can't be. A suspension at age 0 is harmless."""
    bad = ~((time > 0) & (time < np.inf)) & (failed | (time != 0))
    return np.diff(keep_elements(offsets, bad)[0]) > 0


def _fit_block(
    offsets: Ints,
    time: Floats,
    failed: Bools,
    shorter: Bools,
    log_ratio: Floats | None,
    left: Floats | None,
    entry: Floats | None,
    weight: Floats | None,
) -> WeibullFits:
    short_offsets, short_rows = keep_elements(offsets, shorter)
    exact = failed & ~shorter if weight is None else (failed & ~shorter) * weight
    # A life that failed at an unknown age is known to have served only up to its left bound.
    served = np.where(shorter, 0.0 if left is None else left, time) if len(short_rows) else time
    longest = segment_reduce(np.maximum, served, offsets, np.nan)
    log_time = np.fmax(np.log(served / spread(longest, offsets)), _LOG_ZERO)
    log_factor = log_ratio if weight is None else np.log(weight) + (0.0 if log_ratio is None else log_ratio)
    bounded = _Bounded(
        short_offsets,
        np.log(time[short_rows] / spread(longest, short_offsets)),
        np.fmin(np.log(time[short_rows] / served[short_rows]), -_LOG_ZERO),
        np.zeros(len(short_rows)) if log_ratio is None else log_ratio[short_rows],
        np.ones(len(short_rows)) if weight is None else weight[short_rows],
    )
    failures, exact_logs = segment_sum(exact, offsets), log_time * exact
    total, all_failures = segment_sum(exact_logs, offsets), failures + segment_sum(bounded.weight, short_offsets)
    earliest_bound = segment_reduce(np.minimum, bounded.log_bound, short_offsets, 0.0)
    reason = first_reason(
        (has_bad_life(offsets, time, failed), Reason.BAD_LIFE),
        (all_failures == 0, Reason.NO_FAILURES),
        ((failures == 0) & ~((longest > 0) & (left is not None)), Reason.NO_EXACT_LIFE),
        ((total >= -1e-12 * failures) & (earliest_bound > -1e-12), Reason.NO_SPREAD),
    )
    late = None if entry is None else _Late.of(offsets, entry, longest, log_factor)
    likelihood = _Likelihood(offsets, log_time, log_factor, failures, total, bounded, late)
    # ln t has the standard deviation π / (shape · √6). The shape is also at least 1 / −mean(ln t).
    mean = total / failures
    deviation = np.sqrt(segment_sum(exact_logs * log_time, offsets) / failures - mean**2)
    guess = np.fmin(math.pi / math.sqrt(6) / deviation, -4 / mean)
    guess = np.where((guess > 0) & (guess < np.inf), guess, 1.0)
    shape = find_roots(likelihood, np.where(reason == 0, guess, np.nan), _FLATTEST)
    reason = np.where(shape < 1.001 * _FLATTEST, Reason.NOT_CONVERGED, reason)
    best = likelihood.profile(shape)
    scale = longest * np.exp(-best.log_level / shape)
    loglik = failures * (np.log(shape / longest) + best.log_level) + (shape - 1) * total + best.survival
    if log_ratio is not None:
        loglik += segment_sum(log_ratio * exact, offsets)
    se = 1 / (shape * np.sqrt(best.information))
    return WeibullFits.of(shape, np.where(scale > 0, scale, np.nan), se, loglik, all_failures, reason)


class _Bounded(NamedTuple):
    """The lives that failed at an unknown age between two bounds."""

    offsets: Ints
    log_bound: Floats
    """Of the upper one."""
    log_width: Floats
    """ln(upper / lower)."""
    log_ratio: Floats
    weight: Floats

    def take(self, index: Ints) -> "_Bounded":
        offsets, rows = take_segments(self.offsets, index)
        return _Bounded(offsets, *(column[rows] for column in self[1:]))


class _Late(NamedTuple):
    """The lives that came into view at an age above 0."""

    offsets: Ints
    log_entry: Floats
    log_factor: Floats | None

    @classmethod
    def of(cls, offsets: Ints, entry: Floats, longest: Floats, log_factor: Floats | None) -> Self:
        cuts, rows = keep_elements(offsets, entry > 0)
        return cls(cuts, np.log(entry[rows] / spread(longest, cuts)), None if log_factor is None else log_factor[rows])

    def take(self, index: Ints) -> "_Late":
        offsets, rows = take_segments(self.offsets, index)
        return _Late(offsets, self.log_entry[rows], None if self.log_factor is None else self.log_factor[rows])


def _moments(shape: Floats, offsets: Ints, log_time: Floats, log_factor: Floats | None) -> Floats:
    """Sum t^shape · (ln t)^k over each sample, for k = 0, 1 and 2."""
    term = spread(shape, offsets)
    term *= log_time
    if log_factor is not None:
        term += log_factor
    mass = segment_sum(np.exp(term, out=term), offsets)
    first = segment_sum(np.multiply(term, log_time, out=term), offsets)
    return np.array([mass, first, segment_sum(np.multiply(term, log_time, out=term), offsets)])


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
    log_factor: Floats | None
    """ln of each life's weight times its hazard ratio."""
    failures: Floats
    log_total: Floats
    """Σ ln t over the failures of known age."""
    bounded: _Bounded
    late: _Late | None

    def profile(self, shape: Floats) -> _Profile:
        moments = _moments(shape, self.offsets, self.log_time, self.log_factor)
        mass, first, second = moments if self.late is None else moments - _moments(shape, *self.late)
        log_level = np.log(self.failures / mass)
        score, survival = self.failures / shape + self.log_total, np.zeros_like(shape)
        cuts, log_bound, log_width, log_ratio, weight = self.bounded
        if len(log_bound):
            # The hazard between the bounds is upper^shape − lower^shape; `lever` is its log's slope in the shape.
            power = spread(shape, cuts)
            excess = log_width / np.expm1(power * log_width)
            log_share = power * log_bound + np.log(-np.expm1(-power * log_width)) + log_ratio
            short, lever = _ShortLives(cuts, log_share, weight, self.failures, mass), log_bound + excess
            highest = np.log((self.failures + segment_sum(weight, cuts)) / mass)
            log_level = find_roots(short, highest, log_level, highest)
            hazard, slope, bend = short.terms(log_level)
            score += segment_sum(slope * lever, cuts)
            survival += segment_sum(weight * np.log(-np.expm1(-hazard)), cuts)
        level = np.exp(log_level)
        mass, first, second = level * mass, level * first, level * second
        score, survival = score - first, survival - mass
        if len(log_bound):
            mass += segment_sum(bend, cuts)
            first += segment_sum(bend * lever, cuts)
            second += segment_sum(bend * lever**2 + slope * excess * (excess + log_width), cuts)
        return _Profile(log_level, survival, score, self.failures / shape**2 + second - first**2 / mass)

    def score(self, shape: Floats) -> tuple[Floats, Floats]:
        profile = self.profile(shape)
        return profile.score, profile.information

    def take(self, index: Ints) -> Self:
        offsets, rows = take_segments(self.offsets, index)
        return type(self)(
            offsets,
            self.log_time[rows],
            None if self.log_factor is None else self.log_factor[rows],
            self.failures[index],
            self.log_total[index],
            self.bounded.take(index),
            None if self.late is None else self.late.take(index),
        )


@dataclass(frozen=True)
class _ShortLives:
    """The equation of ln(level) at a given shape, which has no closed form once some ages of failure are unknown."""

    offsets: Ints
    log_share: Floats
    weight: Floats
    failures: Floats
    mass: Floats

    def terms(self, log_level: Floats) -> tuple[Floats, Floats, Floats]:
        """Compute each such life's hazard H between its bounds, the slope of its term in ln H, and how that falls."""
        hazard = np.exp(np.clip(spread(log_level, self.offsets) + self.log_share, -700.0, 6.0))
        slope = hazard / np.expm1(hazard)
        return hazard, self.weight * slope, self.weight * slope * (slope + hazard - 1)

    def score(self, log_level: Floats) -> tuple[Floats, Floats]:
        _, slope, bend = self.terms(log_level)
        expected = np.exp(log_level) * self.mass
        return self.failures - expected + segment_sum(slope, self.offsets), expected + segment_sum(bend, self.offsets)

    def take(self, index: Ints) -> Self:
        offsets, rows = take_segments(self.offsets, index)
        return type(self)(offsets, self.log_share[rows], self.weight[rows], self.failures[index], self.mass[index])
