"""A first pass over a whole file: what each column holds, and how it writes its dates and numbers."""

import random
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import filterfalse, islice
from typing import Any

import numpy as np

from wearwatch.config.mapping import DateOrder, DecimalMark, Unit
from wearwatch.ingest import limits
from wearwatch.ingest.formats.jsons import read_message
from wearwatch.ingest.formats.parts import InputTable
from wearwatch.ingest.mapping.layout import ColumnStyle
from wearwatch.ingest.values.column_names import named_date_order, rank, split_unit
from wearwatch.ingest.values.dates import possible_days
from wearwatch.ingest.values.numbers import UNIT_WORDS, readings
from wearwatch.ingest.values.texts import MISSING, as_text, is_error_cell, is_missing
from wearwatch.support.arrays import Ints

_BATCH_ROWS = 2_000
_MOST_CODES = 400
_SAMPLE_VALUES = 200
_SAMPLE_ROWS = 10_000
_SAMPLE_CELLS = 400_000
_ENOUGH_EVIDENCE = 50
_NUMERIC_DATE = re.compile(r"^ *(?:[^\W\d]+\.?,? )?(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)", re.MULTILINE)
_MARKED_NUMBER = re.compile(
    r"^[^\w\n]{0,4}(?:[A-Z]{1,3}\W{0,2})?(\d[\d '’\xa0\u202f]*[.,][\d.,]*\d)[^\d\n]{0,9}$", re.MULTILINE
)


@dataclass(eq=False)
class ColumnFacts:
    """What one column holds."""

    name: str
    unit: str = ""
    sample: list[Any] = field(default_factory=list)
    """Some of its different values."""
    codes: Counter[str] | None = field(default_factory=Counter)
    """How often each value occurs, the empty one too. None where there are too many to be codes."""
    has_gaps: bool = False
    dates: set[tuple[str, str, str, str]] = field(default_factory=set)
    """Dates of three numbers with the year last or short: first number, separator, second, third."""
    marks: Counter[DecimalMark] = field(default_factory=Counter)
    doubtful_number: str | None = None
    """A number, like 1,234, that fits either decimal mark."""
    errors: Counter[str] = field(default_factory=Counter)
    """Its cells in which a spreadsheet's formula failed, such as #REF!."""
    _hashes: list[Ints] | None = None

    def __post_init__(self) -> None:
        if rank("id", self.name) is not None or rank("order", self.name) is not None:
            self._hashes = []

    @property
    def named_unit(self) -> Unit | None:
        """Return the unit of time in its name, or in a row of units under that."""
        return split_unit(self.name)[1] or UNIT_WORDS.get(self.unit.strip("()[]").lower())

    @cached_property
    def repeats(self) -> bool:
        """Tell whether a value occurs twice. This is known only of columns that are named like an id or an order."""
        hashes = np.sort(np.concatenate(self._hashes)) if self._hashes else np.empty(0)
        self._hashes = None
        return bool((hashes[1:] == hashes[:-1]).any())

    def add(self, cells: Sequence[Any]) -> None:
        """Take the next cells."""
        counts = Counter(cells)
        texts = [cell for cell in counts if type(cell) is str]
        self.has_gaps = self.has_gaps or None in counts or not MISSING.isdisjoint(map(str.strip, texts))
        if len(self.sample) < _SAMPLE_VALUES:
            fresh = (cell for cell in counts if not is_missing(cell) and cell not in self.sample)
            self.sample += islice(fresh, _SAMPLE_VALUES - len(self.sample))
        if self.codes is not None:
            for cell, count in counts.items():
                self.codes["" if is_missing(cell) else as_text(cell)[: limits.NAME_CHARACTERS]] += count
            self.codes = self.codes if len(self.codes) <= _MOST_CODES else None
        if self._hashes is not None:
            filled = filterfalse(is_missing, cells) if self.has_gaps else cells
            self._hashes.append(np.fromiter(map(hash, filled), np.int64))
        text = "\n".join([cell for cell in texts if len(cell) < 60])
        if "#" in text:
            self.errors.update({cell: counts[cell] for cell in text.split("\n") if is_error_cell(cell)})
        self.dates.update(_NUMERIC_DATE.findall(text))
        if self.marks.total() < _ENOUGH_EVIDENCE and ("." in text or "," in text):
            for number in _MARKED_NUMBER.findall(text):
                if len(found := readings(number)) == 1:
                    self.marks.update(found.keys())
                elif found:
                    self.doubtful_number = self.doubtful_number or number

    def date_votes(self) -> Counter[DateOrder]:
        """Return how many of its dates fit only with the day first, and how many only with the month first."""
        fits = (possible_days(a, b, c).keys() - {"year-first"} for a, _, b, c in self.dates)
        return Counter(next(iter(orders)) for orders in fits if len(orders) == 1)

    def doubtful_date(self) -> str | None:
        """Return a date that is another day in another order."""
        doubtful = (
            parts for parts in sorted(self.dates) if len(set(possible_days(*parts[:1], *parts[2:]).values())) > 1
        )
        plain = (f"{a}{mark}{b}{mark}{c}" for a, mark, b, c in doubtful if int(a) != int(b) or self.may_be_year_first())
        return next(plain, None)

    def may_be_year_first(self) -> bool:
        """Tell whether short dates, like 24-03-15, make more sense with the year first."""
        if not self.dates or not all("year-first" in possible_days(a, b, c) for a, _, b, c in self.dates):
            return False
        firsts, lasts = {int(parts[0]) for parts in self.dates}, {int(parts[3]) for parts in self.dates}
        return max(lasts) > date.today().year % 100 + 1 or max(firsts) - min(firsts) + 3 < max(lasts) - min(lasts)


