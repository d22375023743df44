"""From a stream of machine states to failures with their downtime."""

from dataclasses import replace

import numpy as np

from wearwatch.history.roster import Parts
from wearwatch.model.eventlog import NONE, EventLog
from wearwatch.model.events import Kind
from wearwatch.support.arrays import Bools, Ints, run_offsets, run_starts, segment_sum
from wearwatch.support.times import HOUR


def read_states(log: EventLog, asset: Ints, part: Ints, parts: Parts, as_of: float, keep: Bools) -> EventLog:
    """Turn each stay in the fault state into one failure, and clear `keep` for all other states.

    A stay lasts from the first fault to the next other state. One that starts within `merge_window` of the end of the
    last is the same failure, whose downtime is the sum. A stay that has not ended has no downtime yet.
    """
    rows: Ints = np.flatnonzero(log.kind >= Kind.STATE_FAULT)
    if not len(rows):
        return log
    keep[rows] = False
    rows, stream = _in_streams(log, asset, part, rows)
    faulty = log.kind[rows] == Kind.STATE_FAULT
    changes = run_starts(stream, faulty)
    rows, stream, faulty = rows[changes], stream[changes], faulty[changes]
    time = log.time[rows]
    end = np.where(np.append(stream[1:] == stream[:-1], False), np.roll(time, -1), np.nan)
    rows, stream, time, end = rows[faulty], stream[faulty], time[faulty], end[faulty]
    if not len(rows):
        return log

    window = parts.settings.column("merge_window")[part[rows]] * HOUR
    starts = run_starts(stream) | ~(time - np.roll(end, 1) <= window)
    heads, offsets = rows[starts], run_offsets(starts)
    hours = segment_sum((np.where(np.isnan(end), as_of, end) - time) / HOUR, offsets)
    is_open = np.isnan(end[offsets[1:] - 1])
    brief = hours < parts.settings.column("shortest_downtime")[part[heads]]

    keep[heads] = True
    kind, downtime = log.kind.copy(), log.downtime_hours.copy()
    kind[heads] = np.where(brief, Kind.STOP, Kind.FAILURE)
    downtime[heads] = np.where(is_open, np.nan, hours)
    return replace(log, kind=kind, downtime_hours=downtime)


def _in_streams(log: EventLog, asset: Ints, part: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Sort the states by stream and time, and number the streams.

    A machine is one stream. A component is one of its own only if it also reports other states than a fault.
    """
    named = (log.component[rows] != NONE) & (part[rows] != NONE)
    own = np.unique(part[rows[named & (log.kind[rows] != Kind.STATE_FAULT)]])
    stream = np.where(named & np.isin(part[rows], own), -1 - part[rows], asset[rows])
    order = np.argsort(stream, kind="stable")
    return rows[order], stream[order]
