"""The 90-day range of the plant's failures, checked on each log in the `histories` folder of WEARWATCH_FIELD_DATA."""

import os
import sys
from pathlib import Path

from benchmarks.figures import Figure, show
from wearwatch.cli.inputs import open_plant
from wearwatch.planning.range_check import check_ranges


def field_histories() -> list[Path]:
    """List the logs, or stop and say where they are expected."""
    logs = sorted(Path(os.environ.get("WEARWATCH_FIELD_DATA", ""), "histories").glob("*.csv"))
    if not logs:
        sys.exit("Set WEARWATCH_FIELD_DATA to a folder whose `histories` holds logs as CSV, with time, asset and kind.")
    return logs


def measure() -> list[Figure]:
    """Give a row for each log, and one for all."""
    figures, held, dates = [], 0, 0
    for log in field_histories():
        with open_plant([log], None, None) as plant:
            check = check_ranges(plant.history, plant.config)
        if check:
            held, dates = held + check.held, dates + check.dates
            figures.append(
                Figure(
                    f"{log.stem}, from {check.dates} dates",
                    f"the last eight quarters: held {check.quarters_held}, score {check.quarters_interval_score:.0f}",
                    f"held {check.held}, score {check.interval_score:.0f}",
                    "a lower score",
                    check.interval_score < check.quarters_interval_score,
                )
            )
    share = held / max(dates, 1)
    return [
        *figures,
        Figure("All logs", "", f"held {held} of {dates}: {share:.0%}", "70% to 92%", 0.7 <= share <= 0.92),
    ]


if __name__ == "__main__":
    sys.exit(show(measure()))
