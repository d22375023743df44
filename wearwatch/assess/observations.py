"""Looks at cycles: each is one cycle as it was known at one time, in hours of its asset's clock.

An assessment takes one look at each part. A backtest takes many, and both go the same way from here.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.history.cycles import Cycles
from wearwatch.history.plant_history import History
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_by, offsets_of, owners, pick, ranges
from wearwatch.support.batches import blocks

_ROWS_A_BATCH = 150_000
_ROWS_A_LOOK = 30
"""A look without failures takes about as much work as this many rows."""


@dataclass(frozen=True)
class Observations:
    """The records, with what ties each to the calendar."""

    history: History
    part: Ints
    asset: Ints
    cycle: Ints
    at: Floats
    until: Floats
    """Where the record ends: `observed_until`."""
    stale: Bools
    aged: Bools
    ended: Bools
    """Whether the cycle was over."""
    zero: Floats
    """What the clock showed at the cycle's start."""
    failures: Floats
    """With those that are in no row: the ones that only open the record, and a stray."""
    histories: FailureHistories

    def __len__(self) -> int:
        return len(self.part)

    def age(self, time: Floats) -> Floats:
        """The age at these times, past or future."""
        return self.history.clock.hours(self.asset, time, self.at) - self.zero

    def age_ahead(self, time: Floats) -> Floats:
        """The same for a forecast, which never starts before the record's end."""
        return np.maximum(self.age(time), self.histories.end)

    def time(self, age: Floats) -> Floats:
        """When these ages are reached."""
        return self.history.clock.time(self.asset, self.zero + age, self.at)

    @property
    def present(self) -> Floats:
        """The time that forecasts start from: that of the look, or where a stale record ends."""
        return np.where(self.stale | self.ended, self.until, self.at)

    def setting(self, key: str) -> Floats:
        """A numeric setting of each look's part."""
        return self.history.parts.settings.column(key, self.part)


def observe(history: History, cycles: Cycles, cycle: Ints, at: Floats) -> Observations:
    """These cycles, knowing only what had been logged by these times."""
    part = cycles.part[cycle]
    asset = history.parts.asset[part]
    watch = history.silence.at(asset, at)
    until, stale = history.silence.without_stray(asset, watch), watch.stale
    ended = cycles.end[cycle] <= at
    # An overhaul or a retirement is itself a report, so the silence before it hides nothing.
    until = np.minimum(np.where(ended, at, until), cycles.closes[cycle])
    first = cycles.offsets[cycle]
    after = cycles.rows_until(cycle, until)
    has_rows = after > cycles.offsets[cycles.part_offsets[part]]
    last_time = pick(cycles.time, after - 1, has_rows, np.nan)
    # A part that reports by tallies is known only up to its last.
    tallied = pick(cycles.since, after - 1, has_rows, np.nan) < last_time
    opens = np.minimum(cycles.opens[cycle], at)
    until = np.maximum(np.where(tallied, last_time, until), opens)
    zero = history.clock.hours(asset, cycles.start[cycle], at)

    def ages(owner: Ints, time: Floats) -> Floats:
        return np.maximum(history.clock.hours(asset[owner], time, at[owner]) - zero[owner], 0)

    offsets, rows = offsets_of(after - first), ranges(first, after - first)
    owner, time, since = owners(offsets), cycles.time[rows], cycles.since[rows]
    tally = np.flatnonzero(since < time)
    age = ages(owner, time)
    since_age = age.copy()
    since_age[tally] = ages(owner[tally], since[tally])
    window_owner, window_opens, window_closes = _windows(offsets, owner, tally, since, time, opens, until)
    histories = FailureHistories(
        offsets,
        since_age,
        age,
        cycles.count[rows],
        offsets_by(window_owner, len(cycle)),
        ages(window_owner, window_opens),
        ages(window_owner, window_closes),
    )
    failures = cycles.counted[cycles.rows_until(cycle, at)] - cycles.counted[first] + cycles.uncounted[cycle]
    return Observations(
        history, part, asset, cycle, at, until, stale & ~ended, cycles.aged[cycle], ended, zero, failures, histories
    )


def batches(cycles: Cycles, cycle: Ints, at: Floats, runs: Ints | None = None) -> Iterator[slice]:
    """Cut many looks into batches that stay in the processor's cache. Runs, given as offsets, stay whole."""
    sizes = cycles.rows_until(cycle, at) - cycles.offsets[cycle] + _ROWS_A_LOOK
    runs = np.arange(len(cycle) + 1) if runs is None else runs
    for block in blocks(np.diff(offsets_of(sizes)[runs]), _ROWS_A_BATCH) if len(cycle) else ():
        yield slice(runs[block.start], runs[block.stop])


def _windows(
    offsets: Ints, owner: Ints, tally: Ints, since: Floats, time: Floats, opens: Floats, until: Floats
) -> tuple[Ints, Floats, Floats]:
    """One window for each record, with a hole wherever tallies skip some time."""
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
