"""Whether successive lives are a sample of one distribution: tests for trend and for serial correlation."""

from dataclasses import dataclass

import numpy as np

from wearwatch.engine.nhpp.trend import gap_trend, normal_p
from wearwatch.support.arrays import Bools, Floats, Ints, owners, ratio, run_starts, segment_cumsum, segment_sum
from wearwatch.support.batches import keep_elements, spread

SIGNIFICANCE = 0.05
_FEWEST_FAILURES = 4
_ROUNDING = 1e-9


@dataclass(frozen=True)
class OrderTests:
    """The tests of each sample; NaN where it has too few failures, or all its lives are equal."""

    trend: Floats
    """Lewis–Robinson, up to the last failure: standard normal without a trend, positive where lives shorten."""
    correlation: Floats
    """Between each life and the next, where both ended in failure."""
    correlation_z: Floats
    """Standard normal where lives are independent."""

    @property
    def trend_p(self) -> Floats:
        """The two-sided p-value of `trend`."""
        return normal_p(self.trend)

    @property
    def correlation_p(self) -> Floats:
        """The two-sided p-value of `correlation`."""
        return normal_p(self.correlation_z)

    @property
    def speeding_up(self) -> Bools:
        """Whether failures come significantly faster, so that no replacement age applies."""
        return (self.trend > 0) & (self.trend_p < SIGNIFICANCE)

    @property
    def slowing_down(self) -> Bools:
        """Whether lives grow significantly longer."""
        return (self.trend < 0) & (self.trend_p < SIGNIFICANCE)

    @property
    def correlated(self) -> Bools:
        """Whether a life tells significantly about the next."""
        return self.correlation_p < SIGNIFICANCE


@np.errstate(all="ignore")
def order_tests(offsets: Ints, time: Floats, failed: Bools, pools: Ints | None = None) -> OrderTests:
    """Test each position's lives, given in the order they were lived; or, given offsets into those, each pool.

    Lives are compared only within one position, so a pool's machines may differ from each other.
    """

    def pooled(values: Floats) -> Floats:
        return values if pools is None else segment_sum(values, pools)

    cuts, rows = keep_elements(offsets, failed)
    paired = (np.diff(rows, prepend=-2) == 1) & (np.diff(owners(cuts), prepend=-1) == 0)
    products, squares, mean, variance = map(pooled, _lag_products(cuts, _relative(cuts, time[rows]), paired))
    enough = (pooled(segment_sum(paired, cuts)) >= _FEWEST_FAILURES - 1) & (variance > _ROUNDING**2)
    return OrderTests(
        life_trend(offsets, time, failed, pools),
        np.where(enough, products / squares, np.nan),
        np.where(enough, (products - mean) / np.sqrt(variance), np.nan),
    )


@np.errstate(all="ignore")
def life_trend(offsets: Ints, time: Floats, failed: Bools, pools: Ints | None = None) -> Floats:
    """Test the gaps between failures for trend. The unfinished last gap is short for being so, and is left out."""
    cuts, rows = keep_elements(offsets, failed)
    share = np.nan_to_num(time / spread(segment_sum(time, offsets), offsets), posinf=0.0, neginf=0.0)
    elapsed = segment_cumsum(share, offsets)[rows]
    gap = np.where(run_starts(owners(cuts)), elapsed, np.diff(elapsed, prepend=0.0))
    return gap_trend(cuts, gap, np.ones(len(gap)), pools)


def _lag_products(offsets: Ints, deviation: Floats, paired: Bools) -> tuple[Floats, Floats, Floats, Floats]:
    """Compute the sums of neighbours' products and of squares; then the former's mean and variance over all orders."""
    size, pairs = np.diff(offsets).astype(np.float64), segment_sum(paired, offsets)
    squares, fourths = segment_sum(deviation**2, offsets), segment_sum(deviation**4, offsets)
    touching = 2 * segment_sum(paired & np.roll(paired, 1), offsets)
    # The ways to draw 2, 3 and 4 lives: two pairs are the same, share one life, or share none.
    two = size * (size - 1)
    three, four = two * (size - 2), two * (size - 2) * (size - 3)
    mean = ratio(-pairs * squares, two, 0.0)
    mean_square = (
        ratio(pairs * (squares**2 - fourths), two, 0.0)
        + ratio(touching * (2 * fourths - squares**2), three, 0.0)
        + ratio((pairs * (pairs - 1) - touching) * (3 * squares**2 - 6 * fourths), four, 0.0)
    )
    return segment_sum(deviation * np.roll(deviation, 1) * paired, offsets), squares, mean, mean_square - mean**2


def _relative(offsets: Ints, values: Floats) -> Floats:
    """Express each value's deviation from its segment's mean as a share of that mean."""
    return values / spread(segment_sum(values, offsets) / np.diff(offsets), offsets) - 1
