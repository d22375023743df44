"""The case for an overhaul: the MTBF over time, failures against the fitted curves, and the cost of each interval."""

from datetime import tzinfo

import numpy as np

from wearwatch.assess.part_detail import CostCurve, Cumulative, PartDetail
from wearwatch.assess.results import ComponentResult
from wearwatch.support.arrays import Floats
from wearwatch.support.meter_units import Meter
from wearwatch.web.charts.axes import Axis, cost_axis, hours_unit, linear_axis, log_axis, time_axis
from wearwatch.web.charts.chart import Chart
from wearwatch.web.figure_formats import show_day, show_duration, show_number

_CYCLES_SHOWN = 4
_MOST_STEPS = 2000
_WIDEST_RATIO = 30
"""The axis ends at this multiple of the present MTBF or the threshold, so that a quiet past can't flatten the rest."""


def mtbf_chart(result: ComponentResult, detail: PartDetail, zone: tzinfo, *, running: bool) -> Chart | None:
    """Draw the MTBF through the last cycles, and its forecast. Return None without any estimate."""
    past, forecast, threshold = detail.past, detail.forecast, result.threshold_hours
    first = detail.failure_times.min(initial=past.time[0])
    start = first if len(detail.overhauls) < _CYCLES_SHOWN else detail.overhauls[-_CYCLES_SHOWN]
    estimates = np.concatenate((past.mtbf[past.time >= start], forecast.mtbf))
    estimates = estimates[np.isfinite(estimates) & (estimates > 0)]
    if not len(estimates):
        return None
    now = float(np.nanmax(past.time))
    unit, scale = _mtbf_axis(result, estimates, running=running)
    calls_for_overhaul = threshold and result.advice in (None, "overhaul")
    meaning = "Below the threshold, the overhaul is due." if calls_for_overhaul else "Lower is worse."
    dates = time_axis(start, forecast.time.max(initial=now), zone)
    chart = Chart("Mean time between failures", f"Estimated from the failures of each cycle. {meaning}", dates, scale)
    if threshold:
        chart.band("danger", "", (chart.x.low, chart.x.high), (chart.y.low,) * 2, (threshold / unit,) * 2)
        chart.level("threshold", f"Threshold {show_duration(threshold, result.meter)}", threshold / unit)
    for band, style, name in ((past, "fit", "MTBF"), (forecast, "forecast", "Forecast")):
        chart.band("band", "80% range", band.time, band.low / unit, band.high / unit)
        chart.line(style, name, band.time, band.mtbf / unit)
    if (detail.failure_counts == 1).all():  # A stroke for each tally would look like a steady rate.
        chart.rug("failures", "Failures", detail.failure_times)
    for time in detail.overhauls:
        chart.upright("overhaul", "", time, name="Overhaul")
    chart.upright("now", show_day(now, zone), now)
    if result.mtbf_hours:
        chart.points("observed", "", now, result.mtbf_hours / unit)
        chart.label("observed", show_duration(result.mtbf_hours, result.meter), now, result.mtbf_hours / unit)
    return chart


def _mtbf_axis(result: ComponentResult, estimates: Floats, *, running: bool) -> tuple[float, Axis]:
    """Return the hours in the axis's unit, and the axis."""
    typical = result.threshold_hours or result.mtbf_hours or float(np.median(estimates))
    unit, unit_name = hours_unit(typical, result.meter, running=running)
    present = [hours for hours in (result.mtbf_hours, result.threshold_hours) if hours] or [float(estimates[-1])]
    around = [hours for hours in (result.mtbf_low_hours, result.mtbf_high_hours) if hours]
    low = max(min(estimates.min(), *present, *around), min(present) / _WIDEST_RATIO)
    high = min(max(estimates.max(), *present, *around), max(present) * _WIDEST_RATIO)
    return unit, log_axis(low / unit / 1.2, high / unit, unit_name.capitalize())


def cumulative_chart(result: ComponentResult, cumulative: Cumulative, zone: tzinfo) -> Chart | None:
    """Draw the current cycle's cumulative failures and each model's curve. Return None without failures."""
    if not cumulative.failures.any():
        return None
    start, end, total = cumulative.curve_time[0], cumulative.curve_time[-1], cumulative.failures[-1]
    chart = Chart(
        "Cumulative failures",
        f"Since {show_day(start, zone)}, with the fitted curves. Steeper is worse.",
        time_axis(start, end, zone),
        linear_axis(0, 1.08 * total, "Failures", whole=True),
    )
    for place, (model, expected) in enumerate(cumulative.curves.items(), 1):
        style = "fit" if model == result.model else f"other-{place}"
        chart.line(style, model.capitalize(), cumulative.curve_time, expected)
    steps = slice(None, None, -max(1, len(cumulative.time) // _MOST_STEPS))
    times = np.concatenate(([start], np.repeat(cumulative.time[steps][::-1], 2), [end]))
    chart.line("observed", "Logged", times, np.repeat(np.append(0, cumulative.failures[steps][::-1]), 2))
    return chart


def overhaul_cost_chart(curve: CostCurve | None, meter: Meter | None, *, running: bool) -> Chart | None:
    """Draw the yearly cost by overhaul interval, and mark the cheapest and the present interval."""
    if curve is None:
        return None
    unit, unit_name = hours_unit(curve.best_hours, meter, running=running)
    intervals, costs = curve.interval_hours / unit, curve.yearly_cost
    best, present = np.interp((curve.best_hours, curve.present_hours), curve.interval_hours, costs)
    caption = f"Cheapest at every {show_duration(curve.best_hours, meter)}: {show_number(best)} a year."
    if np.isfinite(present):
        caption += f" Today's {show_duration(curve.present_hours, meter)} costs {show_number(present)}."
    across = linear_axis(0, 1.03 * intervals[-1], f"{unit_name} between overhauls".capitalize())
    chart = Chart("Cost by overhaul interval", caption, across, cost_axis(costs, best, present))
    chart.line("fit", "", intervals, costs)
    for style, words, hours, cost in (
        ("optimum", "Cheapest", curve.best_hours, best),
        ("observed", "Today", curve.present_hours, present),
    ):
        chart.points(style, "", hours / unit, cost)
        chart.label(style, words, hours / unit, cost)
    return chart
