"""From rows to breakdowns: stops get their ends, and what is one failure, or none, is counted so."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearwatch.history.long_stops import cut_overruns
from wearwatch.history.machine_states import read_states
from wearwatch.history.roster import Parts
from wearwatch.model.eventlog import NONE, EventLog
from wearwatch.model.events import Kind
from wearwatch.support.arrays import (
    Bools,
    Floats,
    Ints,
    offsets_by,
    pick,
    run_offsets,
    run_starts,
    segment_cummax,
    segment_reduce,
    segment_search,
    segment_sum,
)
from wearwatch.support.times import DAY, HOUR

_WORK = (Kind.STOP, Kind.FAILURE, Kind.REPLACEMENT, Kind.OVERHAUL)


class Booked(NamedTuple):
    """The work orders that have a cost, each with its own time and labels."""

    events: EventLog
    asset: Ints
    part: Ints


def clean(log: EventLog, asset: Ints, part: Ints, parts: Parts, as_of: float) -> tuple[EventLog, Bools, Booked]:
    """Clean a sorted log. Return it, the rows to keep (the others were joined into those), and the booked costs."""
    keep = np.ones(len(log), dtype=np.bool_)
    log = _end_stops(log, asset, part)
    log = read_states(log, asset, part, parts, as_of, keep)
    log = _join_work_orders(log, asset, part, keep)
    priced = np.flatnonzero(keep & ~np.isnan(log.cost) & np.isin(log.kind, _WORK))
    booked = Booked(log.take(priced), asset[priced], part[priced])
    log = _join_repairs(log, asset, part, parts, keep)
    failures = np.flatnonzero(keep & (log.kind == Kind.FAILURE) & np.isnan(log.since))
    brief = log.downtime_hours[failures] < parts.settings.column("shortest_downtime")[part[failures]]
    excused = brief | _in_planned_stop(log, asset, keep, failures, len(parts.offsets) - 1)
    log = _as_stops(log, failures[excused])
    return _merge_repeats(log, part, failures[~excused], parts.settings.column("merge_window") * HOUR), keep, booked


def _end_stops(log: EventLog, asset: Ints, part: Ints) -> EventLog:
    """Let each `restored` end the stop with its id, or else the latest open one of its part or asset."""
    restored = np.flatnonzero(log.kind == Kind.RESTORED)
    if not len(restored):
        return log
    downtime = log.downtime_hours.copy()
    stops = np.flatnonzero(np.isin(log.kind, _WORK) & np.isnan(log.since))
    by_key = stops[np.argsort(log.key[stops])]
    place = np.searchsorted(log.key[by_key], log.key[restored])
    stop = pick(by_key, place, place < len(by_key), NONE)
    named = (stop != NONE) & (log.key[stop] == log.key[restored])
    length = (log.time[restored] - log.time[stop]) / HOUR
    ends = named & np.isnan(downtime[stop]) & (length >= 0)
    downtime[stop[ends]] = length[ends]

    loose = restored[~named]
    can_be_open = stops[np.isnan(downtime[stops]) & (log.kind[stops] <= Kind.FAILURE)]
    rows = np.union1d(loose, can_be_open[np.isin(asset[can_be_open], asset[loose])])
    waiting: dict[tuple[int, int], list[int]] = {}
    for row, owner, own_part in zip(rows.tolist(), asset[rows].tolist(), part[rows].tolist(), strict=True):
        named_part = own_part if log.component[row] != NONE else NONE
        stacks = [waiting.setdefault((owner, key), []) for key in dict.fromkeys((named_part, NONE))]
        for stack in stacks:
            if log.kind[row] != Kind.RESTORED:
                stack.append(row)
                continue
            while stack and not np.isnan(downtime[stack[-1]]):
                stack.pop()
            if stack:
                downtime[stack[-1]] = (log.time[row] - log.time[stack[-1]]) / HOUR
                break
    return cut_overruns(replace(log, downtime_hours=downtime), asset)


def _join_work_orders(log: EventLog, asset: Ints, part: Ints, keep: Bools) -> EventLog:
    rows = np.flatnonzero(log.order != NONE)
    rows = rows[np.isin(log.kind[rows], _WORK) & np.isnan(log.since[rows])]
    keys = [column[rows] for column in (log.order, log.kind, part, asset)]
    order = np.lexsort(keys)
    return _join(log, rows[order], run_starts(*(key[order] for key in keys)), keep)


def _join_repairs(log: EventLog, asset: Ints, part: Ints, parts: Parts, keep: Bools) -> EventLog:
    """Join a replacement at the instant of a failure into that failure, as its repair.

    Where an asset has components and its log only dates, two jobs of one day that name none are unrelated.
    """
    swaps = keep & (log.kind == Kind.REPLACEMENT) & (part != NONE)
    if not swaps.any():
        return log
    # A change of the clocks shifts a date by an hour.
    off_date = np.abs((np.diff(log.time, prepend=0) + DAY / 2) % DAY - DAY / 2) * ~run_starts(asset)
    timed = np.bincount(asset, (off_date != 0) & (off_date != HOUR), len(parts.offsets) - 1) > 0
    swaps &= parts.is_named[part] | (timed | (segment_sum(parts.is_named, parts.offsets) == 0))[asset]
    rows = np.flatnonzero(swaps | (keep & (log.kind == Kind.FAILURE) & np.isnan(log.since)))
    rows = rows[np.argsort(part[rows], kind="stable")]
    instants = run_starts(part[rows], log.time[rows])
    after_failure = ~swaps[rows[instants]][np.cumsum(instants) - 1]
    log = replace(log, renewed=log.renewed | swaps)
    return _join(log, rows, ~(swaps[rows] & after_failure), keep)


def _join(log: EventLog, rows: Ints, starts: Bools, keep: Bools) -> EventLog:
    """Join each run of rows into its first: costs add up, and downtime counts once."""
    if starts.all():
        return log
    offsets, heads = run_offsets(starts), rows[starts]
    keep[rows[~starts]] = False
    alike = log.kind[rows] == np.repeat(log.kind[heads], np.diff(offsets))
    joined = {
        "downtime_hours": segment_reduce(np.fmax, log.downtime_hours[rows], offsets, np.nan),
        "severity": segment_reduce(np.maximum, np.where(alike, log.severity[rows], 0), offsets, 0),
        "renewed": segment_sum(log.renewed[rows], offsets) > 0,
    }
    for name in ("mode", "cause", "owner", "factors"):
        codes = getattr(log, name)[rows]
        first_filled = np.minimum.reduceat(np.where(codes != NONE, np.arange(len(rows)), len(rows)), offsets[:-1])
        joined[name] = np.append(codes, NONE)[first_filled]
    for name, values in joined.items():
        log = _with(log, name, heads, values)
    return _add_costs(log, rows, starts)


def _add_costs(log: EventLog, rows: Ints, starts: Bools) -> EventLog:
    """Move the cost and the labour of each run to its first row."""
    offsets = run_offsets(starts)
    for name in ("cost", "labour_hours"):
        values = getattr(log, name)[rows]
        totals = np.full(len(rows), np.nan)
        known = segment_sum(~np.isnan(values), offsets) > 0
        totals[starts] = np.where(known, segment_sum(np.nan_to_num(values), offsets), np.nan)
        log = _with(log, name, rows, totals)
    return log


def _in_planned_stop(log: EventLog, asset: Ints, keep: Bools, failures: Ints, assets: int) -> Bools:
    planned = (log.kind == Kind.STOP) | (log.kind == Kind.OVERHAUL)
    stops = np.flatnonzero(keep & planned & (log.downtime_hours > 0) & np.isnan(log.since))
    if not len(stops):
        return np.zeros(len(failures), dtype=np.bool_)
    offsets = offsets_by(asset[stops], assets)
    down_until = segment_cummax(log.time[stops] + log.downtime_hours[stops] * HOUR, asset[stops])
    after = segment_search(log.time[stops], offsets, asset[failures], log.time[failures], inclusive=False)
    return log.time[failures] < pick(down_until, after - 1, after > offsets[asset[failures]], -np.inf)


def _merge_repeats(log: EventLog, part: Ints, failures: Ints, window: Floats) -> EventLog:
    """Turn repeats within the window of a counted failure into stops. They don't renew the window.

    If they did, a machine that fails more often than the window would count one failure for ever.
    """
    rows = failures[window[part[failures]] >= 0]
    if not len(rows):
        return log
    rows = rows[np.argsort(part[rows], kind="stable")]
    time, owner = log.time[rows], part[rows]
    following = segment_search(time, offsets_by(owner, len(window)), owner, time + window[owner])
    counted = np.append(run_starts(owner) | (np.diff(time, prepend=0) > window[owner]), True)
    fresh = np.flatnonzero(counted[:-1])
    while len(fresh := following[fresh][~counted[following[fresh]]]):
        counted[fresh] = True
    starts = counted[:-1]
    log = _with(log, "renewed", rows[starts], segment_sum(log.renewed[rows], run_offsets(starts)) > 0)
    return _as_stops(_add_costs(log, rows, starts), rows[~starts])


def _as_stops(log: EventLog, rows: Ints) -> EventLog:
    return _with(log, "kind", rows, Kind.STOP) if len(rows) else log


def _with(log: EventLog, name: str, rows: Ints, values: object) -> EventLog:
    column = getattr(log, name).copy()
    column[rows] = values
    return replace(log, **{name: column})
