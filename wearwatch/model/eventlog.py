"""Events as columns: what the store hands to the analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np

from wearwatch.model.events import Factors
from wearwatch.support.arrays import Bools, Floats, Ints
from wearwatch.support.times import DAY

NONE = -1
"""The code of a text that is not given."""

Sightings = Mapping[str, Floats]
"""By `name_key` of the asset, the sorted and distinct times of its ignored rows."""


@dataclass(frozen=True)
class EventLog:
    """The events that hold (no voids, no superseded versions), one element each, in any order.

    Times are epoch seconds, and an unknown number is NaN. `asset`, `component`, `order`, `mode`, `cause` and
    `owner` are int32 codes into `texts`, spelled as they came, or `NONE`. `factors` are codes into `factor_sets`.
    `key` is a 64-bit hash of source and id; it ties a `restored` to its stop and orders events that are
    otherwise equal. Columns may be read-only views.
    """

    texts: tuple[str, ...]
    factor_sets: tuple[Factors, ...]
    time: Floats
    kind: Ints
    key: Ints
    asset: Ints
    component: Ints
    order: Ints
    mode: Ints
    cause: Ints
    owner: Ints
    factors: Ints
    severity: Floats
    renewed: Bools
    downtime_hours: Floats
    labour_hours: Floats
    cost: Floats
    count: Ints
    since: Floats
    meter_hours: Floats
    meter: Floats
    failures_begin_late: bool = False
    """Whether the events before the first failure all came from other files, which log no failures."""
    sightings: Sightings = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.time)

    def take(self, rows: Ints | Bools) -> Self:
        """Select the events at these positions. A column that is one broadcast value stays one, and takes no memory."""
        size = int(rows.sum()) if rows.dtype == np.bool_ else len(rows)
        columns = {}
        for column in fields(self):
            values = getattr(self, column.name)
            if isinstance(values, np.ndarray):
                uniform = len(values) > 1 and values.strides == (0,)
                columns[column.name] = np.broadcast_to(values[0], size) if uniform else values[rows]
        return replace(self, **columns)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Coverage:
    """The time up to which the sources are known to be complete. The default is a file read whole."""

    default: float = np.inf
    by_asset: Mapping[str, float] = field(default_factory=dict)
    """By `name_key` of the asset. Minus infinity where its source has never caught up."""
    live: bool = False
    """Whether events arrive as they happen, so that a calm since the last one is time without failures."""


def main_span(times: Floats) -> tuple[float, float]:
    """Return the first and last of these times, leaving out strays such as a mistyped year.

    Strays are the outermost 1% of the times (one in a short log, none under ten), where they lie beyond a
    gap that is more than three times the longest in the rest, and over 90 days (30 in a log of two months).
    """
    ordered = np.sort(times)
    gaps, allowed = np.diff(ordered), max(1, len(times) // 100)
    if np.count_nonzero(gaps) < 9:
        return float(ordered[0]), float(ordered[-1])
    rest = gaps[allowed:-allowed]
    wide = gaps > max(np.clip(rest.sum() / 2, 30 * DAY, 90 * DAY), 3 * rest.max())
    first = np.flatnonzero(wide[:allowed]).max(initial=-1) + 1
    last = len(gaps) - allowed + np.flatnonzero(wide[-allowed:]).min(initial=allowed)
    return float(ordered[first]), float(ordered[last])
