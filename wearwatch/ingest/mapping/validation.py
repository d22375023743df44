"""The checks that every event passes, wherever it comes from."""

from datetime import datetime, timedelta, tzinfo
from typing import Any

from wearwatch.config.mapping import HOUR_FIELDS, Period
from wearwatch.ingest import limits
from wearwatch.model.events import ALL_COMPONENTS, Event, Kind
from wearwatch.support.times import DAY, HOUR, local_time

_NEED_A_LOOK = frozenset({"end", "count", "since", "cost", "factors", "meter", *HOUR_FIELDS})


def build_event(values: dict[str, Any], zone: tzinfo) -> Event:
    """Build the event from its known, typed fields. Raises ValueError with the reason."""
    if values.get("component") == ALL_COMPONENTS:
        raise ValueError('the component "*" stands for all components together; leave it empty, or name one')
    if not _NEED_A_LOOK.isdisjoint(values):
        if "end" in values:
            end = values.pop("end")
            if "downtime_hours" not in values:
                values["downtime_hours"] = _downtime_hours(values["time"], end, zone)
        if "count" in values or "since" in values:
            _check_tally(values)
        _check_amounts(values)
    return Event(**values)


def tally_span(start: float, period: Period, zone: tzinfo) -> tuple[float, float]:
    """Return the day or week that begins at this time, or the calendar month that holds it."""
    begin = local_time(start, zone)
    if period != "month":
        return start, (begin + timedelta(days=7 if period == "week" else 1)).timestamp()
    first = datetime(begin.year, begin.month, 1, tzinfo=zone)
    return first.timestamp(), (first + timedelta(days=31)).replace(day=1).timestamp()


def _downtime_hours(start: float, end: float | timedelta, zone: tzinfo) -> float | None:
    """Compute the hours to the end. A bare time of day is its next occurrence; a bare date on the same day is None."""
    if isinstance(end, timedelta) or end <= start:
        began = local_time(start, zone)
        midnight = began.replace(hour=0, minute=0, second=0, microsecond=0, fold=0)
        if isinstance(end, timedelta):
            end = (midnight + end + timedelta(days=midnight + end < began)).timestamp()
        elif end == midnight.timestamp():
            return None
        elif start - end < DAY:
            # In the hour that occurs twice, the end may be in the second.
            end = max(end, local_time(end, zone).replace(fold=1).timestamp())
    if end < start:
        raise ValueError("the end is before the time; correct one of them, or leave the end empty")
    return (end - start) / HOUR


def _check_tally(values: dict[str, Any]) -> None:
    if values["kind"] not in (Kind.FAILURE, Kind.STOP):
        values.pop("count", None)
        values.pop("since", None)
    elif "since" not in values:
        if values["count"] != 1:
            raise ValueError("a count other than 1 is a tally, which needs `since`, the start of its period")
    elif "count" not in values:
        raise ValueError("a tally, which has `since`, needs a `count`; write 0 where nothing failed")
    elif values["since"] >= values["time"]:
        raise ValueError("`since` is not before the time; a tally's time is the end of its period")


def _check_amounts(values: dict[str, Any]) -> None:
    for field in HOUR_FIELDS:
        if (hours := values.get(field)) and not 0 <= hours <= limits.HOURS:
            raise ValueError(f"{field} is {hours:g}, but must be from 0 to the limit of {limits.HOURS:,.0f}")
    if not 0 <= values.get("meter", 0) <= limits.METER:
        raise ValueError(f"meter is {values['meter']:g}, but must be from 0 to the limit of {limits.METER:g}")
    if abs(values.get("cost", 0)) > limits.COST:
        raise ValueError(f"cost is {values['cost']:g}, beyond the limit of {limits.COST:g}")
    if len(values.get("factors", ())) > limits.FACTORS:
        raise ValueError(f"there are more factors than the limit of {limits.FACTORS}")
