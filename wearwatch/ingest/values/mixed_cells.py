"""The fields whose cells can be of more than one sort."""

import re
from collections.abc import Callable
from datetime import timedelta

import msgspec

from wearwatch.config.mapping import DecimalMark
from wearwatch.ingest import limits
from wearwatch.ingest.values.dates import read_clock
from wearwatch.ingest.values.numbers import AmbiguousNumber, read_number
from wearwatch.ingest.values.texts import as_text, is_missing, read_name
from wearwatch.model.events import Factors
from wearwatch.model.revisions import LATEST

ReadTime = Callable[[object], float | None]

_BARE_CLOCK = re.compile(r"\s*\d\d?(?::\d\d|[.h]\d\d(?![\d.])| ?[ap]\.?m)", re.IGNORECASE).match


def read_count(cell: object, decimal: DecimalMark | None) -> int | None:
    """Read the number of failures in a tally."""
    number = read_number(cell, decimal)
    if number is not None and not (number.is_integer() and 0 <= number <= limits.COUNT):
        raise ValueError(f"is not a whole number from 0 to the limit of {limits.COUNT:,}")
    return None if number is None else int(number)


def read_revision(cell: object, read_time: ReadTime) -> float | None:
    """Read a number, a time as epoch seconds, or the word "latest"."""
    if cell == "latest":
        return LATEST
    if re.fullmatch(r"-?\d{1,30}(?:\.\d+)?(?:[eE](?:-\d+|\+?\d\d?))?", text := as_text(cell)):
        return float(text)
    try:
        return read_time(cell)
    except ValueError as error:
        raise ValueError(f"is no number, and {error}") from None


def read_end(cell: object, read_time: ReadTime) -> float | timedelta | None:
    """Read epoch seconds, or a bare time of day as the time since midnight."""
    if isinstance(cell, str) and _BARE_CLOCK(cell) and (clock := read_clock(cell)) is not None:
        return clock % timedelta(days=1) if clock > timedelta(days=1) else clock
    return read_time(cell)


def read_factor(cell: object, decimal: DecimalMark | None = None) -> float | str | None:
    """Read a number, or else a label."""
    try:
        return read_name(cell) if re.match(r"\s*0\d", as_text(cell)) else read_number(cell, decimal)
    except AmbiguousNumber:
        raise
    except ValueError:
        return read_name(cell)


def read_factors(cell: object) -> Factors | None:
    """Read factors by name, from an object, its JSON text, or text like `dust=1; shift=night`."""
    if is_missing(cell):
        return None
    if isinstance(cell, str):
        try:
            pairs = (re.split("[=:]", pair, maxsplit=1) for pair in re.split(r";|,(?!\d)", cell) if pair.strip())
            cell = msgspec.json.decode(cell) if cell.lstrip().startswith("{") else dict(pairs)
        except (ValueError, RecursionError, msgspec.MsgspecError):
            cell = None
    if not isinstance(cell, dict) or any(isinstance(value, dict | list) for value in cell.values()):
        raise ValueError('is not a set of factors; write it like {"dust": 1, "shift": "night"}')
    named = ((read_name(name), read_factor(value)) for name, value in cell.items())
    return {name: value for name, value in named if name and value is not None} or None
