"""What the values of a column look like."""

import re
from collections.abc import Callable
from datetime import UTC
from functools import partial
from typing import Any

from wearwatch.config.mapping import DateOrder
from wearwatch.ingest.guess.survey import ColumnFacts
from wearwatch.ingest.values.dates import read_clock, read_time
from wearwatch.ingest.values.numbers import read_hours, read_number, readings
from wearwatch.ingest.values.texts import as_text, says_unknown

_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first", "year-first")
_MONTH_FORMATS = ("%Y-%m", "%Y/%m", "%m/%Y", "%m.%Y", "%m-%Y", "%b %Y", "%B %Y", "%b-%Y", "%b-%y", "%Y%m")


def mostly(column: ColumnFacts, read: Callable[[Any], object], share: float = 0.6) -> bool:
    """Tell whether `read` takes most of the values without giving None or False, or raising ValueError."""
    taken, known = 0, [cell for cell in column.sample if not says_unknown(cell)]
    for cell in known:
        try:
            taken += (value := read(cell)) is not None and value is not False
        except ValueError:
            continue
    return taken >= share * len(known) > 0


def any_time(cell: object) -> float | None:
    """Return the cell as a time under any order of day and month."""
    for order in _ORDERS:
        try:
            return read_time(cell, UTC, order)
        except ValueError:
            continue
    return None


def holds_times(column: ColumnFacts) -> bool:
    """Tell whether it holds dates, or numbers that could be dates."""
    return mostly(column, any_time, 0.5)


def holds_written_dates(column: ColumnFacts) -> bool:
    """Tell whether it holds dates that can't be anything else."""
    return mostly(column, lambda cell: not readings(as_text(cell)) and any_time(cell))


def holds_days(column: ColumnFacts) -> bool:
    """Tell whether it holds dates without a time of day."""
    times = [seconds for seconds in map(any_time, column.sample) if seconds is not None]
    return sum(seconds % 86400 == 0 for seconds in times) >= max(0.95 * len(times), len(column.sample) / 2, 1)


def month_format(column: ColumnFacts) -> str | None:
    """Return the format of its values, where these are months like "Jan 2024"."""
    return next(
        (form for form in _MONTH_FORMATS if mostly(column, partial(read_time, zone=UTC, form=form))),
        None,
    )


def holds_clocks(column: ColumnFacts, *, bare: bool = False) -> bool:
    """Tell whether it holds times of day. With `bare`, these may be numbers such as 143000 or 0.604."""

    def clock(cell: object) -> object:
        text = re.sub(r"^(?:1899-12-3\d|1900-01-01|1970-01-01)[T ]", "", as_text(cell))
        return read_clock(text) if bare or re.search("[:hm]", text.lower()) else None

    return mostly(column, clock)


def holds_numbers(column: ColumnFacts) -> bool:
    """Tell whether it holds numbers."""
    return mostly(column, lambda cell: read_number(cell, "."))


def holds_counts(column: ColumnFacts) -> bool:
    """Tell whether it holds small whole numbers, and so not the numbers of tickets."""
    return mostly(column, lambda cell: as_text(cell).isdecimal() and len(as_text(cell)) < 4, 0.9)


def holds_lengths(column: ColumnFacts) -> bool:
    """Tell whether it holds lengths of time, with or without their unit."""
    return mostly(column, lambda cell: read_hours(cell, "h", "."))


def holds_tags(column: ColumnFacts) -> bool:
    """Tell whether it holds names like P-101 or Press 3."""
    return mostly(
        column, lambda cell: bool(re.fullmatch(r"[^\W\d][\w./-]*(?: \w+)?[ _-]?\d[\w./-]*", as_text(cell)[:40]))
    )
