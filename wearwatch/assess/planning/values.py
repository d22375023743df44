"""From arrays, where NaN is unknown, to results and sentences."""

import math

from wearwatch.arrays import Floats


def known(value: float) -> float | None:
    """The number, or None where it is unknown or never comes."""
    return float(value) if math.isfinite(value) else None


def knowns(values: Floats) -> list[float | None]:
    """`known` of each."""
    return [value if math.isfinite(value) else None for value in values.tolist()]


def show_factor(value: float | str) -> str:
    """The value of an operating condition."""
    return value if isinstance(value, str) else f"{value:g}"
