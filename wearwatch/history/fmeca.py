"""Criticality by FMECA, over the whole history: Cm = s · n_mode² / n_component.

A component's criticality is the sum over its modes. Where a mode's failures differ in severity, s is their mean.
"""

from typing import NamedTuple

import numpy as np

from wearwatch.history.plant_history import History
from wearwatch.model.events import Kind, name_key
from wearwatch.support.arrays import (
    Bools,
    Floats,
    Ints,
    offsets_by,
    pick,
    ratio,
    run_offsets,
    run_starts,
    segment_cumsum,
    segment_reduce,
    segment_search,
    segment_sum,
)
from wearwatch.support.batches import joined


class Modes(NamedTuple):
    """One row for each failure mode of each part but `*`, by part. `mode` is a code into the texts, or `NONE`."""

    part: Ints
    mode: Ints
    failures: Floats
    severity: Floats
    share: Floats
    criticality: Floats


def mode_criticality(history: History) -> Modes:
    """Return the FMECA worksheet."""
    return Modes(*joined([_modes_of(history, history.failures_in(span)) for span in history.spans]))


def _modes_of(history: History, failed: Ints) -> Modes:
    events = history.events
    rows, starts = _by_mode(history, failed[events.count[failed] > 0])
    offsets, part = run_offsets(starts), history.part[rows[starts]]
    failures = segment_sum(events.count[rows], offsets)
    severity = segment_sum(events.severity[rows] * events.count[rows], offsets) / failures
    share = failures / np.bincount(part, failures)[part]
    return Modes(part, events.mode[rows[starts]], failures, severity, share, severity * share * failures)


def part_criticality(history: History) -> Floats:
    """Return the criticality of each part; that of `*` is the sum over its asset."""
    modes, parts = mode_criticality(history), history.parts
    own = np.bincount(modes.part, modes.criticality, minlength=len(parts))
    return np.where(parts.is_all, segment_sum(own, parts.offsets)[parts.asset], own).round(9)


class RunningCriticality:
    """The criticality of each part after each of its failures."""

    def __init__(self, history: History) -> None:
        events = history.events
        rows, starts = _by_mode(history, np.flatnonzero(events.kind == Kind.FAILURE))
        count, weight = events.count[rows], events.severity[rows] * events.count[rows]
        counted, weighed = (segment_cumsum(values, run_offsets(starts)) for values in (count, weight))
        gain = counted * weighed - (counted - count) * (weighed - weight)
        order = np.lexsort((rows, history.part[rows]))
        self.offsets, self.times = offsets_by(history.part[rows], len(history.parts)), events.time[rows[order]]
        self.values = ratio(segment_cumsum(gain[order], self.offsets), segment_cumsum(count[order], self.offsets), 0)

    def at(self, part: Ints, time: Floats) -> Floats:
        """Return the criticality that these parts had at these times; 0 for `*`."""
        after = segment_search(self.times, self.offsets, part, time)
        return pick(self.values, after - 1, after > self.offsets[part], 0.0).round(9)


def critical_parts(history: History, part: Ints, offsets: Ints, criticality: Floats) -> Bools:
    """Mark the critical parts. Each segment of `part` holds all the parts of one asset."""
    parts = history.parts
    rank = np.where(parts.is_named[part], criticality, np.where(parts.is_all[part], -2.0, -1.0))
    # A component that only the config names gives way to failures without a name.
    rank[~parts.is_named[part] & ~parts.is_all[part] & (criticality > 0)] = 1e-12
    sizes = np.diff(offsets)
    best = rank == np.repeat(segment_reduce(np.maximum, rank, offsets, 0), sizes)
    top = best & (segment_cumsum(best, offsets) == 1)
    chosen, listed = _listed(history)
    return np.where(chosen[part], listed[part], top | parts.own_threshold[part])


def _listed(history: History) -> tuple[Bools, Bools]:
    """Tell whether each part's asset has a `critical` setting, and whether that includes the part."""
    parts, settings = history.parts, history.assets.settings
    chosen = np.array([row.critical is not None for row in settings.distinct], dtype=np.bool_)
    chosen = chosen[settings.index][parts.asset]
    listed = np.zeros(len(parts), dtype=np.bool_)
    for part in np.flatnonzero(chosen).tolist():
        critical = settings[parts.asset[part]].critical or ()
        listed[part] = critical == "all" or parts.keys[part] in map(name_key, critical)
    return chosen, listed


def _by_mode(history: History, rows: Ints) -> tuple[Ints, Bools]:
    """Sort these rows by part, mode and time, and mark where each mode begins."""
    group = history.part[rows].astype(np.int64) * (len(history.events.texts) + 1) + history.events.mode[rows] + 1
    order = np.argsort(group, kind="stable")
    return rows[order], run_starts(group[order])
