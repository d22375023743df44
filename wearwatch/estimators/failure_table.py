"""A table of repairable systems' failures, read into failure histories."""

from dataclasses import dataclass, replace

import numpy as np

from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.errors import InputError
from wearwatch.estimators.frame import Frame
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_of


@dataclass(frozen=True)
class FailureTable:
    """One failure history for each system, with the systems of a group side by side."""

    systems: FailureHistories
    groups: Ints
    """Offsets into the systems."""
    tallied: bool
    unended: Bools
    """Whether each system lacks a row that ends its history."""

    def pooled(self) -> FailureHistories:
        """Merge each group's systems into one failure history, so that they share a rate."""
        systems = self.systems
        group = np.searchsorted(self.groups, systems.owner, side="right")
        order = np.lexsort((systems.age, group))
        return replace(
            systems,
            offsets=systems.offsets[self.groups],
            since=systems.since[order],
            age=systems.age[order],
            count=systems.count[order],
            window_offsets=systems.window_offsets[self.groups],
        )


def read_failures(frame: Frame, group: Ints | None = None, end: float | None = None) -> FailureTable:
    """Read `system,time,event` or `start,end,count`. `end` closes the histories that no row closes."""
    tallied = not frame.find("time")
    if tallied and not all(map(frame.find, ("start", "end", "count"))):
        raise InputError(
            f"{frame.source.name} needs the columns system,time,event (ages; event 0 ends a system's record) "
            f"or start,end,count. It has: {', '.join(frame.source.header)}."
        )
    if tallied and end is not None:
        raise InputError("Counts end with their last row, so they take no end.")
    group = np.zeros(len(frame), np.int64) if group is None else group
    within = frame.labels("system")[1] if frame.find("system") else np.zeros_like(group)
    _, first, system = np.unique(group * len(frame) + within, return_index=True, return_inverse=True)
    groups = offsets_of(np.bincount(group[first]))
    if tallied:
        return FailureTable(_tallies(frame, system), groups, True, np.zeros(len(first), np.bool_))
    histories, unended = _ages(frame, system, len(first), end)
    return FailureTable(histories, groups, False, unended)


def _tallies(frame: Frame, system: Ints) -> FailureHistories:
    start, end, count = frame.numbers("start"), frame.numbers("end"), frame.counts()
    frame.refuse(start < 0, "start is an age, so it can't be negative")
    frame.refuse(end <= start, "end must be after start")
    order = np.lexsort((end, system))
    start, end = start[order], end[order]
    overlaps = (np.diff(system[order]) == 0) & (start[1:] < end[:-1] * (1 - 1e-12))
    frame.refuse(overlaps, 'this span overlaps another. If they are of two systems, add a column "system"', order[1:])
    offsets = offsets_of(np.bincount(system))
    return FailureHistories(offsets, start, end, count[order], offsets, start, end)


def _ages(frame: Frame, system: Ints, systems: int, end: float | None) -> tuple[FailureHistories, Bools]:
    time, count = frame.numbers("time"), frame.counts()
    failed = frame.events()
    frame.refuse(time < 0, "time is the system's age, so it can't be negative")
    frame.refuse(failed & (time == 0), "a failure's age must be above 0. Give a finer time, or leave the row out")
    ending = np.flatnonzero(~failed)
    ending = ending[np.argsort(system[ending], kind="stable")]
    repeated = np.diff(system[ending]) == 0
    frame.refuse(repeated, 'an earlier row ends this record. Name each system in a column "system"', ending[1:])
    closes: Floats = np.zeros(systems)
    if end is None:
        np.maximum.at(closes, system, time)
    else:
        closes[:] = end
    closes[system[ending]] = time[ending]
    frame.refuse(time > closes[system], "this failure is after the end of its system's record")
    rows = np.flatnonzero(failed)
    rows = rows[np.lexsort((time[rows], system[rows]))]
    offsets = offsets_of(np.bincount(system[rows], minlength=systems))
    histories = FailureHistories(
        offsets, time[rows], time[rows], count[rows], np.arange(systems + 1), np.zeros(systems), closes
    )
    return histories, (np.bincount(system[ending], minlength=systems) == 0) & (end is None)
