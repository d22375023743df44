"""Plain tables, in any format that a log can have: for `fit`, `invest` and the asset register."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self, TypeVar

from wearwatch.config.mapping import InputMapping, Mapping, code_key
from wearwatch.errors import InputError
from wearwatch.ingest.formats.jsons import read_message
from wearwatch.ingest.formats.parts import InputTable, open_parts
from wearwatch.ingest.guess.survey import TableFacts, survey
from wearwatch.ingest.mapping.layout import ColumnStyle
from wearwatch.ingest.sources.files.refusals import date_doubt, decimal_doubt, list_columns
from wearwatch.ingest.values.numbers import read_number, readings
from wearwatch.ingest.values.texts import as_text, is_missing, quote, read_flag, read_name
from wearwatch.support.column_keys import ColumnIndex

T = TypeVar("T")

_FAILED = {"f", "failed", "failure", "fail", "event"}
_SUSPENDED = {"s", "c", "suspended", "suspension", "censored", "running", "end"}


@dataclass
class Table:
    """A table held whole. Its columns are asked for by name, whatever their case and punctuation."""

    name: str
    found: TableFacts
    mapping: InputMapping
    row_numbers: list[int]
    rows: list[dict[str, Any]]
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, part: InputTable, mapping: InputMapping) -> Self:
        """Read the table in this part of a file."""
        table = cls(part.name, survey(part), mapping, [], [])
        for number, row in part.read():
            try:
                if part.header and not all(map(is_missing, row[len(part.header.names) :])):
                    raise ValueError("the row has more cells than the header has names")
                table.rows.append(dict(zip(part.header.names, row, strict=False)) if part.header else read_message(row))
            except ValueError as error:
                raise InputError(f"{part.name}, row {number}: {error}. Correct it.") from None
            table.row_numbers.append(number)
        return table

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def header(self) -> tuple[str, ...]:
        """Return the names of the columns."""
        return tuple(self.found.columns)

    def find(self, *names: str) -> str | None:
        """Return the first of these columns that the table has, as the table spells it."""
        return ColumnIndex(self.header).find(*names)

    def has(self, name: str) -> bool:
        """Tell whether the table has this column."""
        return self.find(name) is not None

    def place(self, index: int) -> str:
        """Say where a person finds the row with this index."""
        return f"{self.name}, row {self.row_numbers[index]}"

    def style(self, name: str, *, dates: bool = False) -> ColumnStyle:
        """Return how the column writes its numbers, or its dates. Raises InputError where that is not clear."""
        column = self.found.columns[self._require(name)]
        found = self.found.styles().get(column.name, ColumnStyle())
        style = ColumnStyle(self.mapping.date_order or found.date_order, found.decimal or self.mapping.decimal)
        if doubt := date_doubt(column, style) if dates else decimal_doubt(column, style, self.found.separator):
            raise InputError(f"{self.name}: {doubt}")
        return style

    def read(self, name: str, convert: Callable[[Any], T]) -> list[T]:
        """Convert each cell of a column. A ValueError becomes an InputError that names the place."""
        column, values = self._require(name), []
        for index, row in enumerate(self.rows):
            try:
                values.append(convert(row.get(column)))
            except (ValueError, TypeError) as error:
                cell = "the cell" if row.get(column) in (None, "") else quote(row[column])
                raise InputError(f'{self.place(index)}: {cell} in column "{column}" {error}.') from None
        return values

    def numbers(self, name: str, empty: float | None = None) -> list[float]:
        """Read a column of numbers. An empty cell is an error, unless `empty` stands in for it."""
        decimal = self.style(name).decimal

        def number(cell: object) -> float:
            if (value := read_number(cell, decimal)) is not None:
                return value
            if empty is None:
                raise ValueError("has no number; fill it in, or delete the row")
            return empty

        return self.read(name, number)

    def texts(self, name: str) -> list[str]:
        """Read a column of names; an empty cell is ""."""
        return self.read(name, lambda cell: read_name(cell) or "")

    def flags(self, name: str) -> list[bool]:
        """Read a column of 1 and 0, yes and no, or failed and suspended."""
        words = {code_key(as_text(cell)) for cell in self.found.columns[self._require(name)].sample}

        def flag(cell: object) -> bool:
            word = code_key(as_text(cell).replace(",", "."))
            if word in _FAILED | _SUSPENDED and "t" not in words:
                return word in _FAILED
            try:
                value = read_flag(word)
            except ValueError:
                value = {1.0: True, 0.0: False}.get(readings(word).get(".", math.nan))
            if value is None:
                raise ValueError("is neither 1 (a failure) nor 0")
            return value

        return self.read(name, flag)

    def factors(self, name: str) -> list[float] | list[str]:
        """Read a column of numbers or, where most of its cells are no numbers, of labels."""
        texts = [text for text in self.texts(name) if text]
        return self.numbers(name) if sum(map(bool, map(readings, texts))) > len(texts) / 2 else self.texts(name)

    def _require(self, name: str) -> str:
        if (found := self.find(name)) is None:
            raise InputError(f'{self.name} has no column "{name}". {list_columns(self.header, name)}')
        return found


def read_table(path: Path, sheet: str | None = None, config: Mapping | None = None) -> Table:
    """Read the table in a file; `-` is standard input. The config gives `decimal`, `date_order` and `encoding`."""
    mapping = InputMapping(sheet=sheet).over(config.for_file(str(path.absolute())) if config else InputMapping())
    notes: list[str] = []
    with open_parts(path, mapping, notes, whole=False) as parts:
        table = Table.of(parts[0], mapping)
    if not table.rows:
        raise InputError(f"{table.name} has no rows. Put them under the names of the columns.")
    table.notes += notes
    return table
