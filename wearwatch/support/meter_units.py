"""Units of meters, such as km or cycles: how they are written, and how figures are shown in them."""

import math
import re
from typing import Literal, Self

import msgspec

from wearwatch.support.times import Duration, show_hours
from wearwatch.support.words import show_number, show_rounded

ClockName = Literal["calendar", "running", "meter"]

HOURS = "h"
_SPELLINGS = {
    **dict.fromkeys(("hr", "hour"), HOURS),
    **dict.fromkeys(("kilometre", "kilometer"), "km"),
    "mile": "mi",
}
_TIME_WORD = re.compile(r"ms|[smhdwy]|(?:sec(?:ond)?|min(?:ute)?|hr|hour|day|wk|week|mo(?:nth)?|yr|year)s?", re.I)
_AMOUNT = re.compile(r"\s*([1-9]\d{0,2}(?:[, _]\d{3})+|\d+(?:\.\d+)?(?:e\+?\d+)?)\s*([^\W\d_][^\d]{0,29}?)?\s*")


def unit_key(unit: str) -> str:
    """Fold a unit to what its spellings share, so that "Cycles" is "cycle" and "kilometres" is "km"."""
    word = unit.strip().casefold().removesuffix("s")
    return _SPELLINGS.get(word, word)


def is_time_word(word: str) -> bool:
    """Tell whether the word names a unit of time."""
    return bool(_TIME_WORD.fullmatch(word.strip()))


class Interval(Duration):
    """A length of use: a time, or so much on the asset's meter, written like `5000km` or `2e6 cycles`."""

    unit: str | None = None
    """None for a time, and "" for a bare number, which is in the asset's `meter_unit`."""

    @classmethod
    def of(cls, amount: float, unit: str | None) -> Self:
        """Make so much of this unit."""
        interval = cls(amount)
        interval.unit = unit
        return interval

    @classmethod
    def parse(cls, text: object) -> Self:
        """Read a time or an amount; raise ValueError with the remedy where it is neither."""
        match = _AMOUNT.fullmatch(str(text))
        if (
            not match
            or is_time_word(match[2] or "")
            or not math.isfinite(amount := float(re.sub("[, ]", "", match[1])))
        ):
            return super().parse(text)
        if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", match[1]):
            raise ValueError(f"{text!r} could be {amount:g} or {1000 * amount:.0f}; write it without the point")
        return cls.of(amount, match[2] or "")

    def __repr__(self) -> str:
        return f"{float(self)!r} {HOURS if self.unit is None else self.unit}"


class Meter(msgspec.Struct, frozen=True, gc=False, omit_defaults=True):
    """A result's figures in the unit of its asset's meter. Those that it lacks are left out."""

    unit: str
    per_hour: float
    """What the meter gains in a calendar hour, lately. The result's keys in hours are at this pace."""
    mtbf: float | None = None
    mtbf_low: float | None = None
    mtbf_high: float | None = None
    threshold: float | None = None
    age: float | None = None
    interval: float | None = None
    scale: float | None = None
    total: float | None = None

    def with_hours(self, **hours: float | None) -> "Meter":
        """Add figures that are given in hours."""
        figures = {key: float(f"{value * self.per_hour:.6g}") for key, value in hours.items() if value is not None}
        return msgspec.structs.replace(self, **figures)


def show_use(hours: float, meter: Meter | None) -> str:
    """Format a length of use for people: in the meter's unit where there is one, and else as a time."""
    if meter is None:
        return show_hours(hours)
    amount = hours * meter.per_hour
    return f"{show_rounded(amount) if amount >= 1e4 else show_number(amount)} {meter.unit}"
