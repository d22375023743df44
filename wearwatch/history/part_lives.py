"""The lives of parts: from a new part to its failure, or to a suspension."""

from dataclasses import dataclass

import numpy as np

from wearwatch.history.plant_history import History
from wearwatch.history.spans import Span
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import Kind
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_by, owners, run_starts, segment_sum
from wearwatch.support.batches import joined
from wearwatch.support.times import HOUR

_RESOLUTIONS_HOURS = (1 / 60, 1.0, 24.0)
_HISTORY_ENDS = len(Kind)


@dataclass(frozen=True)
class Lives:
    """Part `p` has the lives `offsets[p]:offsets[p + 1]`, in time order and in hours of its asset's clock.

    A life of unknown beginning is left out, as is one that a tally's failures fall into. `*` has none.
    """

    offsets: Ints
    hours: Floats
    """Zero where a part failed twice at one logged time: that life is shorter than `resolution_hours`."""
    entry: Floats
    """The age at which the log of failures begins, for a life that began before it; otherwise 0."""
    failed: Bools
    row: Ints
    """The failure or replacement that ended the life, in `History.events`; `NONE` for any other end."""
    ended: Floats
    renewed_at: Floats
    """When each part now in place was put in; NaN where that is unknown, or the asset is retired."""
    age_hours: Floats
    """Its age at the end of the history. That life is the part's last, as a suspension."""
    age_assumed: Bools
    """Whether that age counts from an `in_service` before the log, and so assumes no change of part in between."""
    resolution_hours: Floats
    """How finely each part's times are logged: 24 for dates alone."""
    tallied: Bools
    """Whether some of each part's failures came as tallies."""


def part_lives(history: History) -> Lives:
    """Return the lives of every part."""
    return joined([_lives_in(history, span) for span in history.spans])


def _lives_in(history: History, span: Span) -> Lives:
    """Find the lives of a span's parts, which are numbered from 0."""
    own = history.parts_in(span)
    part, time, kind, row, unknown, registered = _turns(history, span)
    asset, parts = history.parts.asset[own][part], own.stop - own.start
    clock = history.hours(asset, time)
    hours = np.diff(clock, prepend=0)
    failed = (kind == Kind.FAILURE) & ~unknown
    begun = np.roll(~unknown & (kind != Kind.RETIRE), 1) & ~run_starts(part)
    in_service = ~(time > history.retired_at[asset])
    entry = np.zeros(len(time))
    early = np.flatnonzero(begun & np.roll((time < history.began) & (registered | (kind != Kind.START)), 1))
    entry[early] = history.hours(asset[early], np.full(len(early), history.began)) - clock[early - 1]
    kept = begun & in_service & ~unknown & ((hours > entry) | (failed & (hours == entry)))

    last = np.flatnonzero(kind == _HISTORY_ENDS)
    current = last[begun[last] & np.isnan(history.retired_at[asset[last]])]
    renewed_at, age = np.full(parts, np.nan), np.full(parts, np.nan)
    renewed_at[part[current]], age[part[current]] = time[current - 1], np.maximum(hours[current], 0)
    assumed = np.bincount(part[current], registered[current - 1] & (entry[current] > 0), minlength=parts) > 0
    tallied = np.bincount(part[unknown], minlength=parts) > 0
    resolution = _resolution(offsets_by(part[failed], parts), time[failed])
    offsets = offsets_by(part[kept], parts)
    return Lives(
        offsets,
        hours[kept],
        entry[kept],
        failed[kept],
        row[kept],
        time[kept],
        renewed_at,
        age,
        assumed,
        resolution,
        tallied,
    )


def _turns(history: History, span: Span) -> tuple[Ints, Floats, Ints, Ints, Bools, Bools]:
    """List what ends lives, by part and time: part, time, kind, row, whether a tally, and whether from the config."""
    events, parts = history.events, history.parts_in(span)
    marks, is_all, asset = history.marks.of(parts), history.parts.is_all[parts], history.parts.asset[parts]
    kinds = events.kind[span.rows]
    renews = (kinds == Kind.FAILURE) & events.renewed[span.rows] & (events.count[span.rows] > 0)
    rows = span.rows.start + np.flatnonzero((renews | (kinds == Kind.REPLACEMENT)) & (history.part[span.rows] != NONE))
    tally = (events.kind[rows] == Kind.FAILURE) & ~np.isnan(events.since[rows])
    marked, real = owners(marks.offsets), np.flatnonzero(~is_all)
    own = ~is_all[marked]
    part = np.concatenate((marked[own], history.part[rows] - parts.start, real))
    time = np.concatenate((marks.time[own], events.time[rows], history.watch.until[asset[real]]))
    kind = np.concatenate((marks.kind[own], events.kind[rows], np.full(len(real), _HISTORY_ENDS))).astype(np.int8)
    row = np.concatenate((np.full(own.sum(), NONE), rows, np.full(len(real), NONE)))
    unknown, registered = np.zeros((2, len(part)), dtype=np.bool_)
    marks_end = int(own.sum())
    unknown[marks_end : marks_end + len(rows)], registered[:marks_end] = tally, marks.registered[own]
    order = np.lexsort((kind, np.where(kind == _HISTORY_ENDS, np.inf, time), part))
    return part[order], time[order], kind[order], row[order], unknown[order], registered[order]


def _resolution(offsets: Ints, times: Floats) -> Floats:
    """Find the coarsest unit that divides all of a part's gaps. A clock change may shift a date by an hour."""
    gaps = np.diff(times, prepend=0) / HOUR
    gaps[offsets[:-1][np.diff(offsets) > 0]] = 0
    resolution = np.full(len(offsets) - 1, 1 / HOUR)
    for unit in _RESOLUTIONS_HOURS:
        off = np.abs(gaps - np.round(gaps / unit) * unit)
        shifted = (np.abs(off - 1) < 1e-6) & (gaps > 22) if unit == 24 else False
        resolution[segment_sum((off > 1e-6) & ~np.asarray(shifted), offsets) == 0] = unit
    return resolution
