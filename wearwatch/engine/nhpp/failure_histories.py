"""The failure histories of repairable systems, as one batch."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wearwatch.support.arrays import (
    Bools,
    Floats,
    Ints,
    owners,
    segment_cumsum,
    segment_reduce,
    segment_search,
    segment_sum,
)
from wearwatch.support.batches import keep_elements, take_segments


@dataclass(frozen=True)
class FailureHistories:
    """Many histories as flat arrays. Ages are in any one unit.

    History `i` has the rows `offsets[i]:offsets[i + 1]`. A row is `count` failures in (`since`, `age`]: a tally,
    or failures at an exact age where the two are equal. Rows are sorted by age.

    It was watched in the windows `window_offsets[i]:window_offsets[i + 1]`, each from `opens` to `closes`, and
    every row lies in one. One system's windows are sorted and apart; those of pooled systems overlap.
    """

    offsets: Ints
    since: Floats
    age: Floats
    count: Floats
    window_offsets: Ints
    opens: Floats
    closes: Floats

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def owner(self) -> Ints:
        """The history of each row."""
        return owners(self.offsets)

    @cached_property
    def window_owner(self) -> Ints:
        """The history of each window."""
        return owners(self.window_offsets)

    @cached_property
    def is_tally(self) -> Bools:
        """Whether each row spans some time."""
        return self.age > self.since

    @cached_property
    def failures(self) -> Floats:
        """The number of failures in each history."""
        return segment_sum(self.count, self.offsets)

    @cached_property
    def exposure(self) -> Floats:
        """How long each history was watched."""
        return segment_sum(self.closes - self.opens, self.window_offsets)

    @cached_property
    def end(self) -> Floats:
        """The last age at which each history was watched; 0 where it never was."""
        return segment_reduce(np.maximum, self.closes, self.window_offsets, 0.0)

    @cached_property
    def entry(self) -> Floats:
        """The first age at which each history was watched; 0 where it never was."""
        return segment_reduce(np.minimum, self.opens, self.window_offsets, 0.0)

    @cached_property
    def watched(self) -> Floats:
        """How long each row's system had been watched by its age. Not for pooled systems."""
        if len(self.opens) == len(self):
            return self.age - self.opens[self.owner]
        window = segment_search(self.opens, self.window_offsets, self.owner, self.since) - 1
        lengths = self.closes - self.opens
        return (segment_cumsum(lengths, self.window_offsets) - self.closes)[window] + self.age

    def take(self, index: Ints) -> Self:
        """Pick these histories, in this order."""
        offsets, rows = take_segments(self.offsets, index)
        window_offsets, windows = take_segments(self.window_offsets, index)
        own = self.since[rows], self.age[rows], self.count[rows]
        return type(self)(offsets, *own, window_offsets, self.opens[windows], self.closes[windows])

    def until(self, age: Floats) -> Self:
        """Cut each history at an age, keeping only the failures logged by then."""
        if (age >= self.end).all():
            return self
        offsets, rows = keep_elements(self.offsets, self.age <= age[self.owner] + 1e-9 * self.age)
        closes = np.clip(age[self.window_owner], self.opens, self.closes)
        own = self.since[rows], self.age[rows], self.count[rows]
        return type(self)(offsets, *own, self.window_offsets, self.opens, closes)


def watched_until(histories: FailureHistories, owner: Ints, age: Floats) -> Floats:
    """Sum the time for which the history `owner` was watched below `age`. Overlapping windows add up."""
    watched = np.clip(age - histories.entry[owner], 0.0, histories.exposure[owner])
    several = np.flatnonzero((np.diff(histories.window_offsets) > 1)[owner])
    if len(several):
        owner, age = owner[several], age[several]
        watched[several] = _time_past(histories, histories.opens, owner, age) - _time_past(
            histories, histories.closes, owner, age
        )
    return watched


def _time_past(histories: FailureHistories, marks: Floats, owner: Ints, age: Floats) -> Floats:
    """Sum `age` − mark over the history's marks, one for each window, that lie below `age`."""
    offsets = histories.window_offsets
    marks = marks[np.lexsort((marks, histories.window_owner))]
    # One running sum serves the whole batch, so each history adds to it in units of its own length.
    unit = np.where(histories.end > 0, histories.end, 1.0)
    running = np.concatenate(([0.0], np.cumsum(marks / unit[histories.window_owner])))
    first, past = offsets[owner], segment_search(marks, offsets, owner, age)
    return np.asarray((past - first) * age - (running[past] - running[first]) * unit[owner])
