"""What the values of a column look like."""

import math
import re
from collections.abc import Callable
from datetime import UTC, timedelta
from functools import partial
from itertools import islice
from typing import Any

from wearwatch.config.mapping import DateOrder
from wearwatch.ingest.guess.survey import ColumnFacts
from wearwatch.ingest.values.dates import read_clock, read_time
from wearwatch.ingest.values.numbers import UNIT_WORDS, read_hours, read_number, readings
from wearwatch.ingest.values.texts import as_text, read_flag, says_unknown

_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first", "year-first")
_LONG_STOP = timedelta(hours=5)
_PACKED_DATE = re.compile(r"(?:19[7-9]\d|20[0-6]\d)[01]\d[0-3]\d")
_GUID = re.compile(r"\{?[0-9a-f]{8}(?:-?[0-9a-f]{4}){4}[0-9a-f]{8}\}?", re.IGNORECASE)
_MONTH_FORMATS = ("%Y-%m", "%Y/%m", "%m/%Y", "%m.%Y", "%m-%Y", "%b %Y", "%B %Y", "%b-%Y", "%b-%y", "%Y%m")


def mostly(column: ColumnFacts, read: Callable[[Any], object], share: float = 0.6) -> bool:
    """Tell whether `read` takes most of the values without giving None or False, or raising ValueError."""
    known = [cell for cell in column.sample if not says_unknown(cell)]
    misses = (cell for cell in known if not reads_as(cell, read))
    return bool(known) and next(islice(misses, len(known) - math.ceil(share * len(known)), None), None) is None


def reads_as(cell: object, read: Callable[[Any], object]) -> bool:
    """Tell whether `read` takes the cell, and gives neither None nor False."""
    try:
        return (value := read(cell)) is not None and value is not False
    except ValueError:
        return False


def any_time(cell: object, likely: DateOrder | None = None) -> float | None:
    """Return the cell as a time under any order of day and month."""
    for order in (likely, *_ORDERS) if likely else _ORDERS:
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
    is_packed = mostly(column, lambda cell: _PACKED_DATE.fullmatch(as_text(cell)) and any_time(cell), 0.98)
    if is_packed and len({as_text(cell)[:6] for cell in column.sample}) > 1:
        return True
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


def holds_times_of_day(column: ColumnFacts) -> bool:
    """Tell times of day from lengths like 1:30, most of which are short."""
    if not holds_clocks(column):
        return False
    clocks = [clock for cell in column.sample if (clock := read_clock(cell)) is not None]
    return 2 * sum(clock > _LONG_STOP for clock in clocks) >= len(clocks)


def holds_numbers(column: ColumnFacts) -> bool:
    """Tell whether it holds numbers."""
    return mostly(column, lambda cell: read_number(cell, "."))


def holds_counts(column: ColumnFacts) -> bool:
    """Tell whether it holds small whole numbers, and so not the numbers of tickets."""
    return mostly(column, lambda cell: as_text(cell).isdecimal() and len(as_text(cell)) < 4, 0.9)


def holds_lengths(column: ColumnFacts) -> bool:
    """Tell whether it holds lengths of time, with or without their unit."""
    read = partial(read_hours, unit="h", decimal=".")
    rows = [(count, reads_as(code, read)) for code, count in (column.codes or {}).items() if code]
    # One stray word among a few different numbers is no reason to lose the column.
    return mostly(column, read) or sum(count for count, fits in rows if fits) > 0.9 * sum(count for count, _ in rows)


def holds_spelled_lengths(column: ColumnFacts) -> bool:
    """Tell whether it holds lengths of time that show their unit, like 45 min and 1:30."""
    return mostly(column, lambda cell: None if readings(as_text(cell)) else read_hours(cell, "h", "."))


def holds_fractions(column: ColumnFacts) -> bool:
    """Tell whether it holds measured numbers, with decimals of several lengths."""
    decimals = [match[1] for cell in column.sample if (match := re.fullmatch(r"-?\d+[.,](\d*[1-9])", as_text(cell)))]
    return len(decimals) > len(column.sample) / 2 and len(set(map(len, decimals))) > 1


def holds_flags(column: ColumnFacts) -> bool:
    """Tell whether it holds only yes and no."""
    return mostly(column, lambda cell: read_flag(cell) is not None, 1)


def holds_units(column: ColumnFacts) -> bool:
    """Tell whether it holds only units of time, as SAP's column "Unit" does beside a duration."""
    return mostly(column, lambda cell: as_text(cell).lower() in UNIT_WORDS and as_text(cell).lower() != "d", 1)


def holds_guids(column: ColumnFacts) -> bool:
    """Tell whether it holds a database's keys, like 0f8fad5b-d9cb-469f-a165-70867728950e."""
    return mostly(column, lambda cell: _GUID.fullmatch(as_text(cell)))


def whole_numbers(column: ColumnFacts) -> list[int]:
    """Return its different values, if all of them are whole numbers."""
    texts = [as_text(cell) for cell in column.sample]
    return [int(text) for text in texts] if all(text.isdecimal() and len(text) < 9 for text in texts) else []


def holds_tags(column: ColumnFacts) -> bool:
    """Tell whether it holds names like P-101 or Press 3."""
    return mostly(
        column, lambda cell: bool(re.fullmatch(r"[^\W\d][\w./-]*(?: \w+)?[ _-]?\d[\w./-]*", as_text(cell)[:40]))
    )
