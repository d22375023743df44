"""Failure rates period by period: the points that least squares is fitted to."""

from dataclasses import dataclass

import numpy as np

from wearwatch.engine.nhpp.failure_histories import Records, watched_until
from wearwatch.support.arrays import Floats, Ints, offsets_of, owners, ranges, segment_reduce, segment_search
from wearwatch.support.batches import keep_elements

_ROUNDING = 1e-12


@dataclass(frozen=True)
class PeriodRates:
    """Each record's periods, in order of age."""

    offsets: Ints
    age: Floats
    """The period's end."""
    count: Floats
    exposure: Floats


def period_numbers(records: Records, period: Floats) -> tuple[Floats, Floats]:
    """How many periods pass before each record opens, and how many it then holds.

    The period under way is left out, unless the record is tallied to its end and over half of it has passed:
    weekly tallies are an hour short when the clocks go forward.
    """
    tallied = segment_reduce(np.maximum, np.where(records.is_tally, records.age, 0.0), records.offsets, 0.0)
    last = np.floor(records.end / period * (1 + _ROUNDING) + np.where(tallied >= records.end, 0.5, 0.0))
    skipped = np.floor(records.entry / period)
    return skipped, np.maximum(last - skipped, 0.0)


def period_rates(records: Records, period: Floats, skipped: Floats, periods: Ints) -> PeriodRates:
    """Count the failures in each of a record's `periods` after the `skipped` ones.

    A period holds its end and not its start. A tally is never split: an edge inside one moves to its nearer end.
    A period that was watched for less than half its length is left out.
    """
    offsets = offsets_of(periods + 1)
    owner = owners(offsets)
    number = ranges(np.zeros_like(periods), periods + 1) + skipped[owner]
    edge = np.minimum(number * period[owner], records.end[owner])
    if records.is_tally.any():
        edge = _outside_tallies(records, owner, edge)
    past = segment_search(records.age, records.offsets, owner, edge * (1 + _ROUNDING))
    past = np.where(edge <= records.entry[owner], records.offsets[owner], past)
    count = np.diff(np.concatenate(([0.0], np.cumsum(records.count)))[past], prepend=0.0)
    exposure, width = np.diff(watched_until(records, owner, edge), prepend=0.0), np.diff(edge, prepend=0.0)
    kept = (width > _ROUNDING * edge) & (exposure >= width / 2)
    kept[offsets[:-1]] = False
    offsets, rows = keep_elements(offsets, kept)
    return PeriodRates(offsets, edge[rows], count[rows], exposure[rows])


def _outside_tallies(records: Records, owner: Ints, edge: Floats) -> Floats:
    """Move each edge to the nearer end of the run of overlapping tallies that it falls in."""
    # Complex numbers sort by their real part first, so this running minimum restarts at each record.
    earliest = np.minimum.accumulate((records.owner + 1j * records.since)[::-1])[::-1].imag
    opens_run = np.concatenate(([True], (np.diff(records.owner) > 0) | (earliest[1:] >= records.age[:-1])))
    run = np.cumsum(opens_run) - 1
    starts, ends = earliest[opens_run], records.age[np.append(opens_run[1:], True)]
    following = segment_search(records.age, records.offsets, owner, edge)
    nearest = run[np.minimum(following, len(run) - 1)]
    start, end = starts[nearest], ends[nearest]
    inside = (following < records.offsets[owner + 1]) & (start < edge)
    return np.where(inside, np.where(edge - start < end - edge, start, end), edge)
