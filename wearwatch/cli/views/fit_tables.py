"""The table of a `fit` command, fitted whole or group by group."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from wearwatch.cli.inputs import load_config
from wearwatch.cli.output import print_json, say, warn
from wearwatch.estimators.frame import Frame
from wearwatch.ingest.sources.files.plain_tables import read_table
from wearwatch.support.words import show_names

Fit = TypeVar("Fit")


def open_table(file: Path, sheet: str | None, config: Path | None) -> Frame:
    """Read the file, and pass on what the reader has to say."""
    table = read_table(file, sheet, load_config(config))
    for note in table.notes:
        warn(note)
    return Frame.of(table)


def show_fits(
    frame: Frame, fit: Callable[[Frame], Fit], show: Callable[[Fit], None], *, by: str | None, json: bool
) -> None:
    """Print the table's fit, or that of each name in the column `by`."""
    if by is None:
        result = fit(frame)
        _warn_of_unused(frame)
        _warn_of_pooling(frame)
        (print_json if json else show)(result)
        return
    fits = {name: fit(rows) for name, rows in frame.groups(by).items()}
    _warn_of_unused(frame)
    if json:
        print_json({"groups": fits})
        return
    for number, (name, result) in enumerate(fits.items()):
        say(("\n" if number else "") + f"== {name}")
        show(result)


def _warn_of_unused(frame: Frame) -> None:
    if unused := [f'"{name}"' for name in frame.unused()]:
        columns = f"The column {unused[0]} is" if len(unused) == 1 else f"The columns {show_names(unused, 20)} are"
        warn(f"{columns} not used. --help names those that the fit reads.")


def _warn_of_pooling(frame: Frame) -> None:
    column = frame.find("part", "component")
    if column and (names := len(frame.labels(column, may_be_empty=True)[0])) > 1:
        warn(f'The {names:,} names in "{column}" are fitted as one. To fit each apart, add --by {column}.')


def figure(value: float | None) -> str:
    """Format to five significant digits, with no exponent for everyday sizes."""
    if value is None:
        return "-"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:,.5g}"


def p_value(p: float | None) -> str:
    """Format a p-value to the digits that matter."""
    return "-" if p is None else "<0.001" if p < 0.001 else f"{p:.3f}"
