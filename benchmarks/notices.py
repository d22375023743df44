"""The notices of each log in the `histories` folder of WEARWATCH_FIELD_DATA, with no config, and what came after."""

import sys

import numpy as np

from benchmarks.figures import Figure, show
from benchmarks.quarters import field_histories
from wearwatch.assess.backtest import backtest
from wearwatch.assess.replayed_notices import ReplayedNotice
from wearwatch.cli.inputs import open_plant
from wearwatch.history.plant_history import History
from wearwatch.model.events import Kind
from wearwatch.planning.range_check import QUARTER
from wearwatch.support.times import HOUR, YEAR_HOURS


def _sequel(history: History, notice: ReplayedNotice) -> tuple[float, float] | None:
    """Give the machine's failures in the next 90 days, and those that its mean rate up to the notice would give."""
    asset, events = history.assets.find(notice.asset), history.events
    if notice.finding not in ("sudden", "wear") or not notice.start or asset is None:
        return None
    at, times = notice.start.timestamp(), events.time[(history.asset == asset) & (events.kind == Kind.FAILURE)]
    before, after = np.searchsorted(np.sort(times), [at, at + QUARTER], side="right")
    return (after - before, before * QUARTER / (at - history.opened[asset])) if at + QUARTER <= history.as_of else None


def measure() -> list[Figure]:
    """Give two rows for each log. A machine is counted from its first row to its last."""
    figures = []
    for log in field_histories():
        with open_plant([log], None, None) as plant:
            history, notices = plant.history, backtest(plant.history, plant.config).notices
        years = float(np.nansum(history.watch.last_event - history.opened)) / HOUR / YEAR_HOURS
        rate, work = 100 * len(notices) / years, f"{log.stem}: {len(notices)} notices in {years:,.0f} machine-years"
        figures.append(Figure(work, "", f"{rate:.1f} a year for 100 machines", "10 at most", rate <= 10))
        if sequels := [one for notice in notices if (one := _sequel(history, notice))]:
            (came, usual), worse = np.sum(sequels, axis=0), sum(one > other for one, other in sequels)
            figures.append(
                Figure(
                    f"{log.stem}: {came:.0f} failures in the 90 days after {len(sequels)} notices of sudden or wear",
                    f"at their own earlier rate: {usual:.0f}",
                    f"{came / usual:.2f} times, and more after {worse} of them",
                    "over 1",
                    came > usual,
                )
            )
    return figures


if __name__ == "__main__":
    sys.exit(show(measure()))
