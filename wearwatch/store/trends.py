"""The history of assessments, thinned with age: hourly for two days, daily for a quarter, then weekly."""

from collections.abc import Iterable
from typing import NamedTuple

import msgspec

from wearwatch.assess.results import ComponentResult, State
from wearwatch.model.events import name_key
from wearwatch.store.database import Database
from wearwatch.support.times import DAY, HOUR

_WEEK = 7 * DAY
_KEPT_FOR = {HOUR: 2 * DAY, DAY: 92 * DAY}


class Point(NamedTuple):
    """What one refit said of one component. Times are epoch seconds."""

    time: float
    component: str | None
    state: State
    mtbf_hours: float | None
    mtbf_low_hours: float | None
    mtbf_high_hours: float | None
    threshold_hours: float | None
    probability_due: float | None
    due_at: float | None


def span_opened(last: float | None, now: float, *, state_changed: bool) -> float | None:
    """Return the `span` of an asset's row at `now`, or None where it needs no row.

    A change of state is kept for ever.
    """
    if last is None or state_changed:
        return _WEEK
    return next((span for span in (_WEEK, DAY, HOUR) if last // span != now // span), None)


def add(db: Database, rows: Iterable[tuple[str, float, float, list[ComponentResult]]]) -> None:
    """Append rows of asset key, time, span and components."""
    db.executemany(
        "INSERT INTO trends (asset_key, time, span, points) VALUES (?, ?, ?, ?)",
        [
            (key, time, span, msgspec.json.encode(list(map(_figures, parts))).decode())
            for key, time, span, parts in rows
        ],
    )


def _figures(one: ComponentResult) -> tuple[object, ...]:
    mtbf = (one.mtbf_hours, one.mtbf_low_hours, one.mtbf_high_hours)
    due_at = one.due_at and one.due_at.timestamp()
    return (one.component, one.state, *mtbf, one.threshold_hours, one.probability_due, due_at)


def thin(db: Database, now: float) -> None:
    """Drop the rows that are too fine for their age."""
    with db.transaction():
        for span, kept_for in _KEPT_FOR.items():
            db.execute("DELETE FROM trends WHERE span = ? AND time < ?", [span, now - kept_for])


def read_trend(db: Database, asset: str, component: str | None) -> list[Point]:
    """Read the past assessments of this component, oldest first."""
    rows = db.execute("SELECT time, points FROM trends WHERE asset_key = ? ORDER BY time, id", [name_key(asset)])
    points = (Point(time, *figures) for time, text in rows for figures in msgspec.json.decode(text))
    return [point for point in points if name_key(point.component or "") == name_key(component or "")]
