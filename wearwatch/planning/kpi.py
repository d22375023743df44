"""Failures, downtime, MTBF, MTTR and availability, by asset and by month."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, tzinfo
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace

from wearwatch.config import Config
from wearwatch.engine.policy.ranking import rank_sum
from wearwatch.errors import InputError
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE, main_span
from wearwatch.model.events import Kind, name_key
from wearwatch.planning.data_reach import data_reach
from wearwatch.planning.kpi_results import AssetKpi, Figures, Kpis, Loss, Measure, Month
from wearwatch.planning.pareto import best_measure, by_owner, owners_by_asset, pareto
from wearwatch.planning.stoppages import Spans, Stoppages, list_costs, list_stoppages, watched_spans
from wearwatch.support.arrays import Bools, Floats, Ints, ranges, ratio, sum_by
from wearwatch.support.batches import joined
from wearwatch.support.meter_units import Meter
from wearwatch.support.times import HOUR, instant, local_time
from wearwatch.support.words import known, show_names

_Figuring = Callable[[list[float]], dict[str, Any]]


class _Sums(NamedTuple):
    """What adds up over assets and months."""

    failures: float
    stoppages: float
    timed: float
    timed_repairs: float
    repair_hours: float
    cost: float
    priced: float
    downtime_hours: float
    running_hours: float


def make_kpis(
    history: History,
    config: Config,
    start: float | None = None,
    end: float | None = None,
    *,
    only: int | None = None,
    asset_months: bool = False,
    pareto_by: Measure | None = None,
    owners: Sequence[str] = (),
    without_owners: Sequence[str] = (),
    fixed_as_of: bool = False,
) -> Kpis:
    """Make the figures from `start` up to, but without, `end`. By default, of all the data and all assets.

    `owners` keeps only those departments' losses, and `without_owners` drops theirs. The hours of a stop that is
    left out count neither as running nor as down. With `fixed_as_of`, the log is taken to reach the history's as-of.
    """
    history, opens, holes = data_reach(history, start, end, fixed_as_of=fixed_as_of)
    spans = watched_spans(history, opens, end)
    if only is not None:
        spans = Spans(spans.start, np.where(np.arange(len(spans.end)) == only, spans.end, spans.start))
    before = np.inf if end is None else end
    # Work from before the log of failures adds no hours, but its money was spent.
    spent = Spans(np.where(spans.start > history.began, spans.start, _first_booking(history, start)), spans.end)
    work = joined([list_stoppages(history, spans, before, only), list_costs(history, spent, before, only)])
    watched = np.union1d(np.flatnonzero(spans.end > spans.start), work.asset)
    first, last = (float(spans.start[watched].min()), float(spans.end[watched].max())) if len(watched) else (None, None)
    first = None if first is None else float(work.time[work.row == NONE].min(initial=first))
    months, edges = _months(first or 0.0, last or 0.0, config.zone)
    sums = _sum_by_asset_and_month(history, work, edges)
    running = _running_hours(history, spans, edges, holes, sums[..., -1])
    if owners or without_owners:
        work = work.take(_owned(history, work, owners, without_owners))
        sums = _sum_by_asset_and_month(history, work, edges)
    sums = np.concatenate((sums, running[..., None]), axis=-1)
    by, figures = pareto_by or best_measure(work), partial(_figures, timed=_logs_downtime(history))
    shares = owners_by_asset(history, work, by)
    assets = _asset_rows(history, watched, sums, months if asset_months else None, figures, shares)
    assets = [_with_meter(history, row, spans) for row in assets] if history.meter else assets
    targets = {row.availability_target for row in assets}
    by = pareto_by or best_measure(work)
    return Kpis(
        start=instant(first),
        end=instant(last),
        plant=Figures(**figures(sums.sum(axis=(0, 1)).tolist())),
        availability_target=targets.pop() if len(targets) == 1 else None,
        worst_asset=assets[0].asset if assets and assets[0].stoppages else None,
        assets=assets,
        months=list(_month_rows(months, sums.sum(axis=0), figures)),
        owners=by_owner(history, work, by),
        pareto_by=by,
        pareto=pareto(history, work, by),
        only_owners=list(owners),
        without_owners=list(without_owners),
    )


def list_owners(history: History) -> list[str]:
    """List the departments that the log names."""
    codes = np.union1d(history.events.owner, history.booked.events.owner)
    return sorted((history.events.texts[code] for code in codes[codes != NONE].tolist()), key=name_key)


def _owned(history: History, work: Stoppages, kept: Sequence[str], dropped: Sequence[str]) -> Bools:
    """Mark the work that passes the filter. The name "" stands for no owner."""
    named = list_owners(history)
    codes = {name_key(name): history.events.texts.index(name) for name in named} | {"": NONE}
    for name in (*kept, *dropped):
        if name_key(name) not in codes:
            remedy = f"Choose from: {show_names(named, 20)}" if named else "The log names none; map owner in [columns]"
            raise InputError(f'No stoppage has the owner "{name}". {remedy}.')
    wanted, unwanted = (np.isin(work.owner, [codes[name_key(name)] for name in names]) for names in (kept, dropped))
    return (wanted | (not kept)) & ~unwanted


def _first_booking(history: History, start: float | None) -> float:
    booked = history.booked.events
    earliest = min(history.began, main_span(booked.time)[0]) if len(booked) else history.began
    return earliest if start is None else start


def _logs_downtime(history: History) -> bool:
    """Tell whether a time without stoppages is known to be without downtime, rather than merely unmeasured."""
    events = history.events
    return not np.isnan(events.downtime_hours).all() or not np.isin(events.kind, (Kind.FAILURE, Kind.STOP)).any()


def _months(first: float, last: float, zone: tzinfo) -> tuple[list[str], Floats]:
    """Return the names of the months that hold these times, and their edges."""
    low, high = (moment.year * 12 + moment.month - 1 for moment in (local_time(t, zone) for t in (first, last)))
    starts = [datetime(month // 12, month % 12 + 1, 1, tzinfo=zone) for month in range(low, high + 2)]
    return [f"{day.year:04}-{day.month:02}" for day in starts[:-1]], np.array([day.timestamp() for day in starts])


def _sum_by_asset_and_month(history: History, work: Stoppages, edges: Floats) -> Floats:
    """Sum the fields of `_Sums` but the running hours, which go along the last axis."""
    size = len(history.assets), len(edges) - 1

    def month_of(time: Floats) -> Ints:
        return np.clip(np.searchsorted(edges, time, "right") - 1, 0, size[1] - 1)

    def add_up(since: Floats, until: Floats, *columns: Floats) -> list[Floats]:
        """Share each value among the months from `since` to `until`, in proportion."""
        first = month_of(since)
        pieces = month_of(until) - first + 1
        row, month = np.repeat(np.arange(len(first)), pieces), ranges(first, pieces)
        seconds = np.minimum(until[row], edges[month + 1]) - np.maximum(since[row], edges[month])
        share, cell = ratio(seconds, (until - since)[row], 1), work.asset[row].astype(np.int64) * size[1] + month
        return [sum_by(cell, values[row] * share, size[0] * size[1]).reshape(size) for values in columns]

    timed_repairs = np.minimum(work.failures, work.timed)
    repair_hours = np.where(timed_repairs > 0, work.length_hours, 0)
    costs = np.nan_to_num(work.cost), 1.0 * ~np.isnan(work.cost)
    columns = (work.failures, work.stoppages, work.timed, timed_repairs, repair_hours, *costs, work.tallied_hours)
    *counted, tallied = add_up(work.time, work.last_time, *columns)
    downtime = tallied + add_up(work.down_from, work.down_until, (work.down_until - work.down_from) / HOUR)[0]
    return np.stack((*counted, downtime), axis=-1)


def _running_hours(history: History, spans: Spans, edges: Floats, holes: Floats, downtime: Floats) -> Floats:
    """Count the hours that each asset ran in each month. Downtime is taken off every clock but an hour meter."""
    times = np.clip(edges, spans.start[:, None], spans.end[:, None])
    every, clock = np.arange(len(history.assets)), history.meters.hour_clock
    asset = np.repeat(every, len(edges))

    def hours_between(times: Floats) -> Floats:
        return np.diff(clock.hours(asset, times.ravel(), history.as_of).reshape(times.shape))

    hours = hours_between(times) - sum(hours_between(np.clip(times, *hole)) for hole in holes)
    metered = clock.running(every, history.as_of) & (np.diff(clock.offsets) > 1)
    return np.maximum(hours - downtime * ~metered[:, None], 0)


def _with_meter(history: History, row: AssetKpi, spans: Spans) -> AssetKpi:
    """Add what the asset's meter gained over the period, and the MTBF in its unit."""
    asset = history.assets.find(row.asset)
    if asset is None or asset not in history.meter:
        return row
    start, end = history.hours(np.full(2, asset), np.array([spans.start[asset], spans.end[asset]]))
    total = float(max(end - start, 0) * history.meters.pace[asset])
    per_hour = total / row.running_hours if row.running_hours else 0.0
    meter = Meter(history.meter[asset].unit, per_hour, total=total).with_hours(mtbf=row.mtbf_hours)
    return replace(row, meter=meter)


