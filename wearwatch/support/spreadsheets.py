"""Write tables for spreadsheets, so that users' text stays text and never runs as a formula."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import BinaryIO, TextIO

from wearwatch.errors import WearwatchError

Cell = str | float | int | bool | date | None
Sheet = tuple[Sequence[str], Iterable[Sequence[Cell]]]

_GUARDED_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "'")


def guard_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. `unguard_text` undoes it."""
    return f"'{text}" if text.startswith(_GUARDED_STARTS) or text.lstrip().startswith(_GUARDED_STARTS[:4]) else text


def unguard_text(text: str) -> str:
    """Undo `guard_text`."""
    return text[1:] if text.startswith("'") and guard_text(text[1:]) == text else text


def write_csv(stream: TextIO, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Write a table as CSV. What is unknown or not finite is an empty cell."""
    # With CRLF as the terminator, csv quotes both kinds of line break.
    writer = csv.writer(_LineFeeds(stream), lineterminator="\r\n")
    writer.writerow(map(_csv_cell, header))
    writer.writerows(map(_csv_cell, row) for row in rows)


def write_xlsx(path: Path | BinaryIO, sheets: Mapping[str, Sheet]) -> None:
    """Write a workbook with one table a sheet. Times are written as they read in their own zone."""
    import xlsxwriter

    options = {"strings_to_formulas": False, "strings_to_urls": False, "remove_timezone": True}
    try:
        with xlsxwriter.Workbook(path, options) as book:
            bold = book.add_format({"bold": True})
            formats: dict[type, object] = {
                date: book.add_format({"num_format": "yyyy-mm-dd"}),
                datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
            }
            for name, (header, rows) in sheets.items():
                sheet, number = book.add_worksheet(name), 0
                for number, row in enumerate((header, *rows)):
                    for column, cell in enumerate(map(_known, row)):
                        write = sheet.write_string if isinstance(cell, str) else sheet.write
                        write(number, column, cell, formats.get(type(cell)) if number else bold)
                sheet.freeze_panes(1, 0)
                sheet.autofilter(0, 0, number, len(header) - 1)
                sheet.autofit(400)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise WearwatchError(f"{path} can't be written: {error}. Close it if it is open, or choose another.") from None


class _LineFeeds:
    """Ends each row with a bare line feed, which a text stream turns into the system's own."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, row: str) -> None:
        self.stream.write(row[:-2] + "\n")


def _known(cell: Cell) -> Cell:
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return guard_text(cell)
    if isinstance(cell, bool):
        return str(cell).lower()
    return cell.isoformat().replace("+00:00", "Z") if isinstance(cell, date) else _known(cell)
