"""The edges of the public API: arguments are checked on the way in, and NaN becomes None on the way out."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.errors import InputError
from wearwatch.support.arrays import Bools, Floats


def checked(name: str, value: ArrayLike, holds: Callable[[Floats], Bools], wanted: str) -> Floats:
    """Return the argument as floats, all of which are finite and as `wanted`."""
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {wanted}, not {value!r}.") from None
    wrong = array[~(np.isfinite(array) & holds(array))]
    if wrong.size:
        raise InputError(f"{name} must be {wanted}, not {wrong[0]:g}.")
    return array


def positive(name: str, value: ArrayLike) -> Floats:
    """Return the argument as floats above 0."""
    return checked(name, value, lambda array: array > 0, "a number above 0")


def not_negative(name: str, value: ArrayLike) -> Floats:
    """Return the argument as floats of 0 or more."""
    return checked(name, value, lambda array: array >= 0, "a number of 0 or more")


def fraction(name: str, value: ArrayLike) -> Floats:
    """Return the argument as floats between 0 and 1."""
    return checked(name, value, lambda array: (array > 0) & (array < 1), "between 0 and 1, such as 0.95")


def one_of(name: str, value: str, choices: Sequence[str]) -> None:
    """Refuse anything but the choices."""
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def known(value: Any) -> float | None:
    """Return a number, or the one in an array; None where it is unknown or never comes."""
    number = float(np.asarray(value).item())
    return number if math.isfinite(number) else None
