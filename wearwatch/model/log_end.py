"""Where a log that was read whole ends."""

import numpy as np

from wearwatch.model.eventlog import EventLog, main_span
from wearwatch.model.events import Kind
from wearwatch.support.arrays import Floats, Ints
from wearwatch.support.times import DAY

_UNDER_A_YEAR = 300 * DAY
_RENEWALS = (Kind.START, Kind.REPLACEMENT, Kind.OVERHAUL)


def find_end(time: Floats, kind: Ints, asset: Ints, seen: Floats) -> float:
    """Find the end of a log of these events, whose ignored rows have the times `seen`.

    A failure after a long calm is a stray, unless the calm began with an overhaul or a replacement on its asset. That
    one, and any row that is no failure, is a stray only if its year looks mistyped.
    """
    end = main_span(np.concatenate((time, seen)) if len(seen) else time)[1]
    later = np.concatenate((time[(time > end) & (kind != Kind.FAILURE)], seen))
    reach = end + _UNDER_A_YEAR
    end = float(later[later < reach].max(initial=end))
    strays = (time > end) & (time < reach)
    if not strays.any():
        return end
    # An asset is in such a calm where its latest renewal is no earlier than its latest failure.
    renewed, failed = np.full((2, asset.max() + 1), -np.inf)
    for latest, kinds in ((renewed, _RENEWALS), (failed, (Kind.FAILURE,))):
        rows = (time <= end) & np.isin(kind, kinds)
        np.maximum.at(latest, asset[rows], time[rows])
    calm = np.isfinite(renewed) & (renewed >= failed)
    return float(time[strays & calm[asset]].max(initial=end))


def end_of_log(log: EventLog) -> float:
    """Find the end of a log that has events, ignored rows included."""
    return find_end(log.time, log.kind, log.asset, np.concatenate([np.empty(0), *log.sightings.values()]))
