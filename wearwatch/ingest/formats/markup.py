"""The "Excel" files of many maintenance systems, which are really an HTML table or XML Spreadsheet 2003."""

from collections.abc import Iterator
from html.parser import HTMLParser
from typing import TextIO

from wearwatch.ingest import limits


class _TableParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.finished: list[list[str]] = []
        self.row: list[str] = []
        self.cell: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.removeprefix("ss:")
        numbers = {k: min(int(v), limits.COLUMNS) for k, v in attrs if v and v.isdecimal() and len(v) < 9}
        if tag in ("tr", "row"):
            self.end_row()
        elif tag in ("td", "th", "cell"):
            self.row += [""] * (numbers.get("ss:index", 0) - 1 - len(self.row))
            self.cell = len(self.row)
            self.row += [""] * max(1, numbers.get("colspan", 1) + numbers.get("ss:mergeacross", 0))
        elif tag == "br":
            self.handle_data("\n")

    def handle_endtag(self, tag: str) -> None:
        if tag.removeprefix("ss:") in ("td", "th", "cell", "data", "tr", "row", "table"):
            self.cell = None

    def handle_data(self, data: str) -> None:
        if self.cell is not None:
            self.row[self.cell] += data

    def end_row(self) -> None:
        if self.row:
            self.finished.append(self.row)
        self.row, self.cell = [], None


def markup_rows(text: TextIO) -> Iterator[list[str]]:
    """Yield the cells of every row of the tables in the text."""
    parser = _TableParser()
    while chunk := text.read(limits.MIB):
        try:
            parser.feed(chunk)
        except AssertionError:  # How html.parser refuses a broken declaration.
            break
        yield from parser.finished
        parser.finished.clear()
    parser.end_row()
    yield from parser.finished
