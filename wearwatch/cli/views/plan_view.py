"""The plan on a terminal, and in files."""

from collections.abc import Sequence
from datetime import tzinfo
from pathlib import Path

import msgspec

from wearwatch.cli.output import say
from wearwatch.cli.views.cells import UNKNOWN, cell, notes, paragraph, part_name, section
from wearwatch.errors import WearwatchError
from wearwatch.planning.plan_results import Plan, PlanRow, Total
from wearwatch.planning.plan_sheets import plan_sheets
from wearwatch.support.spreadsheets import write_csv, write_xlsx
from wearwatch.support.times import show_date, show_hours
from wearwatch.support.words import show_count, show_names, show_number

_MOST_REASONS = 10
_MOST_OVERHAUL_REASONS = 3


def write_plan(plan: Plan, path: Path, zone: tzinfo) -> None:
    """Write the plan in the format of the file's suffix."""
    try:
        if path.suffix.lower() == ".xlsx":
            write_xlsx(path, plan_sheets(plan, zone))
        elif path.suffix.lower() == ".json":
            path.write_bytes(msgspec.json.format(msgspec.json.encode(plan)) + b"\n")
        else:
            # Excel reads UTF-8 only after a byte order mark.
            with path.open("w", encoding="utf-8-sig") as stream:
                write_csv(stream, *plan_sheets(plan, zone)["Plan"])
    except OSError as error:
        raise WearwatchError(f"{path} can't be written: {error.strerror}. Choose another place.") from None


def show_plan(plan: Plan, zone: tzinfo, *, everything: bool) -> None:
    """Print the work, the reasons for the first of it, the budget, the spares and what is missing."""
    paragraph(_headline(plan, zone))
    overhauls = (
        (o.asset, "now" if o.at <= plan.as_of else show_date(o.at, zone), o.basis, _listed(o.components))
        for o in plan.overhauls
    )
    section("Overhauls", ("Asset", "When", "By", "Also do"), overhauls, text=4, everything=everything)
    header: tuple[str, ...] = (
        "Asset",
        "Component",
        "Class",
        "Policy",
        "Task",
        "Next",
        "Fails/yr",
        "A failure",
        "Cost/yr",
        "Saves/yr",
    )
    section("Parts", header, (_line(row, zone) for row in plan.parts), text=6, everything=everything)
    if plan.parts:
        say("\nWhy")
    for overhaul in plan.overhauls if everything else plan.overhauls[:_MOST_OVERHAUL_REASONS]:
        paragraph(f"Overhaul of {overhaul.asset}: {overhaul.reason}")
    for row in plan.parts if everything else plan.parts[:_MOST_REASONS]:
        paragraph(f"{part_name(row.asset, row.component)}: {row.reason}")
    if any(total.machine_class for total in plan.classes):
        totals = [
            *(_budget(total.machine_class or "none", total) for total in plan.classes),
            _budget("all", plan.total),
        ]
        section("Budget", ("Class", "Parts", "Unpriced", "Cost/yr", "Saves/yr"), totals)
    budget = (
        (line.asset, line.component or UNKNOWN, line.basis, *map(cell, (line.per_year, line.cost, line.yearly_cost)))
        for line in plan.overhaul_budget
    )
    header = ("Asset", "Component", "By", "A year", "Each", "Cost/yr")
    section("Overhauls in the yearly cost", header, budget, text=3, everything=everything)
    spares = (
        (s.used_on, s.component or UNKNOWN, str(s.assets), cell(s.expected), f"{s.stock:,}", cell(s.stock_cost))
        for s in plan.spares
    )
    title = f"Spares that last {show_hours(plan.horizon_hours)}, with {100 * plan.service_level:g}% certainty"
    section(title, ("For", "Component", "Assets", "Expected", "Stock", "Cost"), spares, text=2, everything=everything)
    notes(plan.notes)


def _headline(plan: Plan, zone: tzinfo) -> str:
    total, assets = plan.total, len({row.asset for row in plan.parts})
    text = (
        f"Plan at {show_date(plan.as_of, zone)} for {show_count(total.parts, 'part')} of {show_count(assets, 'asset')}."
    )
    if total.yearly_cost is not None:
        text += f" It costs {show_number(total.yearly_cost)} a year"
        text += f" ({show_number(total.overhaul_cost)} of it for overhauls)" if total.overhaul_cost else ""
        text += f", {show_number(total.yearly_saving)} less than today" if total.yearly_saving else ""
        text += f", without {show_count(total.unpriced, 'part')} of unknown cost." if total.unpriced else "."
        text += "" if total.yearly_saving else " No change of timing is shown to save money."
    if due := sum(row.due for row in plan.parts):
        text += f" Due for replacement: {show_count(due, 'part')}."
    if stale := list(dict.fromkeys(row.asset for row in plan.parts if row.stale)):
        text += f" The data of {show_names(stale)} is stale."
    return text


def _listed(components: Sequence[str | None]) -> str:
    return ", ".join(name or "its own work" for name in components) or UNKNOWN


def _line(row: PlanRow, zone: tzinfo) -> tuple[str, ...]:
    when = UNKNOWN if row.next_at is None else show_date(row.next_at, zone)
    if row.with_overhaul:
        when = "due, with overhaul" if row.due else f"{when}, with overhaul"
    elif row.due:
        when = f"due since {when}"
    figures = map(cell, (row.failures_per_year, row.failure_cost, row.yearly_cost, row.yearly_saving or None))
    return (
        row.asset,
        row.component or UNKNOWN,
        row.machine_class or UNKNOWN,
        row.policy or UNKNOWN,
        row.task,
        when,
        *figures,
    )


def _budget(name: str, total: Total) -> tuple[str, ...]:
    return name, f"{total.parts:,}", cell(total.unpriced or None), cell(total.yearly_cost), cell(total.yearly_saving)
