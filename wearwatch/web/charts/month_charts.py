"""Availability and failures, month by month."""

from datetime import datetime

import numpy as np

from wearwatch.planning.kpi_results import Kpis, Month, with_gaps
from wearwatch.support.words import show_count
from wearwatch.web.charts.axes import Axis, linear_axis, month_axis
from wearwatch.web.charts.chart import Chart
from wearwatch.web.figure_formats import show_percent

_MOST_DOTS = 48


def month_charts(kpis: Kpis) -> list[Chart]:
    """Draw the failures by month, and the availability where the log has downtime."""
    if not kpis.months:
        return []
    months = with_gaps(kpis.months)
    starts = [datetime.strptime(name, "%Y-%m") for name in months]
    axis = month_axis(starts)
    names = [f"{start:%B %Y}" for start in starts]
    timed = kpis.plant.downtime_hours and any(month.availability is not None for month in kpis.months)
    charts = [_availability(kpis, [*months.values()], axis, names)] if timed else []
    return [*charts, _failures([*months.values()], axis, names)]


def _availability(kpis: Kpis, months: list[Month | None], axis: Axis, names: list[str]) -> Chart:
    shares = np.array([month and month.availability for month in months], dtype=float)
    target, worst = kpis.availability_target, int(np.nanargmin(shares))
    lowest = min(shares[worst], target or 1)
    caption = f"The worst month was {names[worst]}, at {show_percent(shares[worst], 1)}."
    if target:
        caption += (
            f" {np.sum(shares < target)} of {show_count(int(np.isfinite(shares).sum()), 'month')} missed the target."
        )
    scale = linear_axis(max(0, lowest - max(0.2 * (1 - lowest), 0.001)), 1, label=lambda share: f"{100 * share:.4g}%")
    chart = Chart("Availability by month", caption, axis, scale)
    chart.line("fit", "", range(len(names)), shares)
    if len(names) <= _MOST_DOTS:
        tips = (
            f"{name}: {show_percent(share, 1)}" if np.isfinite(share) else ""
            for name, share in zip(names, shares, strict=True)
        )
        chart.points("fit", "", range(len(names)), shares, tips)
    if target:
        chart.level("threshold", f"Target {100 * target:g}%", target)
    return chart


def _failures(months: list[Month | None], axis: Axis, names: list[str]) -> Chart:
    counts = [month.failures if month else 0 for month in months]
    most = max(counts)
    caption = f"The most were in {names[counts.index(most)]}: {most:,}." if most else "There were none."
    if lacking := months.count(None):
        caption += f" There is no data for {show_count(lacking, 'month')}."
    chart = Chart("Failures by month", caption, axis, linear_axis(0, 1.1 * most, whole=True))
    chart.columns("column", counts)
    return chart
