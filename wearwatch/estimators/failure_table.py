"""A table of repairable systems' failures, read into failure histories."""

from dataclasses import dataclass, replace

import numpy as np

from wearwatch.engine.life.partial_renewal import Stretches
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.errors import InputError
from wearwatch.estimators.frame import FAILED_WORDS, SUSPENDED_WORDS, Frame
from wearwatch.estimators.life_table import ENTRY_NAMES
from wearwatch.model.events import name_key
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_by, offsets_of, run_offsets, run_starts, segment_sum

_OVERHAUL_WORDS = frozenset({"overhaul", "pm", "preventive"})


@dataclass(frozen=True)
class FailureTable:
    """One failure history for each system, with the systems of a group side by side.

    An overhaul ends a history and begins another at age 0. `stretches` has the systems whole.
    """

    systems: FailureHistories
    groups: Ints
    """Offsets into the histories."""
    tallied: bool
    unended: Bools
    """Whether each system lacks a row that ends its history. It has one element for each whole system."""
    stretches: Stretches | None = None
    """In which overhauls restore or, without any, repairs. None for counts, and for systems with an `entry`."""
    overhauls: int = 0
    rows: Ints | None = None
    """The table's row of each failure."""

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
    if tallied and not (frame.find("start") and frame.find("end") and frame.count_column):
        raise InputError(
            f"{frame.source.name} needs the columns system,time,event (ages; event 0 ends a system's history) "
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
    return _ages(frame, system, groups, end)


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


def _ages(frame: Frame, system: Ints, groups: Ints, end: float | None) -> FailureTable:
    time, count, systems = frame.numbers("time"), frame.counts(), int(groups[-1])
    failed, overhaul = _kinds(frame)
    frame.refuse(time < 0, "time is the system's age, so it can't be negative")
    frame.refuse(failed & (time == 0), "a failure's age must be above 0. Give a finer time, or leave the row out")
    ending = np.flatnonzero(~failed & ~overhaul)
    ending = ending[np.argsort(system[ending], kind="stable")]
    repeated = np.diff(system[ending]) == 0
    frame.refuse(repeated, 'an earlier row ends this history. Name each system in a column "system"', ending[1:])
    closes: Floats = np.zeros(systems)
    if end is None:
        np.maximum.at(closes, system, time)
    else:
        closes[:] = end
    closes[system[ending]] = time[ending]
    frame.refuse(time > closes[system], "this failure is after the end of its system's history")
    opens = _entries(frame, system, systems, time)
    unended = (np.bincount(system[~failed & (time == closes[system])], minlength=systems) == 0) & (end is None)

    # Each system's failures, overhauls and end, in order. At one age a failure comes first.
    work = np.flatnonzero(failed | overhaul)
    owner, age = np.append(system[work], np.arange(systems)), np.append(time[work], closes)
    rank = np.append(overhaul[work], np.full(systems, 2))
    order = np.lexsort((rank, age, owner))
    owner, age, rank, row = owner[order], age[order], rank[order], np.append(work, np.zeros(systems, np.int64))[order]
    last, fails = rank > 0, rank == 0
    cycle, cycle_owner = np.cumsum(last.astype(np.int64)) - last, owner[last]
    zero = np.where(run_starts(cycle_owner), 0.0, np.roll(age[last], 1))
    ages, length = (age - zero[cycle])[fails], age[last] - zero
    histories = FailureHistories(
        offsets_by(cycle[fails], len(zero)),
        ages,
        ages,
        count[row[fails]],
        np.arange(len(zero) + 1),
        np.clip(opens[cycle_owner] - zero, 0, length),
        length,
    )
    restores = rank == 1 if overhaul.any() else fails
    stretches = None if opens.any() else _stretches(groups, owner, age, count[row] * fails, restores)
    cuts = np.searchsorted(cycle_owner, groups)
    return FailureTable(histories, cuts, False, unended, stretches, int(overhaul.sum()), row[fails])


def _kinds(frame: Frame) -> tuple[Bools, Bools]:
    """Mark the failures and the overhauls. Any other row ends a history."""
    column = next(
        (name for name in map(frame.find, ("kind", "event", "type")) if name and frame.words(name) & _OVERHAUL_WORDS),
        None,
    )
    if column is None:
        return frame.events(), np.zeros(len(frame), np.bool_)
    names, codes = frame.labels(column)
    words = np.array([name_key(name) for name in names])[codes]
    failed, overhaul = np.isin(words, [*FAILED_WORDS, "1", "cm", "repair"]), np.isin(words, [*_OVERHAUL_WORDS])
    unknown = ~failed & ~overhaul & ~np.isin(words, [*SUSPENDED_WORDS, "0"])
    frame.refuse(unknown, f"{column} must be failure, overhaul or end")
    return failed & (frame.events() if frame.find("event") not in (None, column) else True), overhaul


def _entries(frame: Frame, system: Ints, systems: int, time: Floats) -> Floats:
    """Read the age from which each system was watched. One of its rows may give it, or all alike."""
    opens = np.zeros(systems)
    if name := frame.find(*ENTRY_NAMES):
        entry = frame.numbers(name, 0.0)
        frame.refuse(entry < 0, "entry is the age from which the system was watched, so it can't be negative")
        np.maximum.at(opens, system, entry)
        differs = (entry > 0) & (entry != opens[system])
        frame.refuse(differs, 'a system has one entry, but its rows differ. Name each system in a column "system"')
        frame.refuse(time < opens[system], "this row is before its system's entry. Both are ages")
    return opens


def _stretches(groups: Ints, system: Ints, age: Floats, failures: Floats, restores: Bools) -> Stretches:
    """Make one stretch up to each age. Several failures at one age follow it in a stretch of no length."""
    starts = run_starts(system, age)
    cuts = run_offsets(starts)
    failed, restored = segment_sum(failures, cuts), segment_sum(restores, cuts) > 0
    pieces = 1 + (failed > 1)
    moment, final = np.repeat(np.arange(len(failed)), pieces), np.cumsum(pieces) - 1
    counts, restoring = np.zeros(len(moment)), np.zeros(len(moment), np.bool_)
    counts[final], restoring[final] = failed, restored
    owner = system[starts][moment]
    return Stretches(np.searchsorted(owner, groups), owner, age[starts][moment], counts, restoring)
