"""Observations of cycles. Each, a "look", is one cycle as it was known at one time, in hours of its asset's clock.

An assessment takes one look at each part. A backtest takes many, and both go the same way from here.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.rate_estimate import Extent
from wearwatch.history.cycles import Cycles
from wearwatch.history.plant_history import History
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_by, offsets_of, owners, pick, ranges, run_starts
from wearwatch.support.batches import blocks

_ROWS_A_BATCH = 200_000
_ROWS_A_LOOK = 40
"""A look without failures takes about as much work as this many rows."""


@dataclass(frozen=True)
class Observations:
    """Cycles cut at given times, with what ties each to the calendar."""

    history: History
    cycles: Cycles
    part: Ints
    asset: Ints
    cycle: Ints
    at: Floats
    clock_at: Floats
    """The meter is read as it was known at this time."""
    opens: Floats
    until: Floats
    """Where the watched time ends: `observed_until`."""
    after: Ints
    """The index just past the cycle's rows up to then."""
    stale: Bools
    ended: Bools
    """Whether the cycle was over."""

    def __len__(self) -> int:
        return len(self.part)

    @property
    def aged(self) -> Bools:
        """Whether the cycle began at a known age."""
        return self.cycles.aged[self.cycle]

    @cached_property
    def zero(self) -> Floats:
        """What the clock showed at the cycle's start."""
        return self.history.clock.hours(self.asset, self.cycles.start[self.cycle], self.clock_at)

    @cached_property
    def failures(self) -> Floats:
        """With those that are in no row: the ones that only open the log, and a stray."""
        cycles, cycle = self.cycles, self.cycle
        counted = cycles.counted[cycles.rows_until(cycle, self.at)] - cycles.counted[cycles.offsets[cycle]]
        return np.asarray(counted + cycles.uncounted[cycle])

    @cached_property
    def last_failure(self) -> Floats:
        """When the part last failed, in any cycle; NaN if never."""
        cycles = self.cycles
        return pick(cycles.time, self.after - 1, self.after > cycles.offsets[cycles.part_offsets[self.part]], np.nan)

    @cached_property
    def extent(self) -> Extent:
        """How much of each cycle was seen. Only where tallies may have left holes does this read the rows."""
        cycles = self.cycles
        failures = cycles.counted[self.after] - cycles.counted[cycles.offsets[self.cycle]]
        if cycles.has_tallies[self.cycle].any():
            return Extent(failures, self.histories.exposure, self.histories.entry, self.histories.end)
        entry, end = (np.maximum(self.age(time), 0) for time in (self.opens, self.until))
        return Extent(failures, end - entry, entry, end)

    @cached_property
    def rows(self) -> Ints:
        """The cycles' rows that each look has seen, one look after the other."""
        first = self.cycles.offsets[self.cycle]
        return ranges(first, self.after - first)

    @cached_property
    def histories(self) -> FailureHistories:
        """The failures and the watched time of each look."""
        cycles, clock = self.cycles, self.history.clock

        def ages(owner: Ints, time: Floats) -> Floats:
            return np.maximum(clock.hours(self.asset[owner], time, self.clock_at[owner]) - self.zero[owner], 0)

        offsets = offsets_of(self.after - cycles.offsets[self.cycle])
        owner, time, since = owners(offsets), cycles.time[self.rows], cycles.since[self.rows]
        tally = np.flatnonzero(since < time)
        age = ages(owner, time)
        since_age = age.copy()
        since_age[tally] = ages(owner[tally], since[tally])
        window_owner, opens, closes = _windows(offsets, owner, tally, since, time, self.opens, self.until)
        windows = offsets_by(window_owner, len(self)), ages(window_owner, opens), ages(window_owner, closes)
        return FailureHistories(offsets, since_age, age, cycles.count[self.rows], *windows)

    def age(self, time: Floats) -> Floats:
        """Give the age at these times, past or future."""
        return self.history.clock.hours(self.asset, time, self.clock_at) - self.zero

    def age_ahead(self, time: Floats) -> Floats:
        """Give the same for a forecast, which never starts before the last age watched."""
        return np.maximum(self.age(time), self.extent.end)

    def time(self, age: Floats) -> Floats:
        """Give the times at which these ages are reached."""
        return self.history.clock.time(self.asset, self.zero + age, self.clock_at)

    @property
    def present(self) -> Floats:
        """The time that forecasts start from: that of the look, or where a silent asset was last watched."""
        return np.where(self.stale | self.ended, self.until, self.at)

    def setting(self, key: str) -> Floats:
        """Give a numeric setting of each look's part."""
        return self.history.parts.settings.column(key, self.part)


def observe(
    history: History,
    cycles: Cycles,
    cycle: Ints,
    at: Floats,
    clock_at: float | None = None,
    *,
    heed_silence: bool = True,
) -> Observations:
    """Cut each cycle at a time, keeping only the failures logged by then."""
    part = cycles.part[cycle]
    asset, ended = history.parts.asset[part], cycles.end[cycle] <= at
    until, stale = at, np.zeros(len(at), dtype=np.bool_)
    if heed_silence:
        watch = history.silence.at(asset, at)
        # An overhaul or a retirement is itself a report, so the silence before it hides nothing.
        until, stale = np.where(ended, at, history.silence.without_stray(asset, watch)), watch.stale & ~ended
    until = np.minimum(until, cycles.closes[cycle])
    after = cycles.rows_until(cycle, until)
    has_rows = after > cycles.offsets[cycles.part_offsets[part]]
    last_time = pick(cycles.time, after - 1, has_rows, np.nan)
    # A part that reports by tallies is known only up to its last.
    tallied = pick(cycles.since, after - 1, has_rows, np.nan) < last_time
    opens = np.minimum(cycles.opens[cycle], at)
    until = np.maximum(np.where(tallied, last_time, until), opens)
    known = at if clock_at is None else np.full(len(at), clock_at)
    return Observations(history, cycles, part, asset, cycle, at, known, opens, until, after, stale, ended)


def batches(cycles: Cycles, cycle: Ints, at: Floats, *, reads_once: bool) -> Iterator[slice]:
    """Cut many looks into batches that stay in the processor's cache.

    A method that `reads_once` goes through a part's rows once for all the looks at it that follow one another.
    """
    part = cycles.part[cycle]
    if reads_once:
        sizes = np.where(
            run_starts(part), np.diff(cycles.offsets[cycles.part_offsets])[part] // 4 + 3 * _ROWS_A_LOOK, 0
        )
    else:
        sizes = cycles.rows_until(cycle, at) - cycles.offsets[cycle]
    return blocks(sizes + _ROWS_A_LOOK, _ROWS_A_BATCH)


def _windows(
    offsets: Ints, owner: Ints, tally: Ints, since: Floats, time: Floats, opens: Floats, until: Floats
) -> tuple[Ints, Floats, Floats]:
    """Give each look one window, with a hole wherever tallies skip some time."""
    leads = tally == offsets[owner[tally]]
    opens = opens.copy()
    opens[owner[tally[leads]]] = since[tally[leads]]
    later = tally[~leads]
    holes = later[(since[later - 1] < time[later - 1]) & (since[later] > time[later - 1])]
    window_owner = np.concatenate((np.arange(len(opens)), owner[holes]))
    window_opens, window_closes = np.append(opens, since[holes]), np.append(until, time[holes - 1])
    return (
        np.sort(window_owner),
        window_opens[np.lexsort((window_opens, window_owner))],
        window_closes[np.lexsort((window_closes, window_owner))],
    )
