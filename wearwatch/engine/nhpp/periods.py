"""Failure rates period by period: the points that least squares is fitted to."""

from dataclasses import dataclass

import numpy as np

from wearwatch.engine.nhpp.failure_histories import FailureHistories, watched_until
from wearwatch.support.arrays import Floats, Ints, offsets_of, owners, ranges, segment_reduce, segment_search
from wearwatch.support.batches import keep_elements

_ROUNDING = 1e-12


@dataclass(frozen=True)
class PeriodRates:
    """Each history's periods, in order of age."""

    offsets: Ints
    age: Floats
    """The period's end."""
    count: Floats
    exposure: Floats


def period_numbers(histories: FailureHistories, period: Floats) -> tuple[Floats, Floats]:
    """Count the periods that pass before each history opens, and those that it then holds.

    The period under way is left out, unless the history is tallied to its end and over half of it has passed:
    weekly tallies are an hour short when the clocks go forward.
    """
    tallied = segment_reduce(np.maximum, np.where(histories.is_tally, histories.age, 0.0), histories.offsets, 0.0)
    last = np.floor(histories.end / period * (1 + _ROUNDING) + np.where(tallied >= histories.end, 0.5, 0.0))
    skipped = np.floor(histories.entry / period)
    return skipped, np.maximum(last - skipped, 0.0)


def period_rates(histories: FailureHistories, period: Floats, skipped: Floats, periods: Ints) -> PeriodRates:
    """Count the failures in each of a history's `periods` after the `skipped` ones.

    A period holds its end and not its start. A tally is never split: an edge inside one moves to its nearer end.
    A period that was watched for less than half its length is left out.
    """
    offsets = offsets_of(periods + 1)
    owner = owners(offsets)
    number = ranges(np.zeros_like(periods), periods + 1) + skipped[owner]
    edge = np.minimum(number * period[owner], histories.end[owner])
    if histories.is_tally.any():
        edge = _outside_tallies(histories, owner, edge)
    past = segment_search(histories.age, histories.offsets, owner, edge * (1 + _ROUNDING))
    past = np.where(edge <= histories.entry[owner], histories.offsets[owner], past)
    count = np.diff(np.concatenate(([0.0], np.cumsum(histories.count)))[past], prepend=0.0)
    exposure, width = np.diff(watched_until(histories, owner, edge), prepend=0.0), np.diff(edge, prepend=0.0)
    kept = (width > _ROUNDING * edge) & (exposure >= width / 2)
    kept[offsets[:-1]] = False
    offsets, rows = keep_elements(offsets, kept)
    return PeriodRates(offsets, edge[rows], count[rows], exposure[rows])


def _outside_tallies(histories: FailureHistories, owner: Ints, edge: Floats) -> Floats:
    """Move each edge to the nearer end of the run of overlapping tallies that it falls in."""
    # Complex numbers sort by their real part first, so this running minimum restarts at each history.
    earliest = np.minimum.accumulate((histories.owner + 1j * histories.since)[::-1])[::-1].imag
    opens_run = np.concatenate(([True], (np.diff(histories.owner) > 0) | (earliest[1:] >= histories.age[:-1])))
    run = np.cumsum(opens_run) - 1
    starts, ends = earliest[opens_run], histories.age[np.append(opens_run[1:], True)]
    following = segment_search(histories.age, histories.offsets, owner, edge)
    nearest = run[np.minimum(following, len(run) - 1)]
    start, end = starts[nearest], ends[nearest]
    inside = (following < histories.offsets[owner + 1]) & (start < edge)
    return np.where(inside, np.where(edge - start < end - edge, start, end), edge)
