"""The row that every benchmark gives, and the table that shows them."""

import os
from collections.abc import Iterable
from typing import NamedTuple

from rich.console import Console
from rich.table import Table


class Figure(NamedTuple):
    """One measurement, beside its peer from the same run."""

    work: str
    """What wearwatch did, with its own time or rate."""
    beside: str
    """The peer with its time or rate; empty where the target is absolute."""
    measured: str
    target: str
    met: bool


def show(figures: Iterable[Figure]) -> int:
    """Print the table, and return an exit status: 1 if a target was missed."""
    rows = list(figures)
    table = Table("Work", "Beside", "Measured", "Target", "Met", show_lines=True)
    for row in rows:
        table.add_row(row.work, row.beside, row.measured, row.target, "yes" if row.met else "NO")
    Console(markup=False, width=None if os.isatty(1) else 160).print(table)
    return int(not all(row.met for row in rows))
