"""CSV and its relatives. A stray quote spoils one row, and never swallows those after it."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from wearwatch.ingest import limits

_SEPARATORS = "\t;|,"
_LONGEST_CELL_LINES = 2_000
_NUMBER = re.compile(r"\W*\d[\d\W]*")

csv.field_size_limit(limits.REQUEST_BYTES)


class Dialect(NamedTuple):
    """How a file separates and quotes its cells, and how many a row usually has."""

    separator: str
    quote: str = '"'
    width: int = 0


def find_dialect(lines: list[str]) -> Dialect:
    """Find the dialect under which the first lines make the most regular table with a header."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)) and declared[1] != '"':
        separators = declared[1]
    else:
        separators = "" if _is_one_column_of_numbers(lines) else _SEPARATORS
    best, best_score = Dialect("\t", width=1), 0.0
    for separator in separators:
        single = any(re.match(f"'[^']*'{re.escape(separator)} ?'", line) for line in lines[:10])
        dialect = Dialect(separator, "'" if single else '"')
        rows = [cells for _, cells in split_rows(lines, dialect) if len(cells) > 1]
        if not rows:
            continue
        width, regular = Counter(map(len, rows)).most_common(1)[0]
        headers = [len(cells) for cells in rows[:50] if not any(map(_NUMBER.fullmatch, cells[:2]))]
        score = regular * (2 if width in headers else 1) + min(width, 50) / 100
        if score > best_score:
            best, best_score = dialect._replace(width=width), score
    return best


def _is_one_column_of_numbers(lines: list[str]) -> bool:
    """Tell whether any commas are decimal commas: the name above the first number has none."""
    filled = [line.strip() for line in lines if line.strip()]
    numbers = [n for n, line in enumerate(filled) if re.fullmatch(r"-?[\d.]+(?:,\d+)?", line)]
    return len(numbers) >= len(filled) / 2 > 0 < numbers[0] and set(filled[numbers[0] - 1]).isdisjoint(_SEPARATORS)


def split_rows(lines: Iterable[str], dialect: Dialect) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's number and cells. Rows are counted as a spreadsheet shows them."""
    source, ahead = iter(lines), deque[str]()
    separator, quote = dialect.separator, dialect.quote
    number = 0
    while (line := ahead.popleft() if ahead else next(source, None)) is not None:
        number += 1
        if quote not in line:
            yield number, line.split(separator)
        else:
            cells = _quoted_row(line, source, ahead, dialect)
            yield number, [cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' else cell for cell in cells]


def _quoted_row(line: str, source: Iterator[str], ahead: deque[str], dialect: Dialect) -> list[str]:
    taken: list[str] = []

    def lines() -> Iterator[str]:
        yield line + "\n"
        while len(taken) < _LONGEST_CELL_LINES:
            if (following := ahead.popleft() if ahead else next(source, None)) is None:
                return
            taken.append(following)
            yield following + "\n"

    cells = _parse(lines(), dialect, strict=True)
    whole_rows = taken and all(text.count(dialect.separator) + 1 >= dialect.width > 1 for text in (line, *taken))
    if cells is not None and not whole_rows:
        return cells
    ahead.extendleft(reversed(taken))
    repairs = (
        _parse([line], dialect, strict=True, escape="\\"),
        _parse([line], dialect, strict=False),
        line.split(dialect.separator),
    )
    return next((cells for cells in repairs if cells and len(cells) == dialect.width), repairs[1] or [line])


def _parse(lines: Iterable[str], dialect: Dialect, *, strict: bool, escape: str | None = None) -> list[str] | None:
    separator, quote, _ = dialect
    try:
        return next(
            csv.reader(
                lines, delimiter=separator, quotechar=quote, escapechar=escape, strict=strict, skipinitialspace=True
            )
        )
    except (csv.Error, ValueError):
        return None
