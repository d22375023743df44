"""Weibull probability plots, and the straight line through them (rank regression)."""

from typing import Literal, NamedTuple

import numpy as np

from wearwatch.engine.life.weibull import WeibullFits, has_bad_life
from wearwatch.engine.reasons import Reason, first_reason
from wearwatch.engine.regression import all_equal, fit_lines
from wearwatch.support.arrays import Bools, Floats, Ints, owners, segment_cumsum, segment_search, segment_sum
from wearwatch.support.batches import keep_elements


class PlotPoints(NamedTuple):
    """Each sample's failures, shortest first."""

    offsets: Ints
    time: Floats
    fraction: Floats
    """The median rank: the fraction of parts that have failed by then."""


def plot_points(
    offsets: Ints, time: Floats, failed: Bools, shorter: Bools | None = None, entry: Floats | None = None
) -> PlotPoints:
    """Compute Benard's median ranks (i − 0.3) / (n + 0.4), with Johnson's adjustment of i for suspensions.

    A life that is `shorter` than its time takes a rank, but has no age to be drawn at. A life is at
    risk only above its `entry`.
    """
    owner = owners(offsets)
    shorter = np.zeros_like(failed) if shorter is None else shorter
    order = np.lexsort((~shorter, ~failed, time, owner))
    time, failed = time[order], failed[order]
    lives, left = np.diff(offsets)[owner], offsets[owner + 1] - np.arange(len(time))
    if entry is not None:
        entered = segment_search(entry[np.lexsort((entry, owner))], offsets, owner, time, inclusive=False)
        left = np.maximum(left - (offsets[owner + 1] - entered), 1)
    rank = (lives + 1) * -np.expm1(segment_cumsum(np.where(failed, -np.log1p(1 / left), 0.0), offsets))
    offsets, rows = keep_elements(offsets, failed & ~shorter[order])
    return PlotPoints(offsets, time[rows], ((rank - 0.3) / (lives + 0.4))[rows])


@np.errstate(all="ignore")
def regress_ranks(
    offsets: Ints, time: Floats, failed: Bools, shorter: Bools | None = None, *, on: Literal["x", "y"] = "x"
) -> WeibullFits:
    """Fit y = ln(−ln(1 − F)) and x = ln t with a line, making the errors in x or in y smallest."""
    points = plot_points(offsets, time, failed, shorter)
    x, y = np.log(points.time), np.log(-np.log1p(-points.fraction))
    line = fit_lines(points.offsets, y, x) if on == "x" else fit_lines(points.offsets, x, y)
    shape = 1 / line.slope if on == "x" else line.slope
    scale = np.exp(line.intercept if on == "x" else -line.intercept / line.slope)
    failures = segment_sum(failed, offsets)
    reason = first_reason(
        (has_bad_life(offsets, time, failed), Reason.BAD_LIFE),
        (failures == 0, Reason.NO_FAILURES),
        (all_equal(points.offsets, points.time), Reason.TOO_FEW_RANKS),
    )
    return WeibullFits.of(shape, scale, np.full_like(shape, np.nan), line.r_squared, failures, reason)
