"""Tests of whether failures speed up or slow down, truncated at the end of each failure history."""

from dataclasses import dataclass

import numpy as np

from wearwatch.engine.nhpp.failure_histories import FailureHistories, watched_until
from wearwatch.support.arrays import Floats, Ints, segment_sum
from wearwatch.support.batches import keep_elements, spread


@dataclass(frozen=True)
class TrendTests:
    """The statistics of each failure history; NaN where a test doesn't apply. p-values are two-sided."""

    failures: Floats
    laplace: Floats
    """Standard normal at a constant rate, and positive where failures speed up."""
    mil_hdbk_189: Floats
    """χ² with 2 · failures degrees of freedom at a constant rate, and small where failures speed up."""
    lewis_robinson: Floats
    """Laplace over the gaps' coefficient of variation: standard normal for independent gaps of any one law."""

    @property
    def laplace_p(self) -> Floats:
        """The p-value of `laplace`."""
        return normal_p(self.laplace)

    @property
    def lewis_robinson_p(self) -> Floats:
        """The p-value of `lewis_robinson`."""
        return normal_p(self.lewis_robinson)

    @property
    def mil_hdbk_189_p(self) -> Floats:
        """The p-value of `mil_hdbk_189`."""
        from scipy.special import chdtr, chdtrc

        tail: Floats = np.minimum(*(side(2 * self.failures, self.mil_hdbk_189) for side in (chdtr, chdtrc)))
        return 2 * tail


def normal_p(statistic: Floats) -> Floats:
    """Compute the two-sided p-value of a standard normal statistic."""
    from scipy.special import ndtr

    tail: Floats = ndtr(-np.abs(statistic))
    return 2 * tail


@np.errstate(all="ignore")
def laplace_test(histories: FailureHistories, pools: Ints | None = None) -> Floats:
    """Compute Laplace's statistic, (Σt − nT/2) / (T · √(n/12)), of each history or pool; NaN without failures.

    Unwatched time is skipped. Tallies enter at their midpoints, with the variance that is left.
    """
    offsets, owner, failures, exposure = histories.offsets, histories.owner, histories.failures, histories.exposure
    time, length = watched_until(histories, owner, histories.age), exposure[owner]
    resolved: Floats | float = 1.0
    if histories.is_tally.any():
        width = time - watched_until(histories, owner, histories.since)
        time, resolved = time - width / 2, 1 - segment_sum((width / length) ** 3, offsets)
    excess = segment_sum(histories.count * (time - length / 2), offsets)
    variance = np.where((failures > 0) & (resolved > 1e-9), failures * exposure**2 * resolved / 12, 0.0)
    if pools is not None:
        excess, variance = segment_sum(excess, pools), segment_sum(variance, pools)
    return np.where(variance > 0, excess / np.sqrt(variance), np.nan)


@np.errstate(all="ignore")
def trend_tests(histories: FailureHistories, pools: Ints | None = None) -> TrendTests:
    """Test each history or, given offsets into the histories, each pool of them. Unwatched time is skipped.

    Within a pool, each system's failures are measured against its own end, so systems may differ in rate.
    Only Laplace's test takes tallies; the other two need exact ages.
    """

    def pooled(values: Floats) -> Floats:
        return values if pools is None else segment_sum(values, pools)

    offsets, count, failures = histories.offsets, histories.count, histories.failures
    time, length = watched_until(histories, histories.owner, histories.age), histories.exposure[histories.owner]
    laplace = laplace_test(histories, pools)
    exact = pooled(segment_sum(count * histories.is_tally, offsets)) == 0
    handbook = 2 * pooled(segment_sum(np.where(count > 0, count * np.log(length / time), 0.0), offsets))
    handbook = np.where(exact & np.isfinite(handbook) & (pooled(failures) > 0), handbook, np.nan)
    variation = _gap_variation(histories, time, pools)
    lewis_robinson = np.where(exact & (variation > 1e-9), laplace / variation, np.nan)
    return TrendTests(pooled(failures), laplace, handbook, lewis_robinson)


def _gap_variation(histories: FailureHistories, time: Floats, pools: Ints | None) -> Floats:
    """Compute the coefficient of variation of the completed gaps. A row of several failures adds gaps of length 0."""
    offsets, rows = keep_elements(histories.offsets, histories.count > 0)
    time = time[rows]
    gap = np.where(np.diff(histories.owner[rows], prepend=-1) > 0, time, np.diff(time, prepend=0.0))
    offsets = offsets if pools is None else offsets[pools]
    gaps = segment_sum(histories.count[rows], offsets)
    mean = segment_sum(gap, offsets) / gaps
    squares = segment_sum((gap / spread(mean, offsets) - 1) ** 2, offsets) + gaps - np.diff(offsets)
    return np.where(gaps > 1, np.sqrt(squares / (gaps - 1)), np.nan)
