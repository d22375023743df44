"""Rows drawn from all over a table, in which columns can be compared with each other."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC
from typing import Any

import numpy as np

from wearwatch.config.mapping import ColumnSpec, InputMapping, as_column
from wearwatch.ingest.guess.survey import TableFacts
from wearwatch.ingest.mapping.fields import FieldReader, RowFields
from wearwatch.ingest.values.texts import as_text, is_missing
from wearwatch.support.arrays import Floats


class SampleRows:
    """The sample of a table, column by column. Of a small table it is every row."""

    def __init__(self, found: TableFacts, given: InputMapping) -> None:
        self.found = found
        self._header = tuple(found.columns)
        self._rows = [[row.get(name) for name in self._header] for row in found.sample_rows]
        styles = InputMapping(date_order=given.date_order, decimal=given.decimal)
        self._fields = RowFields(styles, self._header, found.styles(), UTC)
        self._texts: dict[str, list[str]] = {}
        self._values: dict[str, list[Any]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def texts(self, name: str) -> list[str]:
        """Read a column as text. An empty cell is ""."""
        if name not in self._texts:
            index = self._header.index(name)
            cells = [row[index] for row in self._rows]
            spelled = {cell: "" if is_missing(cell) else as_text(cell) for cell in set(cells)}
            self._texts[name] = [spelled[cell] for cell in cells]
        return self._texts[name]

    def values(self, field: str, spec: ColumnSpec | None) -> list[Any]:
        """Read a field as this entry of `[columns]` would. What is empty or bad is None."""
        if (key := repr((field, spec))) not in self._values:
            readers = self._fields.of(field, as_column(spec or ""))
            self._values[key] = [_first_value(readers, row) for row in self._rows]
        return self._values[key]

    def numbers(self, field: str, spec: ColumnSpec | None) -> Floats:
        """Read a time or an amount. What is empty or bad is NaN."""
        return np.array(self.values(field, spec), np.float64)

    def scaled(self, rows: int) -> int:
        """Estimate how many of the table's rows this many of the sample stand for."""
        return round(rows * self.found.rows / max(len(self), 1))

    def determines(self, first: str, second: str) -> bool:
        """Tell whether rows that agree in the first column nearly always agree in the second."""
        return (agreement(self.texts(first), self.texts(second)) or 0) >= 0.95


def agreement(keys: Iterable[object], values: Iterable[object]) -> float | None:
    """Measure how often a key comes again with its commonest value, from 0 to 1. None where no key repeats."""
    groups: dict[object, Counter[object]] = defaultdict(Counter)
    for key, value in zip(keys, values, strict=True):
        if key and value:
            groups[key][value] += 1
    repeats = sum(group.total() - 1 for group in groups.values())
    return sum(max(group.values()) - 1 for group in groups.values()) / repeats if repeats else None


def _first_value(readers: list[FieldReader], cells: Sequence[Any]) -> Any:
    for reader in readers:
        try:
            if (value := reader.convert(reader.get(cells))) is not None:
                return value
        except (ValueError, TypeError):
            continue
    return None
