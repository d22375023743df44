"""Numbers and lengths of time, with either decimal mark."""

import math
import re
import unicodedata

from wearwatch.config.mapping import DecimalMark, Unit
from wearwatch.ingest.values.texts import MISSING, as_text

UNIT_SECONDS: dict[Unit, float] = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "d": 86400}
_UNIT_SPELLINGS: dict[Unit, str] = {
    "ms": "ms msec millis milliseconds",
    "s": "s sec secs second seconds sek sekunden segundos secondes secondi сек 秒",
    "min": "m mn min mins minute minutes minuten minuto minutos minuti minuter minuty dakika menit мин минут "
    "分钟 分 분",
    "h": "h hr hrs hour hours std stunde stunden hs hora horas heure heures ore uur uren timmar godz saat jam ч час "
    "часы часов 小时",
    "d": "d day days tage dia dias día días jour jours giorni dagen dni дней 天",
}
UNIT_WORDS = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in words.split()}

_CODES = "USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|AUD|CAD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|IDR|RUB|TRY|KRW|AED|SAR|SGD"
_CURRENCY = re.compile(rf"[A-Z]{{0,2}}\$|[€£¥₹₽₩₺₪฿₫₦₱¢円元]|{_CODES}|Rs\.?|Rp\.?|kr\.?|Fr\.|zł|Kč|руб\.?|[.,]-$")
_WITH_POINT = re.compile(r"(?:\d+|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}|\d{1,3}(?: \d{3})+)?(?:\.\d*)?(?:[eE][-+]?\d+)?")
_WITH_COMMA = re.compile(r"(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+|\d{1,3}(?: \d{3})+)?(?:,\d*)?(?:[eE][-+]?\d+)?")
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "'": " ", "’": " ", "٫": ".", "٬": ","})
_CLOCK = re.compile(r"(?:(\d+)(?: days?,? |\.))?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h)?")
_AMOUNT_AND_UNIT = re.compile(r"(\d[\d.,]*) ?([^\W\d]+)\.?,? ?")


class AmbiguousNumber(ValueError):
    """The cell, like 1,234, is a number with either decimal mark."""


def readings(text: str) -> dict[DecimalMark, float]:
    """Return the number that this text is under each decimal mark that fits it."""
    if len(text) > 60:
        return {}
    text = _CURRENCY.sub("", unicodedata.normalize("NFKC", text).translate(_SPELLINGS)).strip()
    sign = -1 if text.startswith(("-", "(")) or text.endswith("-") else 1
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1].strip()
    elif text.startswith(("-", "+")):
        text = text[1:].strip()
    else:
        text = text.removesuffix("-").strip()
    found: dict[DecimalMark, float] = {}
    if text.lstrip(".,")[:1].isdecimal():
        if _WITH_POINT.fullmatch(text):
            found["."] = sign * float(re.sub("[, ]", "", text))
        if _WITH_COMMA.fullmatch(text):
            found[","] = sign * float(re.sub("[. ]", "", text).replace(",", "."))
    return found


def read_number(cell: object, decimal: DecimalMark | None = None) -> float | None:
    """Read a finite number. `decimal` settles a cell that fits both marks; without it a point is a decimal point."""
    if type(cell) is str and decimal != "," and len(cell) < 30 and cell.replace(".", "", 1).isdecimal():
        return float(cell)
    if type(cell) is float or type(cell) is int:
        number = float(cell) if abs(cell) < 1e308 else math.inf
    elif (text := as_text(cell)) in MISSING:
        return None
    else:
        found = readings(text)
        if not found:
            raise ValueError("is not a number")
        if decimal is None and "," in text and len(set(found.values())) > 1:
            raise AmbiguousNumber(f'could be {found[","]:g} or {found["."]:g}; set decimal = "," or "." in the config')
        number = found.get(decimal or ".", next(iter(found.values())))
    if not math.isfinite(number):
        raise ValueError("is not a finite number")
    return number + 0.0


def read_meter(cell: object, decimal: DecimalMark | None = None) -> float | None:
    """Read a number that a unit may follow, like `12,500 km`. A name, as of an electricity meter, is no reading."""
    if isinstance(cell, dict | list) or (isinstance(cell, str) and cell.strip()[:1].isalpha()):
        return None
    return read_number(re.sub(r"(?<=\d) ?[^\W\d]+\.?$", "", cell.strip()[:100]) if type(cell) is str else cell, decimal)


def read_hours(cell: object, unit: Unit = "h", decimal: DecimalMark | None = None) -> float | None:
    """Read a length of time in hours: a number of `unit`, `h:mm`, or with units of its own like `1h 30m` or `PT90M`."""
    if type(cell) is str and len(cell) < 60:
        if not cell.replace(".", "", 1).isdecimal():
            if (hours := _spelled_hours(cell, decimal)) is not None:
                return hours
        elif decimal != "," and unit == "h":
            return float(cell)
    try:
        number = read_number(cell, decimal)
    except AmbiguousNumber:
        raise
    except ValueError:
        raise ValueError("is not a length of time; write a number, 1:30 or 90 min") from None
    return number if number is None or unit == "h" else number * UNIT_SECONDS[unit] / 3600


def _spelled_hours(cell: str, decimal: DecimalMark | None) -> float | None:
    text = unicodedata.normalize("NFKC", cell).strip().lower()
    text = re.sub("^1899-12-30[t ]", "", text)  # The day on which Access puts a bare time.
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return (((days * 24 + hours) * 60 + minutes) * 60 + seconds) / 3600
    if iso := re.fullmatch(r"p([\d.]+d)?(?:t([\d.hms]+))?", text):
        text = "".join(iso.groups(""))
    text = re.sub(r"^(\d+ ?h ?[0-5]\d)$", r"\1m", text)
    parts = _AMOUNT_AND_UNIT.findall(text)
    if not parts or _AMOUNT_AND_UNIT.sub("", text) or any(word not in UNIT_WORDS for _, word in parts):
        return None
    return sum((read_number(amount, decimal) or 0) * UNIT_SECONDS[UNIT_WORDS[word]] for amount, word in parts) / 3600
