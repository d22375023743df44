"""A long planned stop is no sign of health, and one that is too long to be true hides no failure."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearwatch.model.eventlog import EventLog
from wearwatch.model.events import Kind
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_by, pick, segment_cummax, segment_search
from wearwatch.support.times import HOUR

LONGEST_HOURS = 31 * 24.0
"""A longer stop is believed only up to the first failure in it."""
_LONG_HOURS = 72.0


def planned_stops(log: EventLog) -> Bools:
    """Flag the stops and overhauls that have a length."""
    planned = (log.kind == Kind.STOP) | (log.kind == Kind.OVERHAUL)
    found: Bools = planned & (log.downtime_hours > 0) & np.isnan(log.since)
    return found


def find_overruns(log: EventLog, asset: Ints) -> tuple[Ints, Floats]:
    """Find the rows of the stops of over `LONGEST_HOURS` that hold a failure, and when the first of those came."""
    stops = np.flatnonzero(planned_stops(log) & (log.downtime_hours > LONGEST_HOURS))
    if not len(stops):
        return stops, log.time[stops]
    failures = np.flatnonzero((log.kind == Kind.FAILURE) & np.isnan(log.since) & np.isin(asset, asset[stops]))
    failures = failures[np.lexsort((log.time[failures], asset[failures]))]
    offsets = offsets_by(asset[failures], int(asset.max()) + 1)
    following = segment_search(log.time[failures], offsets, asset[stops], log.time[stops])
    failed_at = pick(log.time[failures], following, following < offsets[asset[stops] + 1], np.inf)
    inside = failed_at < log.time[stops] + log.downtime_hours[stops] * HOUR
    return stops[inside], failed_at[inside]


def cut_overruns(log: EventLog, asset: Ints) -> EventLog:
    """End each of `find_overruns` at the first failure in it: a machine that fails is running."""
    stops, failed_at = find_overruns(log, asset)
    if not len(stops):
        return log
    downtime = log.downtime_hours.copy()
    # A second short of the failure, so that no rounding leaves it inside.
    downtime[stops] = np.maximum(failed_at - log.time[stops] - 1, 0) / HOUR
    return replace(log, downtime_hours=downtime)


class Rests(NamedTuple):
    """Each asset's stops of over three days, and when it has run as long again after each, up to `LONGEST_HOURS`."""

    offsets: Ints
    began: Floats
    over: Floats

    @classmethod
    def of(cls, log: EventLog, asset: Ints, assets: int) -> "Rests":
        """Find them in a cleaned log."""
        stops = np.flatnonzero(planned_stops(log) & (log.downtime_hours > _LONG_HOURS))
        hours = log.downtime_hours[stops]
        over = segment_cummax(log.time[stops] + (hours + np.minimum(hours, LONGEST_HOURS)) * HOUR, asset[stops])
        return cls(offsets_by(asset[stops], assets), log.time[stops], over)

    def cover(self, asset: Ints, time: Floats) -> Bools:
        """Tell whether a calm of these assets at these times may be owed to a stop."""
        after = segment_search(self.began, self.offsets, asset, time)
        return time < pick(self.over, after - 1, after > self.offsets[asset], -np.inf)
