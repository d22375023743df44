"""The maintenance plan: a row for each part, the budget, the spares and the coming overhauls."""

import math
from collections.abc import Sequence

import numpy as np

from wearwatch.assess.results import Assessment, ComponentResult
from wearwatch.config import Config
from wearwatch.engine.policy.replacement import inspection_interval
from wearwatch.history.life_samples import FEWEST_FAILURES
from wearwatch.history.part_weibulls import Verdict
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import main_span
from wearwatch.model.events import Kind
from wearwatch.planning.criticality import classify
from wearwatch.planning.grids import Cell, place_parts
from wearwatch.planning.life_study import Study
from wearwatch.planning.overhaul_budget import budget_overhauls
from wearwatch.planning.plan_notes import (
    meter_notes,
    missing_notes,
    patched_note,
    silent_note,
    unlisted_notes,
    untyped_notes,
)
from wearwatch.planning.plan_results import Grid, MachineClass, Overhaul, OverhaulBudget, Plan, PlanRow, Total
from wearwatch.planning.plan_rows import INSPECTED, Rows, needs_cause
from wearwatch.planning.stock import list_spares, part_demand
from wearwatch.planning.work_dates import Dates, date_work
from wearwatch.planning.yearly_rates import Rates, recent_rates
from wearwatch.support.arrays import Bools, Floats, Ints, first_known, ratio, sum_by
from wearwatch.support.meter_units import show_use
from wearwatch.support.times import HOUR, YEAR_HOURS, instant
from wearwatch.support.words import show_names

_CLASS_ORDER: tuple[MachineClass | None, ...] = ("A", "B", "C", None)
_ACTION_ORDER = {"find-cause": -1, "name-component": 1}


def make_plan(history: History, assessment: Assessment, config: Config, only: int | None = None) -> Plan:
    """Plan every part in service, or those of `only` one asset. The assessment is of the same history."""
    settings = config.plan
    results = _results_by_part(history, assessment)
    study, rates = Study.of(history, settings), recent_rates(history, results, settings.lookback)
    silent = _long_gone(history)
    planned = np.isnan(history.retired_at) & ~silent
    parts = np.flatnonzero(planned[history.parts.asset] & ~history.parts.is_all)

    grid, cells = _place(study, rates, parts)
    if only is not None:
        chosen = np.arange(len(planned)) == only
        parts, planned, silent = parts[chosen[history.parts.asset[parts]]], planned & chosen, silent & chosen
    inspect_every = _inspection_intervals(study, rates, cells, results)
    dates = date_work(history, assessment, study.wear.samples.lives, study.timing, inspect_every, settings)
    classes = [row.machine_class for row in classify(history)]
    maker = Rows(study, rates, dates, grid, cells, results, classes, inspect_every, config.zone)
    changes = study.what_if(parts.tolist())
    rows = [maker.row(part, changes.get(part, [])) for part in parts.tolist()]

    dispersion = np.array([result and result.dispersion for result in results], dtype=np.float64)
    demand = part_demand(history, study.wear, study.timing, rates, dates.age_hours, dispersion, settings.horizon)
    patched = _seem_patched(study)[parts]
    stocked = parts[~patched & (study.wear.verdict[parts] != Verdict.NO_COMPONENT)]

    ordered = sorted(rows, key=_urgency)
    notes = missing_notes(ordered, settings, grid) + unlisted_notes(study, parts) + untyped_notes(study, parts)
    notes += meter_notes(history, planned)
    if patched.any():
        notes.append(patched_note(sorted((rows[n] for n in np.flatnonzero(patched)), key=_urgency), len(rows)))
    budget = budget_overhauls(history, planned, np.where(dates.overhaul_forecast, dates.overhaul_at, np.nan))
    if unpriced := list(dict.fromkeys(line.asset for line in budget if line.cost is None)):
        notes.append(f"The yearly cost leaves out the overhauls of {show_names(unpriced)}: set overhaul_cost.")
    if silent.any():
        notes.append(silent_note([history.assets.names[asset] for asset in np.flatnonzero(silent)]))
    class_of = dict(zip(history.assets.names, classes, strict=True))
    by_class = {
        name: (
            [row for row in rows if row.machine_class == name],
            [line for line in budget if class_of[line.asset] == name],
        )
        for name in _CLASS_ORDER
    }
    return Plan(
        as_of=assessment.as_of,
        parts=ordered,
        overhauls=_overhauls(history, assessment, dates, planned),
        classes=[_total(name, *members) for name, members in by_class.items() if members[0]],
        total=_total(None, rows, budget),
        spares=list_spares(history, stocked, study.fleet, demand, settings),
        horizon_hours=float(settings.horizon),
        service_level=settings.service_level,
        grid=grid,
        notes=notes,
        overhaul_budget=budget,
    )


def _long_gone(history: History) -> Bools:
    """Mark the assets that fell silent over a year before the plant's data ends."""
    end = main_span(history.events.time)[1] if len(history.events) else history.as_of
    return history.watch.stale & (end - history.watch.last_event > YEAR_HOURS * HOUR)