@dataclass
class TableFacts:
    """What a whole table holds."""

    columns: dict[str, ColumnFacts]
    first_rows: list[dict[str, Any]]
    rows: int
    separator: str
    sample_rows: list[dict[str, Any]] = field(default_factory=list)
    """Some thousand rows from all over the table, in their order."""

    def styles(self) -> dict[str, ColumnStyle]:
        """Find the style of each column that has one. A column that shows none takes that of the others."""
        columns = self.columns.values()
        date_votes = {column.name: column.date_votes() for column in columns}
        shared_order = _winner(sum(date_votes.values(), Counter()))
        shared_mark = _winner(sum((column.marks for column in columns if _holds_numbers(column)), Counter()))
        styles = {}
        for column in columns:
            votes = date_votes[column.name]
            order = _winner(votes) if votes else named_date_order(f"{column.name} {column.unit}") or shared_order
            if not votes and all(mark == "." for _, mark, _, _ in column.dates):
                order = order or "day-first"
            mark = _winner(column.marks) if column.marks else shared_mark
            if not mark and self.separator != ";" and not column.marks and rank("cost", column.name) is not None:
                mark = "."  # Money has no three decimals.
            styles[column.name] = ColumnStyle(
                order if column.dates and not column.may_be_year_first() else None,
                mark if column.doubtful_number else None,
            )
        return {name: style for name, style in styles.items() if style != ColumnStyle()}


def named(columns: list[ColumnFacts], field: str) -> list[ColumnFacts]:
    """Return the columns that have a usual name of the field, best first."""
    ranked = ((score, n) for n, column in enumerate(columns) if (score := rank(field, column.name)) is not None)
    return [columns[n] for _, n in sorted(ranked)]


def survey(part: InputTable) -> TableFacts:
    """Read the table once, and gather the facts of its columns."""
    header = part.header
    result = TableFacts({}, [], 0, part.separator)
    if header:
        units = header.units or [""] * len(header.names)
        result.columns = {name: ColumnFacts(name, unit) for name, unit in zip(header.names, units, strict=True)}
    rows, draw, share = part.read(), random.Random(0), 1.0
    while batch := [row for _, row in islice(rows, _BATCH_ROWS)]:
        if header:
            cells = dict(zip(header.names, zip(*batch, strict=False), strict=False))
        else:
            cells = _json_columns(batch, result.columns)
        for name, column in cells.items():
            result.columns[name].add(column)
        if not result.rows:
            result.first_rows = [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]
        result.rows += len(batch)
        readable = len(next(iter(cells.values()), ()))
        drawn = sorted(draw.sample(range(readable), round(share * readable)))
        result.sample_rows += [{name: column[row] for name, column in cells.items()} for row in drawn]
        if (size := len(result.sample_rows)) > min(_SAMPLE_ROWS, _SAMPLE_CELLS / max(len(cells), 1)):
            result.sample_rows = [result.sample_rows[row] for row in sorted(draw.sample(range(size), size // 2))]
            share /= 2
    return result


def _json_columns(payloads: list[bytes], columns: dict[str, ColumnFacts]) -> dict[str, tuple[Any, ...]]:
    messages = list(_readable(payloads))
    for key in {key: None for message in messages for key, value in message.items() if type(value) not in (dict, list)}:
        if key not in columns and len(columns) < limits.COLUMNS:
            columns[key] = ColumnFacts(key)
    return {
        key: tuple([None if type(cell := message.get(key)) in (dict, list) else cell for message in messages])
        for key in columns
    }


def _readable(payloads: list[bytes]) -> Iterator[dict[str, Any]]:
    for payload in payloads:
        try:
            yield read_message(payload)
        except ValueError:
            continue


def _holds_numbers(column: ColumnFacts) -> bool:
    """Tell whether the column's decimal marks speak for the file: it is numbers, and no code such as 10.20."""
    named = any(rank(field, column.name) is not None for field in ("asset", "place", "component", "id", "order"))
    return not named and sum(bool(readings(as_text(cell))) for cell in column.sample) > 0.8 * len(column.sample)


def _winner(votes: Counter[Any]) -> Any:
    """Return the choice that all but a few typing errors agree on."""
    ranked = votes.most_common(1)
    return ranked[0][0] if ranked and ranked[0][1] >= 0.9 * votes.total() else None
