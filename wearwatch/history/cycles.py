"""Each part's cycles, from one overhaul to the next, with the failures in them. Times are calendar times."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwatch.history.plant_history import History, Marks, found_once
from wearwatch.history.spans import Span
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import Kind
from wearwatch.support.arrays import (
    Bools,
    Floats,
    Ints,
    offsets_by,
    offsets_of,
    owners,
    ranges,
    run_offsets,
    run_starts,
    segment_cummax,
    segment_search,
    segment_sum,
)
from wearwatch.support.batches import joined


@dataclass(frozen=True)
class Rows:
    """`count` failures in (`since`, `time`], or at `time` where the two are equal. Rows never overlap."""

    part: Ints
    since: Floats
    time: Floats
    count: Floats


@dataclass(frozen=True)
class Cycles:
    """Part `p` has the cycles `part_offsets[p]:part_offsets[p + 1]`, at least one, and its last is the current."""

    part_offsets: Ints
    start: Floats
    end: Floats
    """Infinite while the cycle runs."""
    aged: Bools
    """Whether it began with a start or an overhaul, so that the age is known."""
    after_overhaul: Bools
    opens: Floats
    closes: Floats
    """It was watched from `opens` to `closes` at most: a tally across either end is left out with its span."""
    uncounted: Floats
    """Failures that only open the history, and so are in no row."""
    offsets: Ints
    since: Floats
    time: Floats
    count: Floats

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def part(self) -> Ints:
        """The part of each cycle."""
        return owners(self.part_offsets)

    @property
    def current(self) -> Ints:
        """The last cycle of each part."""
        return self.part_offsets[1:] - 1

    @cached_property
    def counted(self) -> Floats:
        """The failures before each row, and last all of them."""
        return np.concatenate(([0.0], np.cumsum(self.count)))

    @cached_property
    def has_tallies(self) -> Bools:
        """Whether each cycle has a row that spans some time."""
        return segment_sum(self.since < self.time, self.offsets) > 0

    def rows_until(self, cycle: Ints, time: Floats) -> Ints:
        """Return the index just past the cycles' rows up to these times."""
        return segment_search(self.time, self.offsets, cycle, time)

    def failures_between(self, cycle: Ints, begin: Floats, end: Floats) -> Floats:
        """Return the failures logged in (`begin`, `end`]."""
        return self.counted[self.rows_until(cycle, end)] - self.counted[self.rows_until(cycle, begin)]

    def at(self, part: Ints, time: Floats) -> Ints:
        """Return the cycle that each part was in, or had last been in, at these times."""
        after = segment_search(self.start, self.part_offsets, part, time)
        return np.maximum(after - 1, self.part_offsets[part])


@found_once
def find_cycles(history: History) -> Cycles:
    """Find the cycles of every part."""
    cycles = joined([_cycles_in(history, span) for span in history.spans])
    # Without tallies the two columns are equal, and one copy is enough.
    return replace(cycles, since=cycles.time) if np.array_equal(cycles.since, cycles.time) else cycles


class _Stretches(NamedTuple):
    """One stretch runs up to each of a part's marks, and one more follows the last. Those in service are cycles."""

    offsets: Ints
    start: Floats
    end: Floats
    kind: Ints
    """Of the mark that began it."""
    opens: Floats
    closes: Floats


