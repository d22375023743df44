"""Find the table in a sheet: its header under any titles, and its rows among the gaps and totals."""

import re
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import Any, NamedTuple

from wearwatch.errors import InputError
from wearwatch.ingest import limits
from wearwatch.ingest.values.column_names import fold, is_known, rank
from wearwatch.ingest.values.numbers import UNIT_WORDS
from wearwatch.ingest.values.texts import as_text, read_note
from wearwatch.support.column_keys import column_key

Row = tuple[int, list[Any]]

_DATE = re.compile(r"\d{1,4}[-/. ](?:\d{1,2}|[^\W\d]{3,9})[-/. ]\d{2,4}|[^\W\d]{3,9}\.? \d{1,2},? \d{4}")
_VALUE = re.compile(r"[\d\W]*\d[\d\W]*|\d{4}-\d\d-\d\d.*|\d{1,2}[-/. ]\w+[-/. ]\d{2,4}\b.*")
_TOTAL = re.compile(
    r"\*+|(?:grand |sub-? ?|overall )?(?:totals?|totale|totaal|sum|summe|gesamt(?:summe|ergebnis)?|somme|suma|soma|"
    r"average|mean|razem|toplam|итого|всего|合计|合計|总计|합계)(?: general| geral| result)?\b[\W\d]*"
)
_TOTAL_STARTS = frozenset("*gGsStToOaAmMrRиИвВ合总합 ")
_RULE = re.compile(r"[-=_+:| \x1a\x00]*|```\w*")
_UNIT = re.compile(r"[(\[]?(?:[^\w\s]{1,3}|[A-Z]{3}|h+:mm(?::ss)?|[dmy]+[-/.][dmy]+[-/.][dmy]+|(?P<word>\w+))[)\]]?")


class Header(NamedTuple):
    """The names of a table's columns, each different, and what else its first rows tell."""

    names: tuple[str, ...]
    units: tuple[str, ...]
    """From a row of units under the names; empty where there is none."""
    last_row: int
    promise: tuple[bool, bool, int]
    """Orders the sheets of a workbook: whether it has rows, whether it looks like a log, and its known names."""


def find_header(rows: list[Row], name: str) -> Header:
    """Find the header among the first rows: the row without values that has the most usual names, or the most names."""
    filled = [(number, [as_text(cell) for cell in cells]) for number, cells in rows if not _is_furniture(cells)]
    if not filled:
        raise InputError(f"{name} is empty. Export it again.")
    if max(len(texts) for _, texts in filled[:5]) > limits.COLUMNS:
        raise InputError(f"{name} has more than the limit of {limits.COLUMNS:,} columns. Export only those you need.")
    width = sorted(sum(map(bool, texts)) for _, texts in filled)[len(filled) // 2]
    scores = []
    for _, texts in filled[:40]:
        scores.append(_header_score(texts))
        if scores[-1] is None and any(score and score[1] >= width > 1 for score in scores):
            break
    candidates = [n for n, score in enumerate(scores) if score]
    # Of equals it is the first, but a lone name must be the one just above its values.
    best = max(candidates[:: -1 if width == 1 else 1], key=lambda n: scores[n] or (), default=None)
    if best is None or (not (scores[best] or (0,))[0] and scores[:best].count(None) > 5):
        raise InputError(f"{name} has no row of column names. Put one above the data, such as time,asset.")
    number, texts = filled[best]
    below = filled[best + 1 :]
    units: list[str] = []
    if below and _is_units(below[0][1]):
        number, units = below[0][0], below[0][1] + [""] * len(texts)
    names = _distinct(_with_groups(texts, filled[best - 1][1]) if best else texts)
    is_log = all(any(rank(field, text) is not None for text in names) for field in ("time", "asset"))
    return Header(names, tuple(units[: len(names)]), number, (bool(below), is_log, sum(map(is_known, names))))


def data_rows(rows: Iterable[Row], header: Header) -> Iterator[Row]:
    """Yield the rows under the header, without gaps, comments, totals and repeats of the header. None is too short."""
    width = len(header.names)
    keys = [column_key(name) for name in header.names]
    first_name = header.names[0]
    for number, cells in rows:
        if number <= header.last_row:
            continue
        first = cells[0]
        # Most rows are told from all of these by their first character.
        doubtful = isinstance(first, str) and (
            not first[:1].isalnum() or first[0] in _TOTAL_STARTS or first_name in first
        )
        if doubtful and (_is_furniture(cells) or _is_total(cells) or _repeats(cells, keys)):
            continue
        yield number, cells if len(cells) >= width else cells + [""] * (width - len(cells))


def has_date(cell: object) -> bool:
    """Tell whether a cell has a date written in it."""
    return isinstance(cell, str) and bool(_DATE.search(cell[:40]))


def _header_score(texts: list[str]) -> tuple[int, int] | None:
    names = {text for text in texts if text}
    values = [text for text in names if _VALUE.fullmatch(text[:100])]
    known = sum(map(is_known, names))
    if values and (known < 2 or len(values) > len(names) / 2):
        return None
    return known if known > 1 or len(names) == 1 == len(texts) else 0, len(names)


def _with_groups(texts: list[str], above: list[str]) -> list[str]:
    """Prefix names that repeat, like Date under both Start and End, with their group's name from the row above."""
    if sum(map(bool, above)) < 2:
        return texts
    groups: Iterable[str] = accumulate(above + [""] * len(texts), lambda group, text: text or group)
    return [
        f"{group} {text}" if text and texts.count(text) > 1 else text
        for text, group in zip(texts, groups, strict=False)
    ]


def _distinct(texts: list[str]) -> tuple[str, ...]:
    names: dict[str, None] = {}
    for number, text in enumerate(texts, 1):
        name = base = (
            " ".join((read_note(text[:200].strip("\ufeff\u200b")) or text[:200]).split()) or f"column {number}"
        )
        copy = 1
        while name in names:
            copy += 1
            name = f"{base} ({copy})"
        names[name] = None
    return tuple(names)


def _is_furniture(cells: list[Any]) -> bool:
    """Tell whether the row is empty, a ruled line, a comment, or Excel's note of the separator."""
    texts = [text for cell in cells if (text := as_text(cell))]
    if all(map(_RULE.fullmatch, texts)):
        return True
    lone = len(texts) == 1 or len(texts) < len(cells) / 2 or len(cells) <= 2
    return texts[0].lower() in ("sep=", "sep=,", "sep=;") or (lone and texts[0].startswith(("# ", "//")))


def _is_total(cells: list[Any]) -> bool:
    texts = [text for cell in cells if (text := as_text(cell))]
    if not _TOTAL.fullmatch(fold(texts[0][:60])):
        return False
    return not any(map(_DATE.search, texts[1:]))


def _repeats(cells: list[Any], keys: list[str]) -> bool:
    same = [column_key(cell) == key for cell, key in zip(cells, keys, strict=False) if type(cell) is str and cell]
    return len(same) >= min(2, len(keys)) and all(same)


def _is_units(texts: list[str]) -> bool:
    found = [_UNIT.fullmatch(text) for text in texts if text]
    return all(match and (match["word"] or "h").lower() in UNIT_WORDS for match in found)
