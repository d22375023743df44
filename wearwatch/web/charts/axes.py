"""Axes: where a value lies, and which values get a label."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.support.arrays import Floats
from wearwatch.support.meter_units import Meter
from wearwatch.support.times import DAY, YEAR_HOURS, local_time
from wearwatch.web.figure_formats import show_short

_MOST_TICKS = 5
"""What fits across a phone."""

T = TypeVar("T")
Ticks = Sequence[tuple[float, str]]


@dataclass(frozen=True)
class Axis:
    """The range from `low` to `high`, evenly spaced after `scale`."""

    low: float
    high: float
    ticks: Ticks
    title: str = ""
    scale: Callable[[Floats], Floats] = np.positive

    def percent(self, values: ArrayLike) -> Floats:
        """Return how far along the axis each value lies: 0 at `low`, 100 at `high`."""
        with np.errstate(all="ignore"):
            low, high = self.scale(np.array([self.low, self.high], dtype=float))
            result: Floats = 100 * (self.scale(np.asarray(values, dtype=float)) - low) / (high - low)
        return result


def linear_axis(
    low: float, high: float, title: str = "", *, label: Callable[[float], str] = show_short, whole: bool = False
) -> Axis:
    """Make an axis with ticks at round numbers, which are `whole` for counts."""
    high = high if high > low else low + 1
    rough = (high - low) / _MOST_TICKS
    power = 10 ** math.floor(math.log10(rough))
    step = max(next(power * size for size in (1, 2, 5, 10) if power * size >= rough), int(whole))
    multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return Axis(low, high, [(step * n, label(step * n)) for n in multiples], title)


def cost_axis(costs: Floats, *in_view: float) -> Axis:
    """Make an axis from zero, so that a flat optimum looks flat. It cuts off the curve's steep ends."""
    marked = float(np.nanmax(in_view))
    return linear_axis(0, 1.1 * max(marked, min(float(np.nanmax(costs)), 2 * marked)), "Cost a year")


def log_axis(low: float, high: float, title: str = "") -> Axis:
    """Make a logarithmic axis."""
    low, high = low / 1.3, max(high * 1.3, low * 2)
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for sizes in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        values = [value for n in decades for size in sizes if low <= (value := size * 10.0**n) <= high]
        if len(values) <= _MOST_TICKS:
            break
    return Axis(low, high, [(value, show_short(value)) for value in _thinned(values)], title, np.log)


def weibull_axis(lowest: float) -> Axis:
    """Make the axis of a Weibull probability plot, ln(-ln(1 - F)), on which a Weibull is a straight line."""
    low = min(lowest / 1.5, 0.04)
    shares = [share for share in (1e-4, 0.001, 0.01, 0.05, 0.2, 0.5, 0.9, 0.99) if share >= low]
    ticks = [(share, f"{100 * share:g}%") for share in shares]
    return Axis(low, 0.999, ticks, "Failed by then", lambda share: np.log(-np.log1p(-share)))


def time_axis(start: float, end: float, zone: tzinfo) -> Axis:
    """Make an axis of epoch seconds, with ticks at the plant's midnights, months or years."""
    end = max(end, start + 2 * DAY)
    days = (end - start) / DAY
    first = local_time(start, zone).replace(hour=0, minute=0, second=0, microsecond=0)
    if days > 90:
        months = (first.replace(first.year + n // 12, n % 12 + 1, 1) for n in range(int(days / 30) + 13))
        return Axis(
            start, end, _month_ticks([(at, month) for month in months if start <= (at := month.timestamp()) <= end])
        )
    midnights = (first + timedelta(n) for n in range(int(days) + 2))
    return Axis(
        start,
        end,
        _thinned([(at, f"{day.day} {day:%b}") for day in midnights if start <= (at := day.timestamp()) <= end]),
    )


def month_axis(months: Sequence[datetime]) -> Axis:
    """Make an axis on which the n-th of these months lies at n."""
    return Axis(-0.5, len(months) - 0.5, _month_ticks(list(enumerate(months))))


def _month_ticks(months: Sequence[tuple[float, datetime]]) -> Ticks:
    """Space ticks evenly through the year, and label January with the year's number."""
    for step in (1, 2, 3, 6, 12):
        kept = [(place, month) for place, month in months if (month.month - 1) % step == 0]
        if len(kept) <= _MOST_TICKS:
            break
    return _thinned([(place, f"{month:%Y}" if month.month == 1 else f"{month:%b}") for place, month in kept])


def hours_unit(typical_hours: float, meter: Meter | None, *, running: bool) -> tuple[float, str]:
    """Choose the unit for lengths of use of about this size, and return its length in hours and its name."""
    if meter:
        return 1 / meter.per_hour, meter.unit
    units = ((0.5, 1 / 60, "minutes"), (48, 1.0, "hours"), (2 * YEAR_HOURS, 24.0, "days"))
    hours, name = next((unit[1:] for unit in units if typical_hours < unit[0]), (YEAR_HOURS, "years"))
    return hours, "running " * running + name


def _thinned(ticks: Sequence[T]) -> Sequence[T]:
    return ticks[:: max(1, math.ceil(len(ticks) / _MOST_TICKS))]
