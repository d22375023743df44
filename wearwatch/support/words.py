"""Numbers and lists as results and sentences give them."""

import math
from collections.abc import Sequence


def show_number(value: float) -> str:
    """Format a sum or a rate for people: 12,340 or 3.25."""
    return f"{value:,.0f}" if abs(value) >= 99.5 else f"{value:.3g}"


def show_rounded(value: float) -> str:
    """Format an estimate to three digits: 12,300 or 3.25."""
    return show_number(float(f"{value:.3g}")) if abs(value) >= 1 else f"{round(value, 2):g}"


def show_count(count: int, noun: str, plural: str | None = None) -> str:
    """Write a count with its noun: 1 part, 2 parts."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def show_names(names: Sequence[str], most: int = 3) -> str:
    """List the first few names and count the rest: A, B, C and 12 more."""
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most + 1 else list(names)
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def known(value: float) -> float | None:
    """Return the number, or None where it is NaN or infinite."""
    return float(value) if math.isfinite(value) else None


def show_factor(value: float | str) -> str:
    """Format the value of an operating condition."""
    return value if isinstance(value, str) else f"{value:g}"
