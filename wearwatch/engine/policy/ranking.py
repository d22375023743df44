"""Scores and grids that sort machines and parts by how much they matter."""

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.engine.policy.replacement import as_floats
from wearwatch.support.arrays import Floats


def rank_sum(*losses: ArrayLike) -> Floats:
    """Compute the sum of each item's ranks, from 1 for the least loss. Ties share their ranks.

    An unknown loss takes the middle rank, and a measure that is unknown for all is left out.
    """
    columns = as_floats(*losses)
    total = np.zeros(len(columns[0]))
    for loss in columns:
        known = np.sort(loss[~np.isnan(loss)])
        if len(known):
            rank = (np.searchsorted(known, loss, "left") + np.searchsorted(known, loss, "right") + 1) / 2
            total += np.where(np.isnan(loss), (len(known) + 1) / 2, rank)
    return total


def class_score(
    production_effect: ArrayLike, utilisation: ArrayLike, safety: ArrayLike, complexity: ArrayLike
) -> Floats:
    """Score a machine, 0 to 27, from four marks of 0 to 3."""
    effect, use, safety, complexity = as_floats(production_effect, utilisation, safety, complexity)
    return 3 * effect + 2 * use + 3 * safety + complexity


def thirds(values: Floats) -> tuple[float, float] | None:
    """Compute the limits that cut the range of the known values in three; None where they have no range."""
    known = values[np.isfinite(values)]
    if not len(known) or np.ptp(known) <= 1e-9 * np.abs(known).max():
        return None
    least, width = float(known.min()), float(np.ptp(known)) / 3
    return least + width, least + 2 * width
