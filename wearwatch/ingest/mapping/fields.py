"""Where in a row each field is, and how its cell becomes a value."""

import re
from collections.abc import Callable, Sequence
from datetime import tzinfo
from functools import lru_cache, partial
from operator import itemgetter
from typing import Any, NamedTuple

from wearwatch.config.mapping import HOUR_FIELDS, NAME_FIELDS, TIME_FIELDS, Column, InputMapping, code_key
from wearwatch.ingest.mapping.layout import ColumnStyle
from wearwatch.ingest.values import texts
from wearwatch.ingest.values.dates import join_date_and_clock, read_time
from wearwatch.ingest.values.mixed_cells import read_count, read_end, read_factor, read_factors, read_revision
from wearwatch.ingest.values.numbers import read_hours, read_meter, read_number
from wearwatch.ingest.values.texts import as_text, is_missing
from wearwatch.support.column_keys import ColumnIndex

Cells = Sequence[Any]
Convert = Callable[[Any], Any]

_PLAIN_READERS: dict[str, Convert] = {
    "kind": as_text,
    "id": texts.read_identifier,
    "order": texts.read_identifier,
    "source": lambda cell: None if isinstance(cell, dict) else texts.read_identifier(cell),
    "note": texts.read_note,
    "renewed": texts.read_flag,
    "factors": read_factors,
}


class FieldReader(NamedTuple):
    """Reads one field from one column, or from several that are joined."""

    field: str
    get: Callable[[Cells], Any]
    convert: Convert
    """Gives None for an empty cell, and raises ValueError for a bad one."""
    column: str
    """The name for messages."""


class RowFields:
    """Builds the readers of fields for rows with one header."""

    def __init__(
        self, mapping: InputMapping, header: Sequence[str], styles: dict[str, ColumnStyle], zone: tzinfo
    ) -> None:
        self.mapping = mapping
        self.header = header
        self.styles = styles
        self.zone = zone
        self._columns = ColumnIndex(header)

    def index(self, name: str) -> int | None:
        """Return where the column is, whatever its case and punctuation."""
        return self._columns.position(name)

    def style(self, index: int) -> ColumnStyle:
        """Return the column's style. The config decides the order of dates, and the file the decimal mark."""
        found = self.styles.get(self.header[index], ColumnStyle())
        return ColumnStyle(self.mapping.date_order or found.date_order, found.decimal or self.mapping.decimal)

    def of(self, field: str, column: Column) -> list[FieldReader]:
        """Build the readers of a field, to be tried in turn. Those whose columns are not there are left out."""
        if column.value is not None:
            convert = self._converter(field, column, ColumnStyle(self.mapping.date_order, "."))
            return [FieldReader(field, lambda cells: column.value, convert, f"columns.{field}")]
        readers = []
        for names in column.choices:
            indexes = [index for name in names if (index := self.index(name)) is not None]
            if len(indexes) == len(names) or (indexes and field in (*TIME_FIELDS, *HOUR_FIELDS, "cost", "note")):
                style = self.style(indexes[0])
                get = itemgetter(indexes[0]) if len(indexes) == 1 else self._joiner(field, column, indexes, style)
                label = " and ".join(f'"{self.header[index]}"' for index in indexes)
                plain = column if len(indexes) == 1 or field not in HOUR_FIELDS else Column(column=names)
                readers.append(FieldReader(field, get, self._converter(field, plain, style), label))
        return readers

    def _joiner(self, field: str, column: Column, indexes: list[int], style: ColumnStyle) -> Callable[[Cells], Any]:
        """Join several columns: a date with its time of day, a sum of numbers, or the parts of a name."""
        pick = itemgetter(*indexes)
        if field in TIME_FIELDS and len(indexes) == 2 and not column.format:
            return lambda cells: join_date_and_clock(cells[indexes[0]], cells[indexes[1]], self.zone, style.date_order)
        if field == "cost" or field in HOUR_FIELDS:
            terms = [(index, self._converter(field, column, self.style(index))) for index in indexes]
            return lambda cells: _sum([convert(cells[index]) for index, convert in terms])
        glue = {"note": "; ", **dict.fromkeys(TIME_FIELDS, " " if column.format else "-")}.get(field, "/")
        needs_last = field in ("asset", "id", "order")
        empty = frozenset(map(as_text, column.empty))

        def join(cells: Cells) -> str | None:
            parts = pick(cells)
            if needs_last and (is_missing(parts[-1]) or as_text(parts[-1]) in empty):
                return None
            return glue.join(as_text(part) for part in parts if not is_missing(part))

        return join

    def _converter(self, field: str, column: Column, style: ColumnStyle) -> Convert:
        convert = self._reader(field, column, style)
        if column.empty:
            convert = _unless(frozenset(map(as_text, column.empty)), convert)
        if column.pattern is None:
            return convert
        search = re.compile(column.pattern).search

        def pick_out(cell: object) -> Any:
            match = search(as_text(cell))
            return convert(match and match[1 if match.re.groups else 0])

        return pick_out

    def _reader(self, field: str, column: Column, style: ColumnStyle) -> Convert:
        if field in NAME_FIELDS:
            return name_reader(field, self.mapping)
        if field in TIME_FIELDS:
            zone, order, unit, form, local = self.zone, style.date_order, column.unit, column.format, column.local

            def time_of(cell: object) -> float | None:
                if local and not form and isinstance(cell, str):
                    cell = cell.removesuffix("Z")  # Debezium writes a Z after wall-clock times too.
                return read_time(cell, zone, order, unit, form, local)

            special = {"revision": read_revision, "end": read_end}.get(field)
            return partial(special, read_time=time_of) if special and not form and not unit else time_of
        if field in HOUR_FIELDS:
            return lambda cell: read_hours(cell, column.unit or "h", style.decimal)
        if field.startswith("factors."):
            return partial(read_factor, decimal=style.decimal)
        if field == "meter":
            return partial(read_meter, decimal=style.decimal)
        if field in ("cost", "count"):
            read = read_count if field == "count" else read_number
            return lambda cell: read(cell, style.decimal)
        return _PLAIN_READERS[field]


_read_name = lru_cache(maxsize=1 << 17, typed=True)(texts.read_name)
_read_severity = lru_cache(maxsize=256, typed=True)(texts.read_severity)


def name_reader(field: str, mapping: InputMapping) -> Convert:
    """Build the reader of a name or the severity, which applies aliases and raises TypeError for a list or object."""
    read: Convert = _read_severity if field == "severity" else _read_name
    aliases = {code_key(other): name for name, others in mapping.aliases.get(field, {}).items() for other in others}
    if not aliases:
        return read
    return lru_cache(maxsize=1 << 14, typed=True)(lambda cell: read(aliases.get(code_key(as_text(cell)), cell)))


def _unless(empty: frozenset[str], convert: Convert) -> Convert:
    return lambda cell: None if as_text(cell) in empty else convert(cell)


def _sum(terms: list[float | None]) -> float | None:
    known = [term for term in terms if term is not None]
    return sum(known) if known else None
