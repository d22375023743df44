"""The time for which the plant has data at all. Outside it there are no figures, and no 100% availability."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearwatch.history.plant_history import History
from wearwatch.model.events import Kind
from wearwatch.support.arrays import Floats
from wearwatch.support.times import DAY, HOUR

_LONGEST_LAST_STOP = 7 * DAY
_CHANCE = 1e-4
"""A silence of the whole plant is a lack of data once steady reporting would leave it less often than this."""
_SHORTEST_LACK = 35 * DAY
_FEWEST_GAPS = 4
_FEWEST_ASSETS_AROUND_A_HOLE = 5
_MEAN_GAPS_IN_A_HOLE = 50


class Reach(NamedTuple):
    """The part of a requested span that has data."""

    history: History
    """As of the end of the data, so that an old log's assets are not all stale."""
    start: float | None
    holes: Floats
    """The beginning and end of each long silence of the whole plant within its log, as rows."""


def data_reach(history: History, start: float | None, end: float | None, *, fixed_as_of: bool = False) -> Reach:
    """Fit a span to the data. It may pass either end of the log by a calm that the plant's own rate explains.

    Without an `end` it runs to the end of the last stops. One that ends over a week after the log is cut off, so
    that one asset's long repair adds no time to the others.
    """
    events, reports = history.events, history.silence.times
    times = np.unique(reports[(reports >= history.began) & (reports <= history.ended)])
    if not len(times):
        return Reach(history, start, np.zeros((0, 2)))
    last, calm = float(times[-1]), _longest_calm(history.began, times)
    stops = (events.time + events.downtime_hours * HOUR)[np.isnan(events.since) & (events.time <= last)]
    reach = float(stops[stops <= last + _LONGEST_LAST_STOP].max(initial=last))
    if fixed_as_of or history.ended > last:
        wanted = history.as_of if fixed_as_of else history.ended
        reach = min(reach, wanted) if wanted - last > calm and not history.upcoming else wanted
    elif end is not None and end - last <= calm and (start is None or start <= last):
        reach = max(last, end)
    if start is not None and (history.began - start > calm or (end is not None and end <= history.began)):
        start = max(start, history.began)
    return Reach(replace(history, as_of=reach), start, _holes(history, times))


def _longest_calm(began: float, times: Floats) -> float:
    """Bound the next of n exponential gaps: it exceeds k times their mean with chance (1 + k / n) ** -n."""
    gaps = len(times) - 1
    if gaps < _FEWEST_GAPS:
        return np.inf
    return max(float((times[-1] - began) * np.expm1(-np.log(_CHANCE) / gaps)), _SHORTEST_LACK)


def _holes(history: History, times: Floats) -> Floats:
    """Find where a busy plant logged nothing for over a month, as when an export is missing."""
    events, gaps, holes = history.events, np.diff(times), []
    usual = gaps[gaps <= _SHORTEST_LACK]
    if len(usual) >= _MEAN_GAPS_IN_A_HOLE and np.isnan(events.since).all():
        work = (events.kind == Kind.FAILURE) | (events.kind == Kind.STOP)
        for place in np.flatnonzero(gaps > max(_SHORTEST_LACK, _MEAN_GAPS_IN_A_HOLE * usual.mean())).tolist():
            begin, end = times[place : place + 2]
            sides = (history.asset[work & side] for side in (events.time <= begin, events.time >= end))
            if all(len(np.unique(assets)) >= _FEWEST_ASSETS_AROUND_A_HOLE for assets in sides):
                holes.append((begin, end))
    return np.array(holes).reshape(-1, 2)
