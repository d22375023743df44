"""Results to stdout, warnings to stderr. Users' text is never read as markup or as terminal codes."""

import re
import shutil
import sys
from collections.abc import Iterable, Sequence

from wearwatch.cli.doubt_output import raised_doubts, take_doubt_text

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_LONGEST_DRAWN_TABLE = 500


def plain(text: str) -> str:
    """Remove control characters from the text."""
    return _CONTROLS.sub("\ufffd", text)


def say(text: str = "") -> None:
    """Print a line of the result."""
    _show_doubts()
    print(plain(text), flush=True)


def _show_doubts() -> None:
    if text := take_doubt_text():
        print(plain(text), flush=True)


def warn(text: str) -> None:
    """Print a warning, an error or a line of progress."""
    print(plain(text), file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    """Print a result as JSON. NaN and infinity become null."""
    import msgspec

    encoded = msgspec.json.encode(value)
    if (doubts := raised_doubts()) is not None and encoded.startswith(b"{"):
        encoded = msgspec.json.encode({"doubts": doubts} | msgspec.json.decode(encoded, type=dict[str, msgspec.Raw]))
    sys.stdout.flush()
    sys.stdout.buffer.write(msgspec.json.format(encoded) + b"\n")
    sys.stdout.buffer.flush()


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, right: Sequence[str] = ()) -> None:
    """Print aligned columns; those named in `right` align right. Only a terminal gets cells wrapped to its width."""
    from rich.cells import cell_len

    _show_doubts()
    lines = [[plain(" ".join(cell.split())) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    too_wide = sum(widths) + 2 * len(widths) > shutil.get_terminal_size().columns
    if too_wide and sys.stdout.isatty() and len(lines) <= _LONGEST_DRAWN_TABLE:
        from rich.console import Console
        from rich.table import Table

        table = Table(box=None, pad_edge=False)
        for name in header:
            table.add_column(name, justify="right" if name in right else "left", overflow="fold")
        for line in lines[1:]:
            table.add_row(*line)
        Console(markup=False, highlight=False, emoji=False).print(table)
        return
    for line in lines:
        pads = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        cells = (
            pad + cell if name in right else cell + pad for name, cell, pad in zip(header, line, pads, strict=True)
        )
        print("  ".join(cells).rstrip())
