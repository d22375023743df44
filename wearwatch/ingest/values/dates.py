"""Dates and times as people, spreadsheets and databases write them.

A time without an offset is local. Where clocks go back, it is the first of its two occurrences. Where they go
forward, a time that never was is read with the offset from before the change.
"""

import re
import unicodedata
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache

from wearwatch.config.mapping import DateOrder, Unit
from wearwatch.ingest.values.numbers import UNIT_SECONDS
from wearwatch.ingest.values.texts import MISSING, as_text
from wearwatch.support.times import local_time

_EARLIEST = datetime(1900, 1, 2, tzinfo=UTC).timestamp()
_LATEST = datetime(3000, 1, 1, tzinfo=UTC).timestamp()
_EXCEL_ZERO = datetime(1899, 12, 30)
EXCEL_DAYS = (20_000, 80_000)
"""The numbers that are read as a spreadsheet's dates: 1954 to 2119."""
_EPOCH_UNITS: tuple[tuple[float, Unit], ...] = ((1e11, "s"), (1e14, "ms"), (1e17, "us"), (1e20, "ns"))
_RFC_3339 = re.compile(r"2\d\d\d-\d\d-\d\d(?:[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[-+][01]\d:\d\d)?)?").fullmatch
_DAY_AND_CLOCK = re.compile(
    r"([0-9]{1,4}[-/.](?:[0-9]{1,2}|[A-Za-z]{3})[-/.][0-9]{2,4})"
    r"(?: ([0-9]{1,2}:[0-9]{2})(?::([0-5][0-9]))?( ?[AP]M)?)?"
).fullmatch
_PAST_MIDNIGHT = re.compile(r"(2[4-9]):([0-5]\d)(?::([0-5]\d))?").fullmatch
"""A working day that runs past midnight counts on: 24:20 is twenty past twelve on the next day."""
_NO_DATE = re.compile(r"[0./: -]+|0001-01-01.*|9999-12-31.*")

# English, German, French, Spanish, Portuguese, Italian, Dutch, Nordic, Polish, Turkish, Indonesian and Russian.
_MONTH_NAMES = (
    "january januar janner janvier enero janeiro gennaio januari stycznia ocak января январь",
    "february februar fevrier febrero fevereiro febbraio februari lutego subat февраля февраль",
    "march marz maerz mrz mars marzo marco maart mrt marts marca mart maret марта",
    "april avril abril aprile kwietnia nisan апреля апрель",
    "may mai mayo maio maggio mei maj maja mayıs мая маи",
    "june juni juin junio junho giugno czerwca haziran июня июнь",
    "july juli juillet julio julho luglio lipca temmuz июля июль",
    "august aout agosto augustus augusti sierpnia agustos agustus августа",
    "september septembre septiembre setembro settembre wrzesnia eylul сентября сентябрь",
    "october oktober octobre octubre outubro ottobre pazdziernika ekim октября октябрь",
    "november novembre noviembre novembro listopada kasım ноября ноябрь",
    "december dezember decembre diciembre dezembro dicembre desember grudnia aralık декабря декабрь",
)
_WEEKDAY = re.compile(r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?|[^\W\d][^\d,]*,) +")
_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:h.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,:](?P<fraction>\d{1,9}))?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|h|hrs?|uhr)?"
)
_ZONE = r"(?P<utc>z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<hours>\d{1,2}):?(?P<minutes>\d\d)?)?(?:\[[\w/+-]+\])?"
_TIME_OF_DAY = re.compile(rf"{_CLOCK} ?{_ZONE}")
_DATE_AND_REST = re.compile(
    r"(?:(?P<packed>\d{8})|(?P<a>\d{1,4}|[^\W\d]{3,})(?P<mark>[-/., ]*)(?P<b>\d{1,2}|[^\W\d]{3,})[-/., ]*"
    r"(?P<c>\d{4}|\d{1,2}))\.?(?:(?:[t_-]|,? (?:at |- )?)(?P<rest>\d.*))?"
)


