"""From cycles on the calendar to the engine's timelines, which run from a machine's start through its overhauls."""

from typing import NamedTuple

import numpy as np

from wearwatch.assess.observations import observe
from wearwatch.engine.nhpp.bayes.timelines import Timelines
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.history.cycles import find_cycles
from wearwatch.history.floods import find_floods
from wearwatch.history.plant_history import History, found_once
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_of, owners, ranges, run_starts, sum_by
from wearwatch.support.batches import keep_elements
from wearwatch.support.times import DAY, HOUR

_BIN_WIDTHS = np.repeat([1, 2, 4, 8, 26, 104], [8, 9, 13, 12, 10, 6])
"""Going back from the newest bin, in widths of that one."""
_NEWEST_BINS, _GAPS_A_BIN = 13, 7
_NARROWEST, _WIDEST = 6 * HOUR, 7 * DAY


class Calendar(NamedTuple):
    """The bins in which the whole plant is followed. The first `known` had ended when it was made."""

    edges: Floats
    known: int
    width_hours: float

    @classmethod
    def of(cls, history: History, at: float, until: float) -> "Calendar":
        """Cut the time up to `at` into weeks, or less where failures are frequent, and go on past `until`."""
        cycles = find_cycles(history)
        every = np.arange(len(cycles))
        rows = sum_by(cycles.part, cycles.rows_until(every, np.full(len(every), at)) - cycles.offsets[:-1])
        watched = sum_by(cycles.part, np.maximum(np.minimum(cycles.closes, at) - cycles.opens, 0))
        gaps = watched[rows >= 3] / rows[rows >= 3]
        span = max(at - history.began, _NARROWEST)
        width = np.clip(
            min(span / _NEWEST_BINS, _GAPS_A_BIN * np.median(gaps) if len(gaps) else np.inf), _NARROWEST, _WIDEST
        )
        width = float(width // DAY * DAY or _NARROWEST)
        back = width * np.cumsum(_BIN_WIDTHS)
        past = at - np.append(back[back < span], span)[::-1]
        return cls(np.append(past, at + width * np.arange((until - at) // width + 2)), len(past), width / HOUR)


@found_once
def first_cycles(history: History) -> Ints:
    """Find the first cycle of each cycle's timeline."""
    cycles = find_cycles(history)
    begins = run_starts(cycles.part) | ~cycles.after_overhaul
    return np.maximum.accumulate(np.where(begins, np.arange(len(cycles)), 0))


def make_timelines(
    history: History, last: Ints, at: float, calendar: Calendar, factor: Floats, emptied: Bools | None = None
) -> Timelines:
    """Make the timelines that end with these cycles, up to `at`. An `emptied` one keeps only its watched time."""
    first = first_cycles(history)[last]
    offsets = offsets_of(last - first + 1)
    seen = observe(
        history, find_cycles(history), ranges(first, last - first + 1), np.full(offsets[-1], at), heed_silence=False
    )
    line, own, zero = owners(offsets), seen.histories, seen.zero[offsets[:-1]]
    start = np.maximum(seen.zero - zero[line], 0)
    count = find_floods(history).counts[seen.rows]
    if emptied is not None:
        count = count * ~emptied[line[own.owner]]
    row_offsets, rows = keep_elements(own.offsets[offsets], count > 0)
    shift, window_shift = start[own.owner[rows]], start[own.window_owner]
    windows = own.window_offsets[offsets], own.opens + window_shift, own.closes + window_shift
    histories = FailureHistories(row_offsets, own.since[rows] + shift, own.age[rows] + shift, count[rows], *windows)

    asset = np.repeat(seen.asset[offsets[:-1]], len(calendar.edges))
    hours = history.clock.hours(asset, np.tile(calendar.edges, len(last)), at).reshape(len(last), len(calendar.edges))
    edges = hours - zero[:, None]
    edges[:, 0], edges[:, -1] = 0, np.maximum(edges[:, -1], histories.end)
    return Timelines(histories, seen.aged[offsets[:-1]], offsets, start, np.maximum.accumulate(edges, axis=1), factor)
