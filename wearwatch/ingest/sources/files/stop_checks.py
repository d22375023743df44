"""The part of the data check that is about long stops, which hide failures and swamp the downtime."""

from collections.abc import Callable, Iterator

import numpy as np

from wearwatch.model.events import Kind
from wearwatch.support.arrays import offsets_by, pick, segment_cummax, segment_search
from wearwatch.support.times import DAY, HOUR, show_hours
from wearwatch.support.words import show_count

Place = Callable[[np.ndarray], str]
"""Says where the first of some rows is."""

_LONG_OPEN = 45 * DAY


def excused_failures(rows: np.ndarray, place: Place) -> Iterator[str]:
    """Count the failures that begin within a planned stop or an overhaul of their asset, and so don't count."""
    stops = rows[np.isin(rows["kind"], (Kind.STOP, Kind.OVERHAUL)) & (rows["downtime"] > 0) & ~rows["tally"]]
    if not len(stops):
        return
    stops = stops[np.lexsort((stops["time"], stops["asset"]))]
    failures = rows[(rows["kind"] == Kind.FAILURE) & ~rows["tally"]]
    owners, assets = stops["asset"].astype(np.int64), failures["asset"].astype(np.int64)
    offsets, ends = offsets_by(owners, int(rows["asset"].max()) + 1), stops["time"] + stops["downtime"] * HOUR
    after = segment_search(stops["time"], offsets, assets, failures["time"], inclusive=False)
    excused = failures["time"] < pick(segment_cummax(ends, owners), after - 1, after > offsets[assets], -np.inf)
    if excused.any():
        first = failures[excused][0]
        stop = stops[(owners == first["asset"]) & (stops["time"] < first["time"]) & (ends > first["time"])]
        yield (
            f"A planned stop excuses {show_count(int(excused.sum()), 'failure')} that began within it, such as "
            f"{place(failures[excused])}, in the {stop['downtime'][0]:,.4g} h of {place(stop)}. They don't count. "
            "If the machine ran in that time, correct the stop's length."
        )


def open_alarms(rows: np.ndarray, last: float, place: Place) -> Iterator[str]:
    """Find failures that lasted for months: by their downtime, or by a `restored` that came late or never."""
    hours = np.where((rows["kind"] == Kind.FAILURE) & ~rows["tally"], rows["downtime"], 0)
    if (rows["kind"] == Kind.RESTORED).any():
        chosen = np.flatnonzero(np.isnan(hours) | (rows["kind"] == Kind.RESTORED))
        chosen = chosen[np.lexsort((rows["kind"][chosen], rows["time"][chosen], rows["asset"][chosen]))]
        journal = rows[chosen]
        same_asset = np.append(journal["asset"][1:] == journal["asset"][:-1], False)
        is_ended = same_asset & (np.roll(journal["kind"], -1) == Kind.RESTORED)
        has_ends = np.isin(journal["asset"], journal["asset"][journal["kind"] == Kind.RESTORED])
        until = np.where(is_ended, np.roll(journal["time"], -1), np.where(has_ends & ~same_asset, last, np.nan))
        hours[chosen] = np.where(journal["kind"] == Kind.FAILURE, (until - journal["time"]) / HOUR, 0)
    if (long := hours > _LONG_OPEN / HOUR).any():
        worst = int(np.nanargmax(hours))
        yield (
            f"{show_count(int(long.sum()), 'failure is', 'failures are')} open for more than {_LONG_OPEN / DAY:.0f} "
            f"days, the longest for {show_hours(float(hours[worst]))}: {place(rows[worst:])}. If the machine ran "
            "again sooner, correct the end, since up to an end it counts as down."
        )
