"""The plan as tables for a spreadsheet. The columns have the names of its JSON."""

from collections.abc import Sequence
from datetime import datetime, tzinfo

import msgspec

from wearwatch.planning.plan_results import Overhaul, OverhaulBudget, Plan, PlanRow, Spare, Total
from wearwatch.support.spreadsheets import Cell, Sheet


def plan_sheets(plan: Plan, zone: tzinfo) -> dict[str, Sheet]:
    """Return the sheets by name, with times in this zone. "Plan" is the one for a CSV file."""
    labels = [total.machine_class or "none" for total in plan.classes]
    header, totals = _sheet(Total, [*plan.classes, plan.total], zone)
    return {
        "Plan": _sheet(PlanRow, plan.parts, zone),
        "Budget": (header, [[label, *row[1:]] for label, row in zip([*labels, "all"], totals, strict=True)]),
        "Spares": _sheet(Spare, plan.spares, zone),
        "Overhauls": _sheet(Overhaul, plan.overhauls, zone),
        "Notes": (["note"], [[note] for note in plan.notes]),
        **({"Overhaul budget": _sheet(OverhaulBudget, plan.overhaul_budget, zone)} if plan.overhaul_budget else {}),
    }


def _sheet(kind: type[msgspec.Struct], rows: Sequence[msgspec.Struct], zone: tzinfo) -> Sheet:
    """Lay out rows as a sheet. What-ifs need no column, since the reason spells them out."""
    header = [name for name in kind.__struct_fields__ if name not in ("what_if", "meter")]
    meters = [getattr(row, "meter", None) for row in rows]
    figures = ("unit", "interval", "age", "scale") if any(meters) else ()
    return header + [f"meter_{name}" for name in figures], [
        [_cell(getattr(row, name), zone) for name in header]
        + [_cell(getattr(meter, name, None), zone) for name in figures]
        for row, meter in zip(rows, meters, strict=True)
    ]


def _cell(value: Cell | list[str | None], zone: tzinfo) -> Cell:
    if isinstance(value, list):
        return ", ".join(filter(None, value))
    if isinstance(value, float):
        return round(value, 2) if abs(value) >= 10 else float(f"{value:.4g}")
    return value.astimezone(zone) if isinstance(value, datetime) else value
