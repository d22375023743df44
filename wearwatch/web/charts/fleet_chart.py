"""A machine's failures against its fleet's."""

import numpy as np

from wearwatch.planning.fleet_comparison import CONFIDENCE, FleetComparison
from wearwatch.support.arrays import Floats
from wearwatch.support.words import show_count
from wearwatch.web.charts.axes import hours_unit, linear_axis
from wearwatch.web.charts.chart import Chart
from wearwatch.web.figure_formats import show_number


def fleet_chart(found: FleetComparison | None, *, running: bool) -> Chart | None:
    """Draw the failures so far beside the fleet's mean cumulative function; None without any."""
    if found is None or not (len(found.age) or found.own_count.any()):
        return None
    first, last, common = found.own_entry, found.own_end, min(found.own_end, found.reach)
    right = max(last, min(found.reach, first + 1.5 * (last - first)))
    unit, unit_name = hours_unit(right, found.meter, running=running)

    def steps(ages: Floats, values: Floats, end: float) -> tuple[Floats, Floats]:
        edges = np.concatenate(([first], ages[ages <= end], [end])) / unit
        return np.repeat(edges, 2)[1:-1], np.repeat(np.append(0.0, values[ages <= end]), 2)

    own, mean = (steps(*line, common)[1][-1] for line in ((found.own_age, found.own_count), (found.age, found.mean)))
    caption = (
        f"By {show_number(common / unit)} {unit_name} it had {show_count(round(own), 'failure')}. "
        f"The {found.peers:,} others of type {found.type} had {show_number(mean)} on average."
    )
    (ages, low), (_, high), (_, means) = (
        steps(found.age, y, min(right, found.reach)) for y in (found.low, found.high, found.mean)
    )
    top = float(max(found.own_count.max(initial=1), min(np.nanmax(high), 2 * means[-1])))
    across = linear_axis(
        first / unit,
        right / unit,
        f"{unit_name.capitalize()} since an overhaul, or since its log began",
    )
    chart = Chart("Against its fleet", caption, across, linear_axis(0, 1.05 * top, "Failures so far"))
    chart.band("band", f"{CONFIDENCE:.0%} band of the mean", ages, low, high)
    chart.line("fit", "The fleet's mean", ages, means)
    chart.line("observed", "This machine", *steps(found.own_age, found.own_count, last))
    return chart
