"""Instants and durations: how they are written, read and shown."""

import math
import re
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import Self

HOUR = 3600.0
DAY = 24 * HOUR
YEAR_HOURS = 365.25 * 24

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LAST_INSTANT = datetime(9999, 1, 1, tzinfo=UTC).timestamp()
_UNIT_HOURS = {"ms": 1e-3 / HOUR, "s": 1 / HOUR, "m": 1 / 60, "h": 1.0, "d": 24.0, "w": 168.0, "y": YEAR_HOURS}
_DURATION = re.compile(r"\s*(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)\s*(ms|[smhdwy])\s*")


class Duration(float):
    """A length of time in hours, written like `90s`, `15m`, `16.8h`, `5d`, `2w` or `1y`."""

    @classmethod
    def parse(cls, text: object) -> Self:
        """Read a duration; raise ValueError with the remedy where it is none."""
        # A capital M is refused, since people write it for months.
        match = _DURATION.fullmatch(text.lower()) if isinstance(text, str) and "M" not in text else None
        if not match or not math.isfinite(float(match[1])):
            raise ValueError(f'{text!r} is not a duration; write a number and a unit, like "90s", "15m", "5d" or "2w"')
        return cls(float(match[1]) * _UNIT_HOURS[match[2]])

    @property
    def seconds(self) -> float:
        """The same length in seconds."""
        return self * HOUR


def parse_instant(value: str | date, zone: tzinfo) -> float:
    """Read an RFC 3339 time or a date as epoch seconds; without an offset it is in `zone`."""
    try:
        moment = datetime.fromisoformat(str(value).strip().upper())
        return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()
    except (ValueError, OverflowError):
        raise ValueError(f'"{value}" is not a time; write it like 2025-03-31 or 2025-03-31T14:00:00Z') from None


def utc_time(seconds: float) -> datetime:
    """Convert epoch seconds to a UTC time, to the second."""
    return local_time(round(seconds), UTC)


def local_time(seconds: float, zone: tzinfo) -> datetime:
    """Convert epoch seconds to a time in this zone. On Windows, `datetime.fromtimestamp` fails before 1970."""
    return (_EPOCH + timedelta(seconds=seconds)).astimezone(zone)


def instant(seconds: float | None) -> datetime | None:
    """Convert like `utc_time`, or return None for a time that is unknown or never comes."""
    if seconds is None or not abs(seconds) < _LAST_INSTANT:
        return None
    return utc_time(seconds)


def show_date(moment: datetime, zone: tzinfo) -> str:
    """Format a date for people, in the plant's zone: 19 March 2024."""
    local = moment.astimezone(zone)
    return f"{local.day} {local:%B} {local.year}"


def show_moment(seconds: float, zone: tzinfo) -> str:
    """Format epoch seconds for people, in the plant's zone: 19 Mar 2024, 14:05."""
    local = local_time(seconds, zone)
    return f"{local.day} {local:%b} {local.year}, {local:%H:%M}"


def show_hours(hours: float) -> str:
    """Format a duration for people, in a unit that suits its size: 14.1 h, 5.2 days."""
    if hours < 1:
        return f"{hours * 60:.2g} min"
    if hours < 48:
        return f"{hours:.3g} h"
    if hours < 2 * YEAR_HOURS:
        return f"{round(hours / 24, 1 if hours < 2400 else 0):g} days"
    return f"{round(hours / YEAR_HOURS, 1):,g} years"
