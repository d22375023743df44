"""Roots of many equations at once: by safeguarded Newton steps, or without a derivative inside brackets."""

from collections.abc import Callable
from typing import Protocol, Self

import numpy as np
from scipy.optimize import elementwise

from wearwatch.support.arrays import Floats, Ints

_MOST_STEPS = 200
_TRUSTED_STEPS = 12
_LAST_NEWTON_STEP = 1e-7
_NARROWEST_BRACKET = 1e-14


class Equations(Protocol):
    """A batch of functions, each positive below its root and negative above it."""

    def score(self, point: Floats, /) -> tuple[Floats, Floats]:
        """Give the value of each function at its point, and how fast it falls there."""

    def take(self, index: Ints, /) -> Self:
        """Pick these functions."""


@np.errstate(all="ignore")
def find_roots(
    equations: Equations, start: Floats, low: Floats | float = -np.inf, high: Floats | float = np.inf
) -> Floats:
    """Find the root of each equation between `low` and `high`. NaN where none is found, or where `start` is NaN.

    Every value narrows a bracket, and a Newton step that leaves the bracket gives way to bisection. Roots should be
    scaled to be near 1 or larger. A history's steps never depend on the rest of its batch.
    """
    roots = np.full(len(start), np.nan)
    index, point = np.arange(len(start)), start
    lows, highs = np.broadcast_to(low, start.shape), np.broadcast_to(high, start.shape)
    pending = ~np.isnan(start)
    for steps in range(_MOST_STEPS):
        if not pending.any():
            break
        if 2 * np.count_nonzero(pending) < len(pending):
            kept = np.flatnonzero(pending)
            equations = equations.take(kept)
            index, point, lows, highs, pending = index[kept], point[kept], lows[kept], highs[kept], pending[kept]
        value, fall = equations.score(point)
        lows, highs = np.where(value > 0, point, lows), np.where(value < 0, point, highs)
        size = np.maximum(np.abs(point), 1.0)
        step = value / fall
        newton = point + step
        arrived = (fall > 0) & (np.abs(step) <= _LAST_NEWTON_STEP * size)
        sound = (fall > 0) & (newton > lows) & (newton < highs) & (np.abs(step) <= 4 * size)
        # Newton's method can creep, so a slow history bisects at every other step.
        if steps >= _TRUSTED_STEPS and steps % 2:
            sound[:] = False
        fallback = np.clip((lows + highs) / 2, point - 4 * size, point + 4 * size)
        point = np.where(arrived | sound, newton, fallback)
        found = pending & (arrived | (highs - lows <= _NARROWEST_BRACKET * size))
        roots[index[found]] = point[found]
        pending = pending & ~found & ~np.isnan(value)
    return np.clip(roots, low, high, out=roots)


def solve_rows(
    function: Callable[[Floats, Ints], Floats], low: Floats, high: Floats, tolerance: float, near: float = 0.0
) -> Floats:
    """Find where each rising function passes 0, or the bound beyond which it does.

    `function` takes trial values and the rows that they belong to: those that are not solved yet. A value within
    `near` of 0 counts as 0.
    """
    if not len(low):
        return low
    bracket = low.astype(np.float64), high.astype(np.float64)
    with np.errstate(all="ignore"):
        found = elementwise.find_root(
            function, bracket, args=(np.arange(len(low)),), tolerances={"xatol": tolerance, "fatol": near}
        )
    at_low, at_high = found.f_bracket
    roots: Floats = np.select([found.status == 0, at_low > 0, at_high < 0], [found.x, low, high], np.nan)
    return roots


def solve_bracketed(
    function: Callable[[Floats], Floats], low: Floats, high: Floats, tolerance: float = 1e-12
) -> Floats:
    """Solve as `solve_rows` does, for a function that always takes the whole batch."""
    trial = np.array(low, dtype=np.float64)

    def unsolved(values: Floats, rows: Ints) -> Floats:
        trial[rows] = values
        return np.asarray(function(trial)[rows], dtype=np.float64)

    return solve_rows(unsolved, low, high, tolerance)