def read_time(
    cell: object,
    zone: tzinfo,
    order: DateOrder | None = None,
    unit: Unit | None = None,
    form: str | None = None,
    local: bool = False,
) -> float | None:
    """Read epoch seconds, to the microsecond. `unit` is that of a number since 1970, and `form` a `strptime` format.

    With `local`, a number since 1970 counts wall-clock time in `zone`.
    """
    if form is None and type(cell) is str and _RFC_3339(cell):
        try:
            moment = datetime.fromisoformat(cell)
            return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()
        except ValueError:
            pass
    elif form is None and type(cell) is str and (parts := _DAY_AND_CLOCK(cell)):
        day, minute, second, half = parts.groups("")
        if (midnight := _midnight(day, order)) and (clock := _minute_of_day(minute + half)) is not None:
            return (midnight + clock).replace(tzinfo=zone).timestamp() + int(second or 0)
    elif type(cell) is int and (1e8 <= cell < 1e10 or 1e12 <= cell < 1e13) and not (form or unit or local):
        return cell / (1 if cell < 1e10 else 1000)
    text = as_text(cell)
    if text in MISSING or (len(text) > 5 and _NO_DATE.fullmatch(text)):
        return None
    try:
        moment = _with_format(text, form) if form else _read(text, order, unit)
        if local and text.replace(".", "", 1).isdecimal():
            moment = moment.replace(tzinfo=None)
        seconds = (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()
    except OverflowError:
        raise ValueError("is not a date") from None
    if not _EARLIEST < seconds < _LATEST:
        raise ValueError("is not a date between 1900 and 2999")
    return seconds


@lru_cache(maxsize=1 << 14)
def _midnight(day: str, order: DateOrder | None) -> datetime | None:
    """Read a date's midnight, cached since logs repeat their days. None leaves the cell to the full reading."""
    try:
        midnight = _read(day, order, None)
    except ValueError:
        return None
    return midnight if 1900 < midnight.year < 2999 else None


@lru_cache(maxsize=1 << 12)
def _minute_of_day(text: str) -> timedelta | None:
    clock = _clock(text.lower() or "0:00")
    return clock[0] if clock and clock[0].days == 0 else None


def read_clock(cell: object) -> timedelta | None:
    """Read the time since midnight of a cell that holds a time of day: 14:30, 2:30 PM, 143000, or a part of a day."""
    text = _tidy(as_text(cell))
    if late := _PAST_MIDNIGHT(text):
        return timedelta(hours=int(late[1]), minutes=int(late[2]), seconds=int(late[3] or 0))
    if isinstance(cell, float) or re.fullmatch(r"0[.,]\d{3,}|0", text):
        part = float(text.replace(",", "."))
        return timedelta(seconds=round(part * 86400)) if 0 <= part < 1 else None
    if text.isdecimal() and len(text) in (3, 5):  # A spreadsheet has dropped the leading zero.
        text = f"0{text}"
    clock = _clock(text) if len(text) > 2 else None
    return clock[0] if clock and clock[1] is None else None


def join_date_and_clock(day: object, clock: object, zone: tzinfo, order: DateOrder | None) -> object:
    """Join a date and a time of day that stand in two cells."""
    if (
        isinstance(day, str)
        and day[4:5] != "-"
        and not day.replace(".", "").isdecimal()
        and ":" in str(clock)
        and not _PAST_MIDNIGHT(str(clock))
    ):
        return day if day.strip() in MISSING else f"{day.strip()} {as_text(clock).rpartition('T')[2]}"
    seconds = read_time(day[:10] if isinstance(day, str) and _RFC_3339(day) else day, zone, order)
    if seconds is None or as_text(clock) in MISSING:
        return day
    midnight = local_time(seconds, zone).replace(hour=0, minute=0, second=0, tzinfo=None)
    # Databases give a time of day a date of their own, such as 1899-12-30.
    text = re.sub(r"^\d{4}-\d\d-\d\d[T ]", "", as_text(clock))
    is_part_of_day = isinstance(clock, float) or (as_text(day).isdecimal() and re.fullmatch(r"0[.,]\d+", text))
    since_midnight = read_clock(float(text.replace(",", ".")) if is_part_of_day else text)
    return f"{midnight:%Y-%m-%d} {text}" if since_midnight is None else (midnight + since_midnight).isoformat()


@lru_cache(maxsize=1 << 14)
def possible_days(first: str, second: str, third: str) -> dict[DateOrder, date]:
    """Return the day that these three numbers are, under each order that fits them."""
    orders: dict[DateOrder, tuple[str, str, str]] = {
        "day-first": (third, second, first),
        "month-first": (third, first, second),
        "year-first": (first, second, third),
    }
    days = {order: _day(*parts) for order, parts in orders.items()}
    return {order: day for order, day in days.items() if day}


def _day(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        return None
    try:
        return date(int(year) + (0 if len(year) == 4 else 2000 if int(year) < 69 else 1900), int(month), int(day))
    except ValueError:
        return None


def _with_format(text: str, form: str) -> datetime:
    try:
        return datetime.strptime(text, form)
    except (ValueError, re.error):
        raise ValueError(f'does not fit the format "{form}"') from None


def _tidy(text: str) -> str:
    if text.isascii():
        return " ".join(text[:100].lower().split())
    plain = "".join(c for c in unicodedata.normalize("NFKD", text[:100].lower()) if not unicodedata.combining(c))
    return " ".join(unicodedata.normalize("NFC", plain).replace("−", "-").split())


def _read(text: str, order: DateOrder | None, unit: Unit | None) -> datetime:
    text = _tidy(text)
    if odata := re.fullmatch(r"/date\((-?\d+)(?:[-+]\d{4})?\)/", text):
        text, unit = odata[1], "ms"
    if re.fullmatch(r"-?\d+(?:[.,]\d+)?(?:e\+?\d+)?", text):
        return _from_number(text, unit)
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b| de(?= )| of(?= )| ?г\.|[日일]", "", _WEEKDAY.sub("", text))
    text = re.sub(r"^([a-z]{3} \d\d?) (\d\d:\S+(?: utc| gmt)?) (\d{4})$", r"\1 \3 \2", text)
    parts = _DATE_AND_REST.fullmatch(re.sub("[年月년월] ?", "-", text))
    clock = _clock(parts["rest"] or "0:00") if parts else None
    if not parts or not clock:
        if re.search(r"\d:\d\d ?(?:[ap]m )?(?![ap]m)[a-z]{2,4}t$", text):
            raise ValueError("names its zone by letters, which are ambiguous; write an offset such as -05:00")
        raise ValueError("is not a date")
    day = _date(parts, order)
    return datetime(day.year, day.month, day.day, tzinfo=clock[1]) + clock[0]


def _from_number(text: str, unit: Unit | None) -> datetime:
    number = float(text.replace(",", "."))
    if unit is None:
        if re.fullmatch(r"(?:19|20)\d{6}(?:\d{4}|\d{6})?", text):
            return _read(f"{text[:8]}t{text[8:] or '0000'}", None, None)
        if EXCEL_DAYS[0] <= number < EXCEL_DAYS[1]:
            return _EXCEL_ZERO + timedelta(seconds=round(number * 86400))
        unit = next((unit for limit, unit in _EPOCH_UNITS if 1e8 <= number < limit), None)
    if unit is None:
        raise ValueError("is not a date")
    if re.search(r"e\+?\d", text) and len(text) < 13:
        raise ValueError("is a time that a spreadsheet has rounded; export the column as whole numbers or as dates")
    since_1970 = timedelta(microseconds=round(number * (UNIT_SECONDS[unit] * 1e6)))
    return datetime(1970, 1, 1, tzinfo=None if unit == "d" else UTC) + since_1970


def _date(parts: re.Match[str], order: DateOrder | None) -> date:
    a, b, c = parts["a"], parts["b"], parts["c"]
    if packed := parts["packed"]:
        day = _day(packed[:4], packed[4:6], packed[6:])
    elif not a.isdecimal():
        day = _day(c, _month(a), b) if b.isdecimal() and re.search(r"\d\D+\d", parts[0][: parts.end("c")]) else None
    elif not b.isdecimal():
        day = _day(a, _month(b), c) if len(a) == 4 or order == "year-first" else _day(c, _month(b), a)
    elif not parts["mark"] or parts.end("b") == parts.start("c"):
        day = None
    else:
        day = _numeric_date(possible_days(a, b, c), "year-first" if len(a) == 4 else order, parts["mark"])
    if day is None:
        raise ValueError("is not a date")
    return day


def _numeric_date(days: dict[DateOrder, date], order: DateOrder | None, mark: str) -> date | None:
    if order is not None:
        if days and order not in days:
            raise ValueError(f"is not a date in the order of its column, which is {order}")
        return days.get(order)
    found = {day for order, day in days.items() if order != "year-first"}
    if len(found) > 1 and mark.startswith("."):
        return days["day-first"]
    if len(found) > 1:
        raise ValueError('could have its day or its month first; set date_order = "day-first" or "month-first"')
    return found.pop() if found else None


@lru_cache(maxsize=256)
def _month(word: str) -> str:
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(word) for name in names.split())]
    return str(months[0]) if len(months) == 1 else "0"


def _clock(text: str) -> tuple[timedelta, tzinfo | None] | None:
    parts = _TIME_OF_DAY.fullmatch(re.sub(r"^(\d\d)(\d\d)(\d\d)?(?!\d)", lambda m: ":".join(m.groups("00")), text))
    if not parts:
        return None
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "p") if 0 <= hour <= 12 else 99
    offset = timedelta(hours=int(parts["hours"] or 0), minutes=int(parts["minutes"] or 0))
    if (hour, minute, second) > (24, 0, 0) or minute > 59 or second > 60 or offset > timedelta(hours=18):
        return None
    micro = int((parts["fraction"] or "").ljust(6, "0")[:6])
    zone = timezone(-offset if parts["sign"] == "-" else offset) if parts["utc"] or parts["sign"] else None
    return timedelta(hours=hour, minutes=minute, seconds=second, microseconds=micro), zone
