"""From arrays, where NaN is unknown, to results and sentences."""

import math


def known(value: float) -> float | None:
    """The number, or None where it is unknown or never comes."""
    return float(value) if math.isfinite(value) else None


def show_factor(value: float | str) -> str:
    """The value of an operating condition."""
    return value if isinstance(value, str) else f"{value:g}"
