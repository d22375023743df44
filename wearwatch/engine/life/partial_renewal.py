"""Kijima's models of work that makes a system younger, but not new, by maximum likelihood.

The cumulative intensity is (v / η)^β at the virtual age v. After a stretch x, restoring work keeps the share q of an
age: v + q·x in Kijima I, and q·(v + x) in Kijima II, with 0 ≤ q ≤ 1. Given q, each stretch is a Weibull life that is
watched from v on. That leaves a search over q, whose likelihood can have two peaks.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np

from wearwatch.engine.life.weibull import WeibullFits, fit_weibull
from wearwatch.engine.profile_likelihood import profile_drop
from wearwatch.engine.reasons import Reason, first_reason
from wearwatch.support.arrays import Bools, Floats, Ints, run_starts, segment_sum
from wearwatch.support.batches import take_segments

Kijima = Literal["kijima-1", "kijima-2"]
_GRID = np.array(
    [0, 1e-6, 1e-4, 0.002, 0.01, 0.03, 0.07, 0.13, 0.22, 0.35, 0.5, 0.65, 0.8, 0.9, 0.96, 0.99, 1 - 1e-6, 1]
)
_FINE_GRID = np.sin(np.linspace(0, np.pi / 2, 201)) ** 2
_FEWEST_FAILURES = 4


class Stretches(NamedTuple):
    """Sample `s` has the rows `offsets[s]:offsets[s + 1]`, by system and age. Each ends one stretch of service."""

    offsets: Ints
    system: Ints
    age: Floats
    failures: Floats
    """At the stretch's end; 0 for an overhaul, or where the history ends."""
    restores: Bools
    """Whether the work then done takes age away."""


@dataclass(frozen=True)
class RenewalFits:
    """The fit of each sample; NaN wherever `reason` is not 0."""

    q: Floats
    beta: Floats
    eta: Floats
    loglik: Floats
    reason: Ints


@dataclass(frozen=True)
class _Profile:
    """The stretches, laid out so that the virtual age at the start of each is quick to find for any q."""

    offsets: Ints
    failures: Floats
    length: Floats
    since_restored: Floats
    """The service between the last restoring work, or age 0, and the stretch's start."""
    restored_at: Floats
    restorations: Ints
    """How many the system has had before the stretch."""
    model: Kijima

    @classmethod
    def of(cls, stretches: Stretches, model: Kijima) -> Self:
        offsets, system, age, failures, restores = stretches
        rows, first = np.arange(len(age)), run_starts(system)
        first[offsets[:-1][np.diff(offsets) > 0]] = True
        start, fresh = np.where(first, 0.0, np.roll(age, 1)), np.roll(restores, 1) & ~first
        restored_at = start[np.maximum.accumulate(rows * (first | fresh))]
        count = np.cumsum(fresh.astype(np.int64))
        count -= count[np.maximum.accumulate(rows * first)]
        return cls(offsets, failures, age - start, start - restored_at, restored_at, count, model)

    def fit(self, q: Floats, samples: Ints) -> WeibullFits:
        """Fit β and η to these samples, each at its q."""
        offsets, rows = take_segments(self.offsets, samples)
        share, failures = np.repeat(q, np.diff(offsets)), self.failures[rows]
        if self.model == "kijima-1":
            kept: Floats = share * self.restored_at[rows]
        else:
            kept = _kijima_2(share, self.restored_at[rows], self.restorations[rows])
        entry = kept + self.since_restored[rows]
        weight = None if failures.max(initial=0) <= 1 else np.where(self.length[rows] > 0, 1, np.maximum(failures, 1))
        return fit_weibull(offsets, entry + self.length[rows], failures > 0, entry=entry, weight=weight)


def _kijima_2(q: Floats, restored_at: Floats, restorations: Ints) -> Floats:
    """Find the virtual age just after each row's last restoring work, by doubling: v = q · (v before + x)."""
    fresh = run_starts(restorations, restored_at)
    place, factor = restorations[fresh], q[fresh]
    kept = np.where(place > 0, factor * np.diff(restored_at[fresh], prepend=0.0), 0.0)
    reach = 1
    while reach < place.max(initial=0):
        kept[reach:] += np.where(place[reach:] > reach, factor[reach:] * kept[:-reach], 0.0)
        factor, reach = factor * factor, 2 * reach
    return np.asarray(kept[np.cumsum(fresh) - 1])


@np.errstate(all="ignore")
def fit_partial_renewal(stretches: Stretches, model: Kijima) -> RenewalFits:
    """Fit q, β and η to each sample. Only a stretch without length may end in several failures."""
    from scipy.optimize.elementwise import find_minimum

    profile, samples = _Profile.of(stretches, model), np.arange(len(stretches.offsets) - 1)

    def loss(q: Floats, samples: Ints) -> Floats:
        return -np.nan_to_num(profile.fit(q, samples).score, nan=-1e300)

    losses = np.column_stack([loss(np.full(len(samples), q), samples) for q in _GRID])
    inner = losses[:, 1:-1]
    sample, place = np.nonzero((inner < losses[:, :-2]) & (inner <= losses[:, 2:]))
    q, lowest = _GRID[losses.argmin(axis=1)], losses.min(axis=1)
    if len(sample):
        bracket = tuple(_GRID[place + shift] for shift in range(3))
        peaks = find_minimum(loss, bracket, args=(sample,), tolerances={"xatol": 1e-8, "xrtol": 1e-6})
        np.fmin.at(lowest, sample, peaks.f_x)
        won = peaks.f_x == lowest[sample]
        q[sample[won]] = peaks.x[won]
    fits = profile.fit(q, samples)
    tied = segment_sum((profile.length == 0) & (profile.failures > 0), profile.offsets) > 0
    reason = first_reason(
        (segment_sum(profile.failures, profile.offsets) < _FEWEST_FAILURES, Reason.TOO_FEW_FOR_RENEWAL),
        (segment_sum((profile.restorations > 0) & (profile.length > 0), profile.offsets) == 0, Reason.NEVER_RESTORED),
        (fits.reason > 0, fits.reason),
        (tied & (losses[:, 0] >= 1e300) & (q <= _GRID[2]), Reason.NOT_CONVERGED),
    )
    q, beta, eta, loglik = (np.where(reason == 0, x, np.nan) for x in (q, fits.shape, fits.scale, fits.score))
    return RenewalFits(q, beta, eta, loglik, reason)


@np.errstate(all="ignore")
def q_interval(stretches: Stretches, model: Kijima, q: float, confidence: float) -> tuple[float, float]:
    """Find the lowest and highest q of the first sample whose profile likelihood is near that of the fitted `q`."""
    profile, grid = _Profile.of(stretches, model), np.union1d(_FINE_GRID, [q])
    loglik = np.nan_to_num([profile.fit(np.array([one]), np.zeros(1, np.int64)).score[0] for one in grid], nan=-1e300)
    margin = loglik - loglik.max() + profile_drop(confidence)
    inside = np.flatnonzero(margin >= 0)

    def edge(within: int, beyond: int) -> float:
        pair = [min(max(beyond, 0), len(grid) - 1), within]
        return float(np.interp(0, margin[pair], grid[pair]))

    return edge(inside[0], inside[0] - 1), edge(inside[-1], inside[-1] + 1)
