"""Cells and sections that the planning commands share."""

import shutil
import textwrap
from collections.abc import Callable, Iterable, Sequence

from wearwatch.cli.output import print_table, say
from wearwatch.model.events import show_component
from wearwatch.support.words import show_number

UNKNOWN = "-"
_MOST_ROWS = 25
_WIDEST_TEXT = 110


def cell(value: float | None, show: Callable[[float], str] = show_number) -> str:
    """Format a figure, or a dash where it is unknown."""
    return UNKNOWN if value is None else show(value)


def percent(share: float | None) -> str:
    """Format a share, never rounding it up to 100%."""
    return cell(share, lambda value: f"{min(value, 0.9999) if value < 1 else value:.2%}")


def part_name(asset: str, component: str | None) -> str:
    """Join the names of the asset and the component. A failure without a component is the machine's."""
    return f"{asset}, {show_component(component)}" if component else asset


def paragraph(text: str, indent: str = "") -> None:
    """Print text wrapped for reading. Lines after the first hang a little further in."""
    width = min(shutil.get_terminal_size((_WIDEST_TEXT, 0)).columns, _WIDEST_TEXT)
    say(textwrap.fill(text, width, initial_indent=indent, subsequent_indent=f"{indent}  ", break_on_hyphens=False))


def section(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], *, text: int = 1, everything: bool = True
) -> None:
    """Print a titled table, if it has rows. The first `text` columns align left; a column of dashes is left out."""
    lines = list(rows)
    shown = lines if everything else lines[:_MOST_ROWS]
    if not shown:
        return
    filled = [n for n in range(len(header)) if n == 0 or any(line[n] != UNKNOWN for line in shown)]
    say(f"\n{title}")
    print_table([header[n] for n in filled], ([line[n] for n in filled] for line in shown), right=header[text:])
    if len(lines) > len(shown):
        say(f"... and {len(lines) - len(shown):,} more; --all shows them.")


def notes(lines: Sequence[str]) -> None:
    """Print what is missing."""
    if lines:
        say("\nTo complete this")
    for line in lines:
        paragraph(f"- {line}")