def _results_by_part(history: History, assessment: Assessment) -> list[ComponentResult | None]:
    found = {(result.asset, result.component): result for result in assessment.components}
    assets = (history.assets.names[asset] for asset in history.parts.asset.tolist())
    return [found.get(name) for name in zip(assets, history.parts.names, strict=True)]


def _place(study: Study, rates: Rates, parts: Ints) -> tuple[Grid, dict[int, Cell]]:
    """Place the parts on the grids. Failures without a component are left out, or they would stretch them."""
    failures = np.where(study.wear.verdict == Verdict.NO_COMPONENT, np.nan, rates.failures)
    # A fleet may raise a part's rate, but two long stops of its own must not count as the downtime of four.
    hours = study.costs.failure_hours * np.minimum(ratio(ratio(rates.counted, rates.years), failures, 1), 1)
    grid, cells = place_parts(failures[parts], study.costs.consequence[parts], hours[parts], study.settings)
    settings = study.history.parts.settings
    placed = zip(parts.tolist(), cells, strict=True)
    return grid, {part: cell._replace(policy=settings[part].policy or cell.policy) for part, cell in placed}


def _inspection_intervals(
    study: Study, rates: Rates, cells: dict[int, Cell], results: list[ComponentResult | None]
) -> Floats:
    """Derive inspection intervals from the MTBF or, with few failures, the fleet's or maker's mean life."""
    inspected = np.zeros(len(results), dtype=np.bool_)
    for part, cell in cells.items():
        inspected[part] = cell.policy in INSPECTED and not needs_cause(study, part, results[part])
    mtbf, fitted = (
        ratio(study.yearly_hours, rates.failures),
        study.timing.terms.mean_life(),
    )
    life = np.where(rates.counted < FEWEST_FAILURES, first_known(fitted, mtbf), mtbf)
    interval = inspection_interval(study.history.parts.settings.column("availability_target"), life)
    return np.where(inspected & np.isnan(study.timing.interval), interval, np.nan)


def _seem_patched(study: Study) -> Bools:
    """Mark the parts that fail again soon after a repair, in a log that never says which repairs renew.

    Where most failures are of such parts, the log's components are whole systems, and the rest are doubted too.
    """
    history, wear = study.history, study.wear
    unsaid = history.events.renewed[history.events.kind == Kind.FAILURE].all()
    failures = np.diff(history.failures[0]) * (wear.verdict != Verdict.NO_COMPONENT)
    early = sum_by(study.fleet, wear.verdict == Verdict.EARLY)[study.fleet] > 0
    if failures[early].sum() > failures.sum() / 2:
        early = ~wear.from_maker & (wear.verdict != Verdict.NO_COMPONENT)
    # A price of its own shows that the component is a part that one can buy; one for the whole asset does not.
    price = history.parts.settings.column("part_cost")
    bought = ~np.isnan(price) & (price != history.assets.settings.column("part_cost")[history.parts.asset])
    return np.asarray(unsaid & early & (wear.verdict != Verdict.WEARS) & ~bought)


def _urgency(row: PlanRow) -> tuple[bool, float, int, float, float]:
    dated = row.next_at is not None and row.action != "inspect"
    when = row.next_at.timestamp() if dated and row.next_at else math.inf
    return not row.due, when, _ACTION_ORDER.get(row.action, 0), -(row.yearly_cost or 0), -(row.failures_per_year or 0)


def _total(machine_class: MachineClass | None, rows: Sequence[PlanRow], budget: Sequence[OverhaulBudget]) -> Total:
    costs = [row.yearly_cost for row in rows if row.yearly_cost is not None]
    savings = [row.yearly_saving for row in rows if row.yearly_saving is not None]
    overhauls = [line.yearly_cost for line in budget if line.yearly_cost is not None]
    sums = (math.fsum(values) if values else None for values in (costs + overhauls, savings, overhauls))
    return Total(machine_class, len(rows), len(rows) - len(costs), *sums)


def _overhauls(history: History, assessment: Assessment, dates: Dates, planned: Bools) -> list[Overhaul]:
    reasons, overhauls = {result.asset: result.reason for result in assessment.assets}, []
    intervals, in_units = (
        read("overhaul_every") for read in (history.assets.settings.column, history.assets.settings.in_units)
    )
    for asset in np.flatnonzero(planned).tolist():
        if at := instant(dates.overhaul_at[asset]):
            name, parts = history.assets.names[asset], range(*history.parts.offsets[asset : asset + 2])
            grouped = [history.parts.names[p] for p in parts if dates.with_overhaul[p] and not history.parts.is_all[p]]
            if dates.overhaul_forecast[asset]:
                overhauls.append(Overhaul(name, at, "forecast", grouped, reasons[name]))
            else:
                meter = history.meter.get(asset) if in_units[asset] else None
                every = show_use(intervals[asset], meter)
                late = ", and that time has run out" if at <= assessment.as_of else ""
                overhauls.append(Overhaul(name, at, "schedule", grouped, f"It is overhauled every {every}{late}."))
    return sorted(overhauls, key=lambda overhaul: overhaul.at)
