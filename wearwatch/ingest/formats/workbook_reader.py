"""A program that turns the workbook on standard input into JSON Lines: a sheet's name, then its rows.

It runs apart, since a damaged or inflated workbook can make the reading library abort or take all memory.
"""

import contextlib
import io
import re
import sys
import zipfile
from collections import defaultdict
from datetime import date, datetime, time, timedelta
from xml.etree import ElementTree

import msgspec
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MEMORY_BYTES = 6 << 30
_LONGEST_CELL = 1 << 16
_ERROR_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>(#[\w/!?]+)</v>')
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}

_Errors = dict[int, dict[int, str]]
"""The errors of a sheet's formulas, by row and column."""


def _plain(cell: object) -> object:
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() else cell
    if isinstance(cell, date) and cell.year in _DAY_ZERO and cell.month < 3:  # A day or more in a cell of hours.
        cell = (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - _DAY_ZERO[cell.year]
    if isinstance(cell, datetime):
        return (cell + timedelta(microseconds=500)).isoformat(timespec="milliseconds").removesuffix(".000")
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(abs(round(cell.total_seconds())), 60)
        return f"{'-' if cell < timedelta() else ''}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return cell.isoformat() if isinstance(cell, date) else cell


def _write_sheet(sheet: CalamineSheet, errors: _Errors) -> None:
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
        for column, error in errors.get(index, {}).items():
            if column < len(cells):
                cells[column] = error
        for column in merged.get(index, ()):
            if column < len(above):
                cells[column] = above[column]
        above = cells
        if cells.count("") < len(cells):
            sys.stdout.buffer.write(msgspec.json.encode([index + 1, cells]) + b"\n")


def _open_book() -> CalamineWorkbook:
    """Open the workbook. Some programs write zip headers that disagree, which Excel forgives: pack those anew."""
    try:
        return CalamineWorkbook.from_filelike(sys.stdin.buffer)
    except CalamineError:
        if not zipfile.is_zipfile(sys.stdin.buffer):
            raise
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(sys.stdin.buffer) as old,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name))
    packed.seek(0)
    return CalamineWorkbook.from_filelike(packed)


def _error_cells() -> dict[str, _Errors]:
    """Find the failed formulas in each sheet of an xlsx, which the library reads as empty cells."""
    found: dict[str, _Errors] = {}
    with zipfile.ZipFile(sys.stdin.buffer) as book:
        links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
        paths = {link.get("Id"): link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
        for sheet in ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            rows = found[sheet.get("name", "")] = defaultdict(dict)
            tail = b""
            with book.open(f"xl/{paths[link]}") as xml:
                while chunk := xml.read(1 << 22):
                    text, tail = tail + chunk, chunk[-_LONGEST_CELL:]
                    for letters, row, error in _ERROR_CELL.findall(text) if b't="e"' in text else ():
                        column = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1
                        rows[int(row) - 1][column] = error.decode()
    return found


def main() -> None:
    """Convert standard input."""
    with contextlib.suppress(ImportError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
    book = _open_book()
    errors = {}
    with contextlib.suppress(zipfile.BadZipFile, KeyError, ElementTree.ParseError):
        errors = _error_cells()
    for sheet in book.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet:
            cells = book.get_sheet_by_name(sheet.name)
            title = {"name": sheet.name, "hidden": sheet.visible != SheetVisibleEnum.Visible, "size": cells.height}
            sys.stdout.buffer.write(msgspec.json.encode(title | {"errors": bool(errors.get(sheet.name))}) + b"\n")
            _write_sheet(cells, errors.get(sheet.name, {}))


if __name__ == "__main__":
    main()
