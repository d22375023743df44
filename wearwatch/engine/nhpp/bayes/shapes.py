"""The curves that a rate may follow with virtual age. A level multiplies each.

Each is a rate model on a time scale, with a floor added and a ceiling. One whose time scale lies far ahead says
"steady so far, and wear to come". All are tabled at ages 0.3% apart, so a likelihood is one sparse product.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from wearwatch.engine.nhpp.rate_models import Model
from wearwatch.support.arrays import Floats, Ints

_DAY, _YEAR = 24.0, 8766.0
_KNOTS_AN_OCTAVE, _YOUNGEST, _OCTAVES = 256, 0.5, 23
_LOWEST, _HIGHEST = 1e-12, 1e9


class Family(NamedTuple):
    """Curves min(floor + W(age / scale), ceiling), one for each growth and scale, and their share of the prior."""

    model: Model
    growths: tuple[float, ...]
    scales: tuple[float, ...]
    share: float
    floor: float = 0.0
    ceiling: float = _HIGHEST


def _scales(shortest: float, longest: float, count: int) -> tuple[float, ...]:
    return tuple(np.geomspace(shortest, longest, count).tolist())


_FAMILIES = (
    Family(Model.CONSTANT, (0.0,), (_YEAR,), 0.46),
    Family(Model.POWER_LAW, (-0.5, -0.25), (_YEAR,), 0.02),
    Family(Model.LOG_LINEAR, (-1.0,), _scales(10 * _DAY, 2 * _YEAR, 4), 0.02, floor=0.7),
    Family(Model.POWER_LAW, (0.3, 0.55, 0.8, 1.0, 1.25, 1.5, 1.8, 2.2, 2.8, 3.6), (_YEAR,), 0.08),
    Family(Model.LINEAR, (0.5,), _scales(3 * _DAY, 8 * _YEAR, 9), 0.06),
    Family(Model.LOG_LINEAR, (1.0,), _scales(5 * _DAY, 15 * _YEAR, 20), 0.14, ceiling=150.0),
    Family(Model.POWER_LAW, (2.0,), _scales(8 * _DAY, 16 * _YEAR, 12), 0.08, floor=1.0, ceiling=400.0),
    Family(Model.POWER_LAW, (4.0,), _scales(15 * _DAY, 25 * _YEAR, 19), 0.11, floor=1.0, ceiling=400.0),
    Family(Model.POWER_LAW, (4.0,), _scales(15 * _DAY, 10 * _YEAR, 11), 0.03, floor=1.0, ceiling=12.0),
)
_CURVES = [(family, growth, scale) for family in _FAMILIES for growth in family.growths for scale in family.scales]

COUNT = len(_CURVES)
CONSTANT = 0
MODEL: Ints = np.array([family.model for family, _, _ in _CURVES])
RISES = np.array([growth > 0 for _, growth, _ in _CURVES])
NEEDS_AGE = np.array([family.model == Model.POWER_LAW and not family.floor for family, _, _ in _CURVES])
"""A pure power law starts at 0 or at infinity, so it can't describe a stretch from the middle of a life."""
PRIOR: Floats = np.array([family.share / len(family.growths) / len(family.scales) for family, _, _ in _CURVES])


class Table(NamedTuple):
    """One row for each knot and one column for each shape. A shape is constant from one knot to the next."""

    ages: Floats
    height: Floats
    log_height: Floats
    area: Floats
    """The integral from age 0 to the knot."""


@cache
@np.errstate(over="ignore")
def table() -> Table:
    """Tabulate every shape."""
    ages = _YOUNGEST * (2 ** (np.arange(_KNOTS_AN_OCTAVE * _OCTAVES + 1) / _KNOTS_AN_OCTAVE) - 1)
    middle, one = (ages[1:] + ages[:-1]) / 2 + _YOUNGEST, np.ones(1)
    columns = [
        np.clip(family.floor + family.model.form.rate(one, growth * one, middle / scale), _LOWEST, family.ceiling)
        for family, growth, scale in _CURVES
    ]
    height = np.column_stack(columns).astype(np.float32)
    pieces = height * np.diff(ages)[:, None]
    return Table(ages[:-1], height, np.log(height), np.cumsum(pieces, axis=0) - pieces)


def knot(age: Floats) -> Ints:
    """Find the table's row for each virtual age."""
    place = np.log(np.fmax(age, 0, dtype=np.float32) / _YOUNGEST + 1) * (_KNOTS_AN_OCTAVE / math.log(2))
    rows: Ints = np.minimum(place, _KNOTS_AN_OCTAVE * _OCTAVES - 1).astype(np.int32)
    return rows


def height(shape: Ints, age: Floats) -> Floats:
    """Give each shape's height at its virtual age."""
    return table().height.take(knot(age) * COUNT + shape)


def area(shape: Ints, age: Floats) -> Floats:
    """Integrate each shape from 0 to its virtual age."""
    tabled, row = table(), knot(age)
    cell = row * COUNT + shape
    return tabled.area.take(cell) + tabled.height.take(cell) * (age - tabled.ages[row])
