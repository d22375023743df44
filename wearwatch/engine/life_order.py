"""Whether successive lives are a sample of one distribution: tests for trend and for serial correlation."""

from dataclasses import dataclass

import numpy as np

from wearwatch.arrays import Bools, Floats, Ints, owners, segment_sum
from wearwatch.engine.batches import keep_elements, spread
from wearwatch.engine.trend import normal_p

SIGNIFICANCE = 0.05
_FEWEST_FAILURES = 4


@dataclass(frozen=True)
class OrderTests:
    """The tests of each sample; NaN where it has too few failures, or all its lives are equal."""

    trend: Floats
    """The Lewis–Robinson statistic: standard normal without a trend, and positive where lives grow shorter."""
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

    owner, failures = owners(offsets), segment_sum(failed, offsets)
    share = np.nan_to_num(time / segment_sum(time, offsets)[owner], posinf=0.0, neginf=0.0)
    running = np.concatenate(([0.0], np.cumsum(share)))
    cuts, rows = keep_elements(offsets, failed)
    elapsed = running[rows + 1] - running[offsets[owner[rows]]]

    # A sequence that ends in a failure ends there by definition, so that failure says nothing about a trend.
    inner = elapsed < 1 - 1e-9
    excess, placed = segment_sum((elapsed - 0.5) * inner, cuts), segment_sum(inner, cuts)
    gap = np.where(np.diff(owner[rows], prepend=-1) > 0, elapsed, np.diff(elapsed, prepend=0.0))
    squares = segment_sum(_relative(cuts, gap) ** 2, cuts)
    freedom = pooled(np.maximum(failures - 1, 0))
    variation = np.sqrt(pooled(squares) / freedom)
    testable = (freedom >= _FEWEST_FAILURES - 1) & (variation > 1e-6)
    trend = pooled(excess) / np.sqrt(pooled(placed) / 12) / variation

    deviation = _relative(cuts, time[rows])
    paired = (np.diff(rows, prepend=-2) == 1) & (rows > offsets[owner[rows]])
    pairs, spreads = segment_sum(paired, cuts), segment_sum(deviation**2, cuts)
    products = segment_sum(deviation * np.roll(deviation, 1) * paired, cuts)
    # Deviations from a sample's own mean are slightly opposed, even where the lives are independent.
    expected = np.where(pairs > 0, -pairs * spreads / (failures * (failures - 1)), 0.0)
    variance = pooled(np.where(pairs > 0, pairs * (spreads / failures) ** 2, 0.0))
    z = pooled(products - expected) / np.sqrt(variance)
    enough = (pooled(pairs) >= _FEWEST_FAILURES - 1) & (pooled(spreads) > 1e-12)
    return OrderTests(
        np.where(testable, trend, np.nan),
        np.where(enough, pooled(products) / pooled(spreads), np.nan),
        np.where(enough, z, np.nan),
    )


def _relative(offsets: Ints, values: Floats) -> Floats:
    """Each value's deviation from its segment's mean, as a share of that mean."""
    return values / spread(segment_sum(values, offsets) / np.diff(offsets), offsets) - 1
