"""The posterior as a small set of equally likely hypotheses, each a curve with a gamma-distributed level."""

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Self

import numpy as np
from scipy import special

from wearwatch.engine.nhpp.bayes import shapes
from wearwatch.support.arrays import Bools, Floats, Ints

SIZE = 64
"""Each look keeps this many, by systematic resampling: a likely hypothesis is kept several times."""
NORMAL_DRAWS = special.ndtri((np.arange(SIZE) * 27 % SIZE + 0.5) / SIZE).astype(np.float32)
"""Even quantiles of the normal distribution, in an order that has nothing to do with that of the hypotheses."""


class Source(IntEnum):
    """Where a hypothesis comes from."""

    CARRIED = 0
    """A curve with the level that the peers and the earlier cycles suggest."""
    OWN = 1
    """A curve that starts anew with this cycle."""
    DRIFT = 2
    STEP = 3


@dataclass(frozen=True)
class Hypotheses:
    """One row for each look and `SIZE` columns. Ages run from the start of the look's cycle.

    The rate is level · shape(began + age), without the plant's factor. A drift or a step comes back to `usual` over
    `settling` hours, and a step was at `usual` until its `onset`.
    """

    source: Ints
    shape: Ints
    began: Floats
    before: Floats
    """The virtual age just before the overhaul that began the cycle."""
    level: Floats
    gamma_shape: Floats
    usual: Floats
    settling: Floats
    onset: Floats
    slope_error: Floats
    """No shape is the true curve, so ahead each hypothesis adds this to the slope of ln rate on ln age."""

    def take(self, rows: Ints) -> Self:
        """Pick these looks."""
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def is_curve(self) -> Bools:
        """Whether each follows its shape and nothing else."""
        return self.source <= Source.OWN

    def height(self, virtual_age: Floats) -> Floats:
        """Give each shape's height."""
        return shapes.height(self.shape, virtual_age)

    def area(self, low: Floats, high: Floats, furthest: Floats) -> Floats:
        """Integrate each shape between two virtual ages, holding it level from `furthest` on."""
        last = np.minimum(high, furthest)
        first = np.minimum(low, furthest)
        held = self.height(np.minimum(np.maximum(low, high), furthest)) * ((high - last) - (low - first))
        return shapes.area(self.shape, last) - shapes.area(self.shape, first) + held


def resample(weights: Floats) -> Ints:
    """Pick `SIZE` columns of each row of weights, at even steps of their running sum."""
    running = np.cumsum(weights, axis=1)
    reached = (running * (SIZE / running[:, -1:]) + 0.5).astype(np.int8)
    times = np.diff(reached, axis=1, prepend=np.int8(0)).ravel()
    cells = np.flatnonzero(times != 0)
    return np.repeat(cells % weights.shape[1], times[cells]).reshape(len(weights), SIZE)
