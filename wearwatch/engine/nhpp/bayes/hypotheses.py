"""The blocks of a posterior. In each, a column is one hypothesis with a gamma-distributed level."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from wearwatch.engine.nhpp.bayes import shapes
from wearwatch.engine.nhpp.rate_estimate import Threshold
from wearwatch.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Block:
    """Hypotheses with their weights, and the mean and shape of each one's level."""

    weights: Floats
    level: Floats
    gamma_shape: Floats

    def take(self, rows: Ints) -> Self:
        """These records."""
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def chance(self, load: Floats) -> Floats:
        """The weight of each hypothesis times the chance that its load, given here at the mean level, reaches 1.

        The cube root of a gamma is nearly normal (Wilson and Hilferty), and tanh stands in for the normal integral.
        Both are within 0.01 for a level that rests on one failure, and within 0.001 from ten on.
        """
        centre, slope, half = self._normal
        z = centre - slope * np.exp(np.log(np.maximum(load.astype(np.float32, copy=False), 1e-15)) * (-1 / 3))
        result: Floats = half + half * np.tanh(z * (0.7978846 + 0.0356774 * z * z))
        return result

    @cached_property
    def _normal(self) -> tuple[Floats, ...]:
        root = np.sqrt(self.gamma_shape)
        return tuple(part.astype(np.float32) for part in (3 * root - 1 / (3 * root), 3 * root, self.weights / 2))


@dataclass(frozen=True)
class Smooth(Block):
    """Every shape of the grid, on the scaled age u = (age − origin) / scale."""

    origin: Floats
    scale: Floats
    end: Floats
    growth: Floats
    """Expected counts follow a curve until it is this many times as high as where the data end, and then level off.

    Otherwise an unlikely but steep curve would outweigh all the others in the mean.
    """

    def curves(self, age: Floats) -> Floats:
        """Each hypothesis's mean rate."""
        return self.level * shapes.height(self._scaled(age))

    def rates(self, age: Floats) -> Floats:
        """The same, levelled off."""
        return self.level * shapes.height(np.minimum(self._scaled(age), self._reach))

    def counts(self, age: Floats) -> Floats:
        """Each hypothesis's expected failures from the origin on."""
        u = self._scaled(age)
        followed = np.minimum(u, self._reach)
        heights = shapes.height(followed)
        return self.level * self.scale[:, None] * (shapes.area(followed, heights) + heights * (u - followed))

    def reached(self, age: Floats, limit: Threshold) -> Floats:
        """Each hypothesis's part of the chance that the rate is at or above the limit at this age."""
        u = self._scaled(age).astype(np.float32)
        heights = shapes.height(u)

        def more() -> Floats:
            return self.level * self.scale[:, None] * (shapes.area(u, heights) - self._area_at_end)

        with np.errstate(over="ignore", invalid="ignore"):
            return self.chance(limit.load(age, self._quick_level * heights, more))

    def _scaled(self, age: Floats) -> Floats:
        return (np.maximum(age - self.origin, 0) / self.scale)[:, None]

    @cached_property
    def _quick_level(self) -> Floats:
        return self.level.astype(np.float32)

    @cached_property
    def _area_at_end(self) -> Floats:
        return shapes.area(self._scaled(self.end))

    @cached_property
    def _reach(self) -> Floats:
        return shapes.reach(np.maximum(self._scaled(self.end), 1), self.growth[:, None])


@dataclass(frozen=True)
class Wandering(Block):
    """Drifting rates. `level` is the rate at the record's end, and it is expected to settle back to `mean`."""

    mean: Floats
    settling: Floats
    end: Floats

    def rates(self, age: Floats) -> Floats:
        """Each hypothesis's mean rate; before the record's end, the record's mean."""
        ahead = (age - self.end)[:, None]
        return self.mean + (self.level - self.mean) * np.exp(-np.abs(ahead) / self.settling) * (ahead >= 0)

    def counts(self, age: Floats) -> Floats:
        """Each hypothesis's expected failures from age 0 on."""
        ahead = np.maximum(age - self.end, 0)[:, None]
        return self.mean * age[:, None] - (self.level - self.mean) * self.settling * np.expm1(-ahead / self.settling)

    curves = rates
