"""Straight lines by ordinary least squares, one for each segment."""

from typing import NamedTuple

import numpy as np

from wearwatch.support.arrays import Bools, Floats, Ints, segment_reduce, segment_sum
from wearwatch.support.batches import spread


class Lines(NamedTuple):
    """y = intercept + slope · x."""

    intercept: Floats
    slope: Floats
    r_squared: Floats


@np.errstate(all="ignore")
def fit_lines(offsets: Ints, x: Floats, y: Floats) -> Lines:
    """Regress y on x in each segment."""
    points = np.diff(offsets)
    mean_x, mean_y = segment_sum(x, offsets) / points, segment_sum(y, offsets) / points
    x, y = x - spread(mean_x, offsets), y - spread(mean_y, offsets)
    xx, xy, yy = (segment_sum(product, offsets) for product in (x * x, x * y, y * y))
    slope = xy / xx
    return Lines(mean_y - slope * mean_x, slope, np.minimum(slope * xy / yy, 1.0))


def all_equal(offsets: Ints, values: Floats) -> Bools:
    """Whether the positive values of each segment differ by no more than rounding."""
    lowest, highest = (segment_reduce(extreme, values, offsets, 0.0) for extreme in (np.minimum, np.maximum))
    return highest - lowest <= 1e-9 * highest
