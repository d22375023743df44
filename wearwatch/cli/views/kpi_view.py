"""The KPIs on a terminal."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo

from wearwatch.cli.output import say
from wearwatch.cli.views.cells import UNKNOWN, cell, notes, paragraph, percent, section
from wearwatch.planning.kpi_results import AssetKpi, Figures, Kpis, Loss, Month, with_gaps
from wearwatch.support.times import show_date
from wearwatch.support.words import show_count, show_names

_FIGURES = ("Failures", "Stoppages", "Down h", "Period MTBF h", "MTTR h", "Cost", "Availability")
_LOSSES = ("Stoppages", "Down h", "Cost", "Share", "Cumulative")
_MOST_MONTHS = 12
_MOST_BARS = {"owner": 20, "area": 3, "asset": 3, "component": 3, "cause": 2}


def show_kpis(kpis: Kpis, zone: tzinfo, *, everything: bool) -> None:
    """Print the assets, the months, the owners and the head of the Pareto tree."""
    if kpis.start is None or kpis.end is None:
        say("No asset was watched in this span, so there is no data.")
        return
    paragraph(f"From {show_date(kpis.start, zone)} to {show_date(kpis.end, zone)}: {_summary(kpis)}")
    header = ("Asset", *_FIGURES, "Target", "Rank sum")
    section("Assets, worst first", header, map(_asset_line, kpis.assets), everything=everything)
    metered = (
        (row.asset, row.meter.unit, cell(row.meter.total), cell(row.meter.mtbf)) for row in kpis.assets if row.meter
    )
    section("By the meter", ("Asset", "Unit", "Run", "Period MTBF"), metered, text=2, everything=everything)
    paragraph("Period MTBF is the MTBF over the period. `wearwatch analyze` gives the present MTBF.")
    months = kpis.months if everything else kpis.months[-_MOST_MONTHS:]
    title = "Months" if len(months) == len(kpis.months) else f"The last {len(months)} months; --all shows every one"
    _show_months(title, months, kpis.availability_target)
    for asset in kpis.assets if len(kpis.assets) > 1 else ():
        _show_months(f"Months of {asset.asset}", asset.months, asset.availability_target)
    section("Owners, each with its assets", ("Owner", *_LOSSES), _bars(kpis.owners, 0, everything=everything))
    section(f"Pareto by {kpis.pareto_by}", ("Where", *_LOSSES), _bars(kpis.pareto, 0, everything=everything))
    notes(_missing(kpis))


def _summary(kpis: Kpis) -> str:
    plant = kpis.plant
    text = f"{show_count(plant.failures, 'failure')} on {show_count(len(kpis.assets), 'asset')}."
    if plant.availability is not None:
        text += f" Availability is {percent(plant.availability)}."
    if plant.mttr_hours is not None:
        repairs = f"{plant.timed_repairs:,} of {show_count(plant.failures, 'repair')}"
        text += f" MTTR is {cell(plant.mttr_hours)} h, from {repairs}."
    if kpis.worst_asset and len(kpis.assets) > 1:
        text += f" The worst asset is {kpis.worst_asset}."
    if kpis.only_owners:
        text += f" Only the losses of {show_names(kpis.only_owners)} count."
    if kpis.without_owners:
        text += f" The losses of {show_names(kpis.without_owners)} are left out."
    elif kpis.worst_asset and len(kpis.owners) > 1 and (owners := kpis.assets[0].owners) and (name := owners[0].name):
        text += f" {name} owns {owners[0].share:.0%} of its {kpis.pareto_by}; --without-owner leaves an owner out."
    return text


def _missing(kpis: Kpis) -> list[str]:
    plant, lines = kpis.plant, []
    if plant.downtime_hours is None:
        return ["The log has no downtime, so there is no MTTR or availability. Map downtime_hours or end in [columns]."]
    if plant.untimed_stoppages:
        lines.append(
            f"The length of {plant.untimed_stoppages:,} of {show_count(plant.stoppages, 'stoppage')} is unknown, "
            "so the true downtime is higher and the availability lower."
        )
    if all(asset.availability_target is None for asset in kpis.assets):
        lines.append("To compare availability with a target, set availability_target, such as 0.93.")
    return lines


def _figures(row: Figures) -> tuple[str, ...]:
    figures = map(cell, (row.downtime_hours, row.mtbf_hours, row.mttr_hours, row.cost))
    return f"{row.failures:,}", f"{row.stoppages:,}", *figures, percent(row.availability)


def _against(availability: float | None, target: float | None) -> str:
    if availability is None or target is None:
        return UNKNOWN
    return f"{'meets' if round(availability, 9) >= target else 'BELOW'} {100 * target:g}%"


def _asset_line(row: AssetKpi) -> tuple[str, ...]:
    return row.asset, *_figures(row), _against(row.availability, row.availability_target), f"{row.rank_sum:g}"


def _show_months(title: str, months: Sequence[Month], target: float | None) -> None:
    blank = ("no data", *[UNKNOWN] * len(_FIGURES))
    lines = (
        (name, *_figures(month), _against(month.availability, target)) if month else (name, *blank)
        for name, month in with_gaps(months).items()
    )
    section(title, ("Month", *_FIGURES, "Target"), lines)


def _bars(losses: Sequence[Loss], depth: int, *, everything: bool) -> Iterator[tuple[str, ...]]:
    """Flatten the head of the Pareto tree into rows, skipping a level that names nothing."""
    if len(losses) == 1 and losses[0].name is None:
        yield from _bars(losses[0].parts, depth, everything=everything)
        return
    for loss in losses if everything else losses[: _MOST_BARS[losses[0].level] if losses else 0]:
        name = f"{'. ' * depth}{loss.name or f'(no {loss.level})'}"
        shares = f"{loss.share:.0%}", f"{loss.cumulative_share:.0%}"
        yield name, f"{loss.stoppages:,}", cell(loss.downtime_hours), cell(loss.cost), *shares
        yield from _bars(loss.parts, depth + 1, everything=everything)
