"""A part's lives: the Weibull probability plot, and the cost of each replacement age."""

import numpy as np

from wearwatch.planning.life_results import PartLife
from wearwatch.support.words import show_count
from wearwatch.web.charts.axes import cost_axis, hours_unit, linear_axis, log_axis, weibull_axis
from wearwatch.web.charts.chart import Chart
from wearwatch.web.figure_formats import show_duration, show_number


def probability_chart(life: PartLife, *, running: bool) -> Chart | None:
    """Draw the Weibull probability plot, or return None where no Weibull was fitted."""
    points, fit = life.probability_plot, life.weibull
    if points is None or fit is None or not points.hours:
        return None
    unit, unit_name = hours_unit(fit.scale_hours, life.meter, running=running)
    ages = np.array(points.hours) / unit
    lives = f"{show_count(life.failures, 'failure')} and {show_count(life.suspensions, 'suspension')}"
    whose = " on all assets of this type" if life.source == "type" else ""
    chart = Chart(
        "Weibull probability plot",
        f"Shape {fit.shape:.2f}, scale {show_duration(fit.scale_hours, life.meter)}, "
        f"B10 {show_duration(fit.b10_hours, life.meter)}, from {lives}{whose}.",
        log_axis(ages.min(), ages.max(), f"Age of the part, in {unit_name}"),
        weibull_axis(min(points.values)),
    )
    shares = np.array([chart.y.low, chart.y.high])
    chart.line("fit", "Fitted Weibull", fit.scale_hours / unit * (-np.log1p(-shares)) ** (1 / fit.shape), shares)
    chart.points("observed", "Lives that ended in a failure", ages, points.values)
    return chart


def replacement_cost_chart(
    life: PartLife, yearly_hours: float, age_hours: float | None, *, running: bool
) -> Chart | None:
    """Draw the cost by replacement age, or return None where the part has no wear-out or no costs."""
    curve, timing = life.cost_curve, next((timing for timing in life.timings if timing.by == "age"), None)
    if curve is None or timing is None:
        return None
    unit, unit_name = hours_unit(timing.interval_hours or curve.hours[-1] / 2, life.meter, running=running)
    ages, costs = np.array(curve.hours) / unit, np.array(curve.values) * yearly_hours
    best, unplanned = timing.rate * yearly_hours, timing.run_to_failure_rate * yearly_hours
    caption = "No replacement age beats running to failure."
    if timing.interval_hours:
        caption = (
            f"Cheapest at {show_duration(timing.interval_hours, life.meter)}: {show_number(best)} a year, "
            f"against {show_number(unplanned)} for running to failure."
        )
    across = linear_axis(0, max(ages[-1], 1.05 * (age_hours or 0) / unit), f"Age at replacement, in {unit_name}")
    chart = Chart("Cost by replacement age", caption, across, cost_axis(costs, best, unplanned))
    chart.line("fit", "", ages, costs)
    chart.level("threshold", "Run to failure", unplanned)
    if age_hours:
        chart.upright("now", f"Its age: {show_duration(age_hours, life.meter)}", age_hours / unit)
    if timing.interval_hours:
        chart.points("optimum", "", timing.interval_hours / unit, best)
        chart.label("optimum", "Cheapest", timing.interval_hours / unit, best)
    return chart
