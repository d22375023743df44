"""Tests of whether failures speed up or slow down, truncated at the end of each failure history."""

from dataclasses import dataclass, replace

import numpy as np

from wearwatch.engine.nhpp.failure_histories import FailureHistories, watched_until
from wearwatch.support.arrays import Floats, Ints, offsets_by, run_starts, segment_cumsum, segment_sum
from wearwatch.support.batches import keep_elements, spread

_FEWEST_PAIRS = 3


@dataclass(frozen=True)
class TrendTests:
    """The statistics of each failure history; NaN where a test doesn't apply. p-values are two-sided."""

    failures: Floats
    laplace: Floats
    """Standard normal at a constant rate, and positive where failures speed up."""
    mil_hdbk_189: Floats
    """χ² with 2 · failures degrees of freedom at a constant rate, and small where failures speed up."""
    lewis_robinson: Floats
    """Laplace over the gaps' coefficient of variation for one system, and `gap_trend` for a pool of several."""
    gap_trend: Floats
    """Lewis–Robinson on the completed gaps alone: standard normal for independent gaps of any one law."""

    @property
    def laplace_p(self) -> Floats:
        """The p-value of `laplace`."""
        return normal_p(self.laplace)

    @property
    def lewis_robinson_p(self) -> Floats:
        """The p-value of `gap_trend`. The unfinished last gap would make regular failures seem to speed up."""
        return normal_p(self.gap_trend)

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
    Only Laplace's test takes tallies; the other two need exact ages. A failure at which a history ends only marks
    that end, and is left out of the sums.
    """

    def pooled(values: Floats) -> Floats:
        return values if pools is None else segment_sum(values, pools)

    time, length = watched_until(histories, histories.owner, histories.age), histories.exposure[histories.owner]
    drift = _watched_gap_trend(histories, time, pools)
    variation = _gap_variation(histories, time, pools)
    histories = _without_closing_failures(histories)
    offsets, count, failures = histories.offsets, histories.count, histories.failures
    laplace = laplace_test(histories, pools)
    exact = pooled(segment_sum(count * histories.is_tally, offsets)) == 0
    handbook = 2 * pooled(segment_sum(np.where(count > 0, count * np.log(length / time), 0.0), offsets))
    handbook = np.where(exact & np.isfinite(handbook) & (pooled(failures) > 0), handbook, np.nan)
    several = np.zeros(len(drift), np.bool_) if pools is None else np.diff(pools) > 1
    lewis_robinson = np.where(several, drift, np.where(variation > 1e-9, laplace / variation, np.nan))
    return TrendTests(
        pooled(failures), laplace, handbook, *(np.where(exact, z, np.nan) for z in (lewis_robinson, drift))
    )


@np.errstate(all="ignore")
def gap_trend(offsets: Ints, gap: Floats, count: Floats, pools: Ints | None = None) -> Floats:
    """Measure how far the long gaps come first, in standard deviations over all orders of each system's gaps.

    This is the Lewis–Robinson test with its permutation variance. Each gap ends in `count` failures at once.
    Under three pairs of neighbours, or with equal gaps, it is NaN.
    """
    size = segment_sum(count, offsets)
    place = segment_cumsum(count, offsets) - count - spread((size - 1) / 2, offsets)
    relative = np.nan_to_num(gap / spread(segment_sum(gap, offsets) / size, offsets), nan=1.0)
    squares = segment_sum((relative - 1) ** 2, offsets) + size - np.diff(offsets)
    sums = (-segment_sum(place * relative, offsets), squares * size * (size + 1) / 12, np.maximum(size - 1, 0))
    drift, variance, pairs = sums if pools is None else (segment_sum(values, pools) for values in sums)
    return np.where((pairs >= _FEWEST_PAIRS) & (variance > 1e-9), drift / np.sqrt(variance), np.nan)


def _watched_gap_trend(histories: FailureHistories, time: Floats, pools: Ints | None) -> Floats:
    """Test the completed gaps. On a system that came into view late, the time to its first failure is none."""
    rows = np.flatnonzero(histories.count > 0)
    owner, time = histories.owner[rows], time[rows]
    first = run_starts(owner)
    gap, whole = np.where(first, time, np.diff(time, prepend=0.0)), ~first | (histories.entry[owner] == 0)
    return gap_trend(offsets_by(owner[whole], len(histories)), gap[whole], histories.count[rows[whole]], pools)


def _without_closing_failures(histories: FailureHistories) -> FailureHistories:
    rows = np.flatnonzero(
        (histories.age >= histories.end[histories.owner]) & ~histories.is_tally & (histories.count > 0)
    )
    count = histories.count.copy()
    count[rows[run_starts(histories.owner[rows])]] -= 1
    return replace(histories, count=count)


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