def _figures(values: list[float], *, timed: bool) -> dict[str, Any]:
    sums = _Sums(*values)
    measured = bool(sums.timed or sums.downtime_hours or (timed and not sums.stoppages))
    hours = sums.running_hours + sums.downtime_hours
    return {
        "failures": round(sums.failures),
        "stoppages": round(sums.stoppages),
        "untimed_stoppages": round(sums.stoppages - sums.timed),
        "timed_repairs": round(sums.timed_repairs),
        "running_hours": sums.running_hours,
        "downtime_hours": sums.downtime_hours if measured else None,
        "mtbf_hours": sums.running_hours / sums.failures if sums.failures and sums.running_hours else None,
        "mttr_hours": sums.repair_hours / sums.timed_repairs if sums.timed_repairs else None,
        "availability": sums.running_hours / hours if measured and hours else None,
        "cost": sums.cost if sums.priced else None,
    }


def _month_rows(months: list[str], sums: Floats, figures: _Figuring) -> Iterator[Month]:
    """Make a row for each month. Where no stoppage at all has a length, no month has an availability."""
    unknown = figures(sums.sum(axis=0).tolist())["downtime_hours"] is None
    blanks: dict[str, Any] = {"downtime_hours": None, "availability": None} if unknown else {}
    for month, values in zip(months, sums.tolist(), strict=True):
        if any(values):
            yield Month(month=month, **figures(values) | blanks)


def _asset_rows(
    history: History,
    watched: Ints,
    sums: Floats,
    months: list[str] | None,
    figuring: _Figuring,
    owners: dict[int, list[Loss]],
) -> list[AssetKpi]:
    figures = [figuring(values) for values in sums[watched].sum(axis=1).tolist()]
    availability, stoppages, downtime = (
        np.array([row[key] for row in figures], dtype=np.float64).round(9)
        for key in ("availability", "stoppages", "downtime_hours")
    )
    ranks = rank_sum(-availability, stoppages, downtime)
    rows = []
    for place in np.lexsort((-stoppages, -np.nan_to_num(downtime), -ranks)).tolist():
        asset, reached = watched[place], known(availability[place])
        settings = history.assets.settings[asset]
        target = settings.availability_target
        rows.append(
            AssetKpi(
                asset=history.assets.names[asset],
                area=settings.area,
                availability_target=target,
                meets_target=None if target is None or reached is None else reached >= target,
                rank_sum=float(ranks[place]),
                months=[] if months is None else list(_month_rows(months, sums[asset], figuring)),
                owners=owners.get(asset, []),
                **figures[place],
            )
        )
    return rows
