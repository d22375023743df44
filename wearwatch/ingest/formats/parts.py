"""A file as its parts: one table, the sheets of a workbook, or a sequence of JSON objects."""

import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import IO, Any

from wearwatch.config.mapping import InputMapping
from wearwatch.errors import InputError
from wearwatch.ingest import limits
from wearwatch.ingest.formats.containers import display_name, is_workbook, open_plain
from wearwatch.ingest.formats.delimited import find_dialect, split_rows
from wearwatch.ingest.formats.encodings import as_text, find_encoding, read_lines
from wearwatch.ingest.formats.headers import Header, Row, data_rows, find_header, has_date
from wearwatch.ingest.formats.jsons import split_messages
from wearwatch.ingest.formats.markup import markup_rows
from wearwatch.ingest.formats.workbooks import Sheet, read_sheets
from wearwatch.ingest.values.column_names import rank
from wearwatch.ingest.values.texts import quote
from wearwatch.model.events import name_key
from wearwatch.support.column_keys import column_key

_FIELDS_OF_STOPS = ("kind", "end", "downtime_hours", "cause", "mode", "order", "component", "note")


@dataclass(frozen=True)
class InputTable:
    """Rows that can be read more than once, though not by two readers at a time."""

    file: str
    read: Callable[[], Iterator[tuple[int, Any]]]
    """Gives each row's number, with its cells or, where there is no header, its JSON text."""
    header: Header | None = None
    sheet: str = ""
    separator: str = ""
    sheets: tuple[str, ...] = ()
    """All sheets of its workbook."""
    has_errors: bool = False
    """Whether it is a sheet in which a formula has failed."""

    @property
    def name(self) -> str:
        """Return the file, and the sheet if there is one."""
        return f"{self.file}, sheet {self.sheet}" if self.sheet else self.file


@contextmanager
def open_parts(
    path: Path, mapping: InputMapping, notes: list[str], *, whole: bool = True, name: str = ""
) -> Iterator[list[InputTable]]:
    """Open the parts of a file, whose format is told by its content. What the user should know is added to `notes`.

    Of a workbook these are the sheet that was asked for, or else the likeliest one and, if `whole`, all that have
    the same columns. `name` is for a file that people know by another than its path.
    """
    name = name or display_name(path)
    with ExitStack() as stack:
        file = stack.enter_context(open_plain(path, name))
        if is_workbook(file):
            sheets = read_sheets(file, name, stack.enter_context(tempfile.TemporaryFile()))
            read = [_named_sheet(sheets, name, mapping.sheet)] if mapping.sheet else _likely(sheets, name, whole, notes)
            errors = {sheet.name: sheet.has_errors for sheet in sheets}
            yield [replace(table, sheets=tuple(errors), has_errors=errors[table.sheet]) for table in read]
            return
        try:
            yield [_text_part(file, name, find_encoding(file, name, mapping.encoding, notes))]
        except UnicodeError as error:
            raise InputError(f"{name} is not text in its encoding ({error}). Save it again as UTF-8.") from None


def _text_part(file: IO[bytes], name: str, encoding: str) -> InputTable:
    with as_text(file, encoding) as text:
        start = text.read(limits.MIB // 4)
    if not start.strip():
        raise InputError(f"{name} is empty. Export it again.")
    lines = start.split("\n")[:200]

    def messages() -> Iterator[tuple[int, bytes]]:
        with as_text(file, encoding) as text:
            yield from split_messages(text, name)

    def marked_up() -> Iterator[Row]:
        with as_text(file, encoding) as text:
            yield from enumerate(markup_rows(text), 1)

    if re.match(r"\s*(?:\{|\[\s*[\[{\]])", start) or sum(line.startswith('{"') for line in lines) > len(lines) / 3:
        return InputTable(name, messages)
    if start.lstrip().startswith("<") and re.search(r"<(?:\?xml|!doctype|html|table)", start, re.IGNORECASE):
        if not re.search(r"<(?:ss:)?(?:table|workbook)", start, re.IGNORECASE):
            raise InputError(f"{name} is XML or HTML without a table. Export it as CSV, xlsx or JSON.")
        return _table(name, marked_up)
    dialect = find_dialect(lines)

    def delimited() -> Iterator[Row]:
        with as_text(file, encoding) as text:
            yield from split_rows(read_lines(text, name), dialect)

    return _table(name, delimited, separator=dialect.separator)


def _table(file: str, rows: Callable[[], Iterator[Row]], sheet: str = "", separator: str = "") -> InputTable:
    header = find_header(list(islice(rows(), 100)), f"{file}, sheet {sheet}" if sheet else file)
    return InputTable(file, lambda: data_rows(rows(), header), header, sheet, separator)


def _named_sheet(sheets: list[Sheet], name: str, wanted: str) -> InputTable:
    named = [sheet for sheet in sheets if name_key(sheet.name) == name_key(wanted)]
    named += [sheet for number, sheet in enumerate(sheets, 1) if str(number) == wanted]
    if not named:
        raise InputError(f'{name} has no sheet "{wanted}". It has {", ".join(quote(s.name) for s in sheets)}.')
    return _table(name, named[0].rows, named[0].name)


def _likely(sheets: list[Sheet], name: str, whole: bool, notes: list[str]) -> list[InputTable]:
    tables: list[tuple[Header, InputTable]] = []
    weights = []
    fault = InputError(f"{name} is empty. Export it again.")
    for sheet in sheets:
        try:
            if not sheet.hidden and (part := _table(name, sheet.rows, sheet.name)).header:
                tables.append((part.header, part))
                weights.append((_weight_as_a_log(part.header, part, sheet.size) if whole else 0, part.header.promise))
        except InputError as error:
            fault = error
    if not tables:
        raise fault
    best = tables[weights.index(max(weights))][0]
    chosen = [part for header, part in tables if header is best or (whole and _keys(header) == _keys(best))]
    if len(tables) > 1:
        left = ", ".join(quote(part.sheet) for _, part in tables if part not in chosen)
        read = ", ".join(quote(part.sheet) for part in chosen)
        notes.append(f"{name}: read sheet {read}{f', not {left}' if left else ''}. Choose one with --sheet.")
    return chosen


def _weight_as_a_log(header: Header, table: InputTable, size: int) -> float:
    """Weigh a sheet by its rows that have a date. Usual names of columns count too, against long sheets of output."""
    rows = [cells for _, cells in islice(table.read(), 50)]
    dated = sum(any(map(has_date, cells)) for cells in rows) / max(len(rows), 1)
    about_stops = any(rank(field, name) is not None for name in header.names for field in _FIELDS_OF_STOPS)
    _, is_log, known = header.promise
    return size * dated * (1 + known) * (3 if is_log else 1) * (10 if about_stops else 1)


def _keys(header: Header) -> set[str]:
    return set(map(column_key, header.names))
