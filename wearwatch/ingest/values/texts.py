"""Names, notes, codes and yes-or-no cells."""

import re

from wearwatch.config.mapping import code_key
from wearwatch.ingest import limits
from wearwatch.model.events import SEVERITY_WEIGHTS

MISSING = frozenset(
    {"", "-", "--", "–", "—", "NA", "N/A", "n/a", "N/a", "n.a.", "N.A.", "#N/A", "<NA>", "\\N", "NaN", "nan", "NaT"}
    | {"NULL", "null", "Null", "(null)", "None", "(blank)", "__debezium_unavailable_value"}
)
"""What exports write into a cell that has no value."""

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_DITTO = {'"', '""', "''", "〃", "”", "„", ",,", "ditto", "dito", "-do-", '-"-', "same as above"}
_UNKNOWN = re.compile(r"\?+|tb[acd]|unknown|ongoing|open|pending|still down")
_ERROR = re.compile(r"#(?:[¡¿]?[A-ZÄÖÜÉÚА-Я/0]{3,10}[!?]|N/[AD]|NV)")
_YES = {"true", "t", "yes", "y", "1", "x", "ja", "j", "oui", "si", "sí", "sì", "sim", "tak", "да", "是", "✓"}
_NO = {"false", "f", "no", "n", "0", "nein", "nee", "nej", "non", "não", "nie", "нет", "否"}
_SEVERITIES = {
    code_key(spelling): SEVERITY_WEIGHTS[numeral]
    for numeral, word in (("I", "catastrophic"), ("II", "critical"), ("III", "marginal"), ("IV", "negligible"))
    for spelling in (numeral, word)
}


def is_missing(cell: object) -> bool:
    """Tell whether the cell holds no value."""
    return cell is None or (isinstance(cell, str) and cell.strip() in MISSING)


def is_error_cell(text: str) -> bool:
    """Tell whether a text is what a spreadsheet shows for a formula that failed, such as #DIV/0!."""
    return bool(_ERROR.fullmatch(text.strip().upper()))


def says_unknown(cell: object) -> bool:
    """Tell whether the cell says that nobody knows its amount or end, or has a formula that failed."""
    return isinstance(cell, str) and (bool(_UNKNOWN.fullmatch(cell.strip().lower())) or is_error_cell(cell))


def as_text(cell: object) -> str:
    """Return the cell as text, without the spaces around it. A whole number has no point."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        return repr(cell).removesuffix(".0")
    if cell is None:
        return ""
    raise ValueError("is a list or an object, where one value belongs")


def read_identifier(cell: object) -> str | None:
    """Read an id as it is written, but on one line."""
    text = cell.strip() if type(cell) is str else as_text(cell)
    if len(text) > limits.NAME_CHARACTERS:
        raise ValueError(f"is longer than the limit of {limits.NAME_CHARACTERS:,} characters")
    text = text if text.isprintable() else " ".join(_INVISIBLE.sub("", text).split())
    if text.endswith(".0") and len(text) > 5 and text[:-2].isdecimal():  # A long number that went through a float.
        return text[:-2]
    return None if text in MISSING or (text[0] == "#" and is_error_cell(text)) else text


def read_name(cell: object) -> str | None:
    """Read a name, on one line and without characters that can't be seen."""
    if isinstance(cell, str) and len(cell) > limits.NAME_CHARACTERS:
        raise ValueError(f"is longer than the limit of {limits.NAME_CHARACTERS:,} characters")
    name = read_identifier(" ".join(_INVISIBLE.sub("", as_text(cell)).split()))
    if name and name.lower() in _DITTO:
        raise ValueError("stands for the cell above; fill the column down")
    return name


def read_note(cell: object) -> str | None:
    """Read free text."""
    text = as_text(cell)
    if len(text) > limits.FIELD_CHARACTERS:
        raise ValueError(f"is longer than the limit of {limits.FIELD_CHARACTERS:,} characters")
    return None if text in MISSING else text.replace("\r\n", "\n").replace("\r", "\n").replace("\x00", "")


def read_flag(cell: object) -> bool | None:
    """Read yes or no, in the usual spellings."""
    if is_missing(cell):
        return None
    word = code_key(as_text(cell))
    if word not in _YES and word not in _NO:
        raise ValueError("is neither true nor false")
    return word in _YES


def read_severity(cell: object) -> float | None:
    """Read the weight of a severity class, or a weight up to 1. Larger numbers are refused: plants count both ways."""
    if is_missing(cell):
        return None
    if re.fullmatch(r"1(?:[.,]0+)?|0?[.,]\d*[1-9]\d*|\d(?:\.\d+)?e-\d\d", text := as_text(cell)[:40]):
        return float(text.replace(",", "."))
    if (weight := _SEVERITIES.get(code_key(as_text(cell)))) is None:
        raise ValueError(
            "is not a severity; write I to IV, catastrophic, critical, marginal, negligible or a weight up to 1, "
            "or list it under [aliases.severity]"
        )
    return weight


def quote(cell: object) -> str:
    """Quote a cell for a message, cut where it is long."""
    text = " ".join(str(cell)[:200].split())
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}…"'
