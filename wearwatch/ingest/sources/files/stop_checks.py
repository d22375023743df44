"""The part of the data check that is about long stops, which hide failures and swamp the downtime."""

from collections.abc import Callable, Iterator

import numpy as np

from wearwatch.history.long_stops import LONGEST_HOURS
from wearwatch.model.events import Kind
from wearwatch.support.arrays import offsets_by, pick, segment_cummax, segment_search
from wearwatch.support.times import DAY, HOUR, show_hours
from wearwatch.support.words import show_count

Place = Callable[[np.ndarray], str]
"""Says where the first of some rows is."""

_LONG_OPEN = 45 * DAY


def excused_failures(rows: np.ndarray, place: Place) -> Iterator[str]:
    """Count the failures that begin within a planned stop or an overhaul of their asset, and say if they count."""
    stops = rows[np.isin(rows["kind"], (Kind.STOP, Kind.OVERHAUL)) & (rows["downtime"] > 0) & ~rows["tally"]]
    is_too_long = stops["downtime"] > LONGEST_HOURS
    if found := _within(rows, stops[~is_too_long], place):
        yield f"A planned stop excuses {found}. They don't count. If the machine ran then, correct the stop's length."
    if found := _within(rows, stops[is_too_long], place):
        yield f"A stop of over {LONGEST_HOURS / 24:.0f} days would have excused {found}. They count all the same."


def _within(rows: np.ndarray, stops: np.ndarray, place: Place) -> str | None:
    """Describe the failures that begin within these stops."""
    if not len(stops):
        return None
    stops = stops[np.lexsort((stops["time"], stops["asset"]))]
    failures = rows[(rows["kind"] == Kind.FAILURE) & ~rows["tally"]]
    owners, assets = stops["asset"].astype(np.int64), failures["asset"].astype(np.int64)
    offsets, ends = offsets_by(owners, int(rows["asset"].max()) + 1), stops["time"] + stops["downtime"] * HOUR
    after = segment_search(stops["time"], offsets, assets, failures["time"], inclusive=False)
    inside = failures[
        failures["time"] < pick(segment_cummax(ends, owners), after - 1, after > offsets[assets], -np.inf)
    ]
    if not len(inside):
        return None
    stop = stops[(owners == inside["asset"][0]) & (stops["time"] < inside["time"][0]) & (ends > inside["time"][0])]
    return (
        f"{show_count(len(inside), 'failure')} that began within it, such as {place(inside)}, "
        f"in the {stop['downtime'][0]:,.4g} h of {place(stop)}"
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
