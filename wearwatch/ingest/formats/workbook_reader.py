"""A program that turns the workbook on standard input into JSON Lines: a sheet's name, then its rows.

It runs apart, since a damaged or inflated workbook can make the reading library abort or take all memory.
"""

import contextlib
import sys
from collections import defaultdict
from datetime import date, datetime, time, timedelta

import msgspec
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MEMORY_BYTES = 6 << 30


def _plain(cell: object) -> object:
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() else cell
    if isinstance(cell, date) and cell.year == 1900 and cell.month < 3:  # A day or more in a cell of hours.
        cell = (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - datetime(1899, 12, 31)
    if isinstance(cell, datetime):
        return (cell + timedelta(microseconds=500)).isoformat(timespec="milliseconds").removesuffix(".000")
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(abs(round(cell.total_seconds())), 60)
        return f"{'-' if cell < timedelta() else ''}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return cell.isoformat() if isinstance(cell, date) else cell


def _write_sheet(sheet: CalamineSheet) -> None:
    """Write each row with its number. A cell that is merged down over several rows is in each of them."""
    if sheet.start is None or sheet.end is None:
        return
    merged = defaultdict(list)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        for index in range(top + 1, min(bottom, sheet.end[0]) + 1) if left == right else ():
            merged[index].append(left)
    above: list[object] = []
    for index, row in enumerate(sheet.iter_rows()):
        cells = [""] * (sheet.end[1] + 1 - len(row)) + [_plain(cell) for cell in row]
        for column in merged.get(index, ()):
            if column < len(above):
                cells[column] = above[column]
        above = cells
        if cells.count("") < len(cells):
            sys.stdout.buffer.write(msgspec.json.encode([index + 1, cells]) + b"\n")


def main() -> None:
    """Convert standard input."""
    with contextlib.suppress(ImportError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
    book = CalamineWorkbook.from_filelike(sys.stdin.buffer)
    for sheet in book.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet:
            title = {"name": sheet.name, "hidden": sheet.visible != SheetVisibleEnum.Visible}
            sys.stdout.buffer.write(msgspec.json.encode(title) + b"\n")
            _write_sheet(book.get_sheet_by_name(sheet.name))


if __name__ == "__main__":
    main()
