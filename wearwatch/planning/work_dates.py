"""When work falls due, and which of it is grouped into an overhaul."""

from dataclasses import dataclass

import numpy as np

from wearwatch.assess.results import Assessment
from wearwatch.config.planning import Plan
from wearwatch.history.part_lives import Lives
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.planning.replacement_intervals import Timing
from wearwatch.support.arrays import Bools, Floats, first_known, ratio, segment_reduce
from wearwatch.support.times import HOUR

_MOST_SHIFT = 0.25
"""Work is never moved by more than this share of its interval."""


@dataclass(frozen=True)
class Dates:
    """Epoch seconds, NaN where there is none. The last two are by asset, the others by part."""

    counted_from: Floats
    age_hours: Floats
    due: Bools
    next_at: Floats
    with_overhaul: Bools
    overhaul_at: Floats
    overhaul_forecast: Bools


def date_work(
    history: History, assessment: Assessment, lives: Lives, timing: Timing, inspect_every: Floats, settings: Plan
) -> Dates:
    """Return the next replacement or inspection of each part, and the next overhaul of each asset."""
    asset, as_of = history.parts.asset, history.as_of
    planned = ~lives.failed & (lives.row != NONE)
    last_swap = segment_reduce(np.fmax, np.where(planned, lives.ended, np.nan), lives.offsets, np.nan)
    last_mark = segment_reduce(np.maximum, history.marks.time, history.marks.offsets, np.nan)
    # A failure does not restart a block.
    block_start = first_known(
        np.fmax(last_swap, np.where(last_mark >= history.began, last_mark, np.nan)), lives.renewed_at
    )
    counted_from = np.where(timing.terms.by == "age", lives.renewed_at, block_start)
    origin = history.hours(asset, first_known(counted_from, history.opened[asset]))
    run = np.maximum(history.hours(asset, history.watch.until[asset]) - origin, 0)
    age = np.where(np.isnan(counted_from), np.nan, run)

    # The log holds no inspections, so their rounds are counted from the last new part.
    rounds = np.floor(ratio(history.hours(asset, np.full(len(asset), as_of)) - origin, inspect_every)) + 1
    ahead = first_known(np.where(np.isnan(age), np.nan, timing.interval), rounds * inspect_every)
    next_at = history.time(asset, origin + ahead)

    overhaul_at, forecast = _next_overhauls(history, assessment, settings.horizon)
    reach = _MOST_SHIFT * ratio(first_known(timing.interval, inspect_every), history.use[asset])
    near = np.abs(np.maximum(next_at, as_of) - overhaul_at[asset]) <= np.minimum(settings.group_within, reach) * HOUR
    grouped = near & (settings.group_within > 0)
    next_at = np.where(grouped, overhaul_at[asset], next_at)
    return Dates(counted_from, age, age >= timing.interval, next_at, grouped, overhaul_at, forecast)


def _next_overhauls(history: History, assessment: Assessment, horizon_hours: float) -> tuple[Floats, Bools]:
    """Return the earlier of the forecast and the schedule, and whether it is the forecast. One that is overdue is now.

    A stale asset has an overhaul only if it was due when it fell silent. None is forecast against the advice.
    """
    as_of = history.as_of
    forecast = np.full(len(history.assets), np.nan)
    for result in (one for one in assessment.assets if one.advice in (None, "overhaul")):
        asset, urgent = history.assets.find(result.asset), result.state in ("due", "plan")
        crossing = result.due_at.timestamp() if result.due_at and result.state != "due" else as_of
        if asset is not None and (urgent or (result.state == "watch" and crossing > as_of)):
            forecast[asset] = crossing

    scheduled = history.scheduled_overhaul
    at = np.maximum(np.fmin(forecast, scheduled), as_of)
    coming = (at <= as_of + horizon_hours * HOUR) & (~history.watch.stale | (forecast <= as_of))
    return np.where(coming, at, np.nan), forecast <= at
