"""Figures and times as the pages write them. What is unknown is a dash."""

import math
from datetime import datetime, tzinfo

from wearwatch.model.events import ALL_COMPONENTS
from wearwatch.support import words
from wearwatch.support.meter_units import Meter, show_use
from wearwatch.support.times import instant, local_time, show_hours

UNKNOWN = "–"

Moment = datetime | float | None


def show_number(value: float | None) -> str:
    """Format a number, with a true minus sign."""
    return UNKNOWN if value is None or not math.isfinite(value) else words.show_number(value).replace("-", "−")


def show_short(value: float) -> str:
    """Format a number so that it fits beside an axis: 1.5M."""
    for size, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.4g}{suffix}"
    return f"{value:.4g}"


def show_duration(hours: float | None, meter: Meter | None = None) -> str:
    """Format hours in a unit that suits their size, or in that of the meter."""
    return UNKNOWN if hours is None or not math.isfinite(hours) else show_use(hours, meter)


def show_percent(share: float | None, digits: int = 0) -> str:
    """Format a share as a percentage that is never rounded to 0% or 100%."""
    if share is None:
        return UNKNOWN
    step = 10.0**-digits
    if 0 < 100 * share < step / 2:
        return f"<{step:g}%"
    return f">{100 - step:g}%" if 100 - step / 2 <= 100 * share < 100 else f"{100 * share:.{digits}f}%"


def show_part(component: str | None) -> str:
    """Return a component's name, or words for the two that have none."""
    return "All failures together" if component == ALL_COMPONENTS else component or "The machine itself"


def show_day(moment: Moment, zone: tzinfo) -> str:
    """Format a date in the plant's zone: 19 Mar 2024."""
    local = _local(moment, zone)
    return f"{local.day}\xa0{local:%b}\xa0{local.year}" if local else UNKNOWN


def show_time(moment: Moment, zone: tzinfo) -> str:
    """Format a time in the plant's zone: 19 Mar 2024, 14:05. Leave out midnight, as a log of dates gives it."""
    local = _local(moment, zone)
    clock = f", {local:%H:%M}" if local and (local.hour or local.minute) else ""
    return show_day(moment, zone) + clock


def show_distance(moment: datetime, now: float, zone: tzinfo) -> str:
    """Say how far a time is from the plant's today: in 12 days, yesterday."""
    days = (moment.astimezone(zone).date() - local_time(now, zone).date()).days
    if abs(days) < 2:
        return ("yesterday", "today", "tomorrow")[days + 1]
    span = show_hours(24 * abs(days))
    return f"in {span}" if days > 0 else f"{span} ago"


def _local(moment: Moment, zone: tzinfo) -> datetime | None:
    utc = moment if isinstance(moment, datetime) else instant(moment)
    return utc.astimezone(zone) if utc else None