def _cycles_in(history: History, span: Span) -> Cycles:
    parts = history.parts_in(span)
    marks, rows = history.marks.of(parts), _rows(history, span)
    stretches = _stretches(marks, history.opened[history.parts.asset[parts]], history.began)
    stretch, inside = _place(rows, marks, stretches)
    offsets, start, end, kind, opens, closes = stretches
    part = owners(offsets)
    first = run_starts(part)

    opening = inside & (rows.time <= opens[stretch]) & (first | (opens > start))[stretch]
    uncounted = np.bincount(stretch[opening], rows.count[opening], minlength=len(part))
    # An overhaul does not bring a retired asset back; only a start does.
    service = np.maximum.accumulate(np.where(kind != Kind.OVERHAUL, np.arange(len(part)), 0))
    kept = (kind[service] != Kind.RETIRE) & ~(first & (end <= start))
    kept |= first & ((uncounted > 0) | (segment_sum(kept, offsets) == 0)[part])
    used = inside & ~opening & kept[stretch]
    return Cycles(
        part_offsets=offsets_by(part[kept], len(offsets) - 1),
        start=np.minimum(start, end)[kept],
        end=end[kept],
        aged=~first[kept],
        after_overhaul=kind[kept] == Kind.OVERHAUL,
        opens=opens[kept],
        closes=closes[kept],
        uncounted=uncounted[kept],
        offsets=offsets_by((np.cumsum(kept) - 1)[stretch[used]], int(kept.sum())),
        since=rows.since[used],
        time=rows.time[used],
        count=rows.count[used],
    )


def _stretches(marks: Marks, opened: Floats, began: float) -> _Stretches:
    offsets = offsets_of(np.diff(marks.offsets) + 1)
    after = np.arange(len(marks.time)) + owners(marks.offsets) + 1
    start, end, kind = opened[owners(offsets)], np.full(offsets[-1], np.inf), np.full(offsets[-1], NONE)
    start[after], end[after - 1], kind[after] = marks.time, marks.time, marks.kind
    opens = start.copy()
    opens[after] = np.where(marks.registered, np.maximum(marks.time, began), marks.time)
    return _Stretches(offsets, start, end, kind, opens, end.copy())


def _place(rows: Rows, marks: Marks, stretches: _Stretches) -> tuple[Ints, Bools]:
    """Find the stretch in which each row ends, and whether it lies inside. One that doesn't is cut out."""
    # At the instant of an overhaul a failure belongs to the old cycle, at that of a start to the new.
    edges = np.where(marks.kind == Kind.START, np.nextafter(marks.time, -np.inf), marks.time)
    stretch = segment_search(edges, marks.offsets, rows.part, rows.time, inclusive=False) + rows.part
    tally = np.flatnonzero(rows.since < rows.time)
    part = rows.part[tally]
    began_in = segment_search(marks.time, marks.offsets, part, rows.since[tally]) + part
    stretch[tally] = segment_search(marks.time, marks.offsets, part, rows.time[tally], inclusive=False) + part

    crosses = began_in != stretch[tally]
    across = tally[crosses]
    np.minimum.at(stretches.closes, began_in[crosses], rows.since[across])
    np.maximum.at(stretches.opens, stretch[across], rows.time[across])
    spanned = ranges(began_in[crosses] + 1, stretch[across] - began_in[crosses] - 1)
    stretches.closes[spanned] = stretches.opens[spanned]
    inside = np.ones(len(stretch), dtype=np.bool_)
    inside[across] = False
    return stretch, inside


def _rows(history: History, span: Span) -> Rows:
    """List each part's failures. Tallies that overlap become one, with the dated failures that fall in them."""
    offsets, rows = history.by_part(history.failures_in(span))
    part, time, since = (
        owners(offsets[history.parts_in(span).start :]),
        history.events.time[rows],
        history.events.since[rows],
    )
    count = history.events.count[rows].astype(np.float64)
    if np.isnan(since).all():
        return Rows(part, time, time, count)
    since = np.fmin(since, time)
    earliest_to_come = -segment_cummax(-since[::-1], -part[::-1])[::-1]
    instants = run_offsets(run_starts(part, time))
    ends_a_tally = np.repeat(segment_sum(since < time, instants) > 0, np.diff(instants))
    before = np.roll(time, 1)
    starts = run_starts(part) | ((earliest_to_come >= before) & ~(ends_a_tally & (time == before)))
    blocks = run_offsets(starts)
    return Rows(part[starts], earliest_to_come[starts], time[blocks[1:] - 1], segment_sum(count, blocks))
