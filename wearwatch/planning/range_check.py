"""How well the forecast's range for the whole plant would have held, from past dates."""

import numpy as np

from wearwatch.assess.outlook import Outlook
from wearwatch.config import Config
from wearwatch.engine.policy.loss_ranges import count_range, interval_score
from wearwatch.history.plant_history import History, build_history
from wearwatch.planning.coming_failures import Coming, failures_between
from wearwatch.planning.forecast_results import RangeCheck
from wearwatch.support.times import DAY, HOUR

QUARTER = 90 * DAY
_FEWEST_DATES, _MOST_DATES = 12, 24
_CLOSEST = 7 * DAY


def check_ranges(history: History, config: Config, most_dates: int = _MOST_DATES) -> RangeCheck | None:
    """Forecast 90 days from evenly spaced dates, knowing only the log up to each; None for a log that is too short.

    The rival's range is from the 10th to the 90th percentile of the last eight quarters, or of all if there are fewer.
    """
    last = history.as_of - QUARTER
    first = history.began + np.clip((last - history.began) / 2, 2 * QUARTER, 8 * QUARTER)
    if last < first:
        return None
    spaced = min(max(int((last - first) / QUARTER) + 1, _FEWEST_DATES), most_dates, int((last - first) / _CLOSEST) + 1)
    rows = []
    for at in np.linspace(first, last, spaced).tolist():
        then = build_history(history.events, config, at)
        mean, variance = Coming.of(then, Outlook.of(then, config).failures(QUARTER), QUARTER).total()
        quarters = min(int((at - history.began) / QUARTER + 1e-9), 8)
        *past, outcome = failures_between(history, at + QUARTER * np.arange(-quarters, 2))
        rows.append(
            (outcome, *count_range(np.array([mean]), np.array([variance]))[:, 0], *np.quantile(past, [0.1, 0.9]))
        )
    outcomes, *ends = np.array(rows).T
    own, rival = (
        (int(((low <= outcomes) & (outcomes <= high)).sum()), float(interval_score(low, high, outcomes).mean()))
        for low, high in (ends[:2], ends[2:])
    )
    return RangeCheck(QUARTER / HOUR, spaced, *own, *rival)
