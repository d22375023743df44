"""One sample of lives or repair times, for the analyses that look at a single part."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from wearwatch.engine.life.weibull import WeibullFits, fit_weibull
from wearwatch.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Sample:
    """Positive times. One that is not `failed` is a suspension; one marked `shorter` failed after `left` and by then.

    A life was watched from the age `entry` on, and stands for `weight` lives.
    """

    time: Floats
    failed: Bools
    shorter: Bools
    left: Floats
    entry: Floats
    weight: Floats

    @classmethod
    def whole(
        cls,
        time: Floats,
        failed: Bools | None = None,
        shorter: Bools | None = None,
        *,
        left: Floats | None = None,
        entry: Floats | None = None,
        weight: Floats | None = None,
    ) -> Self:
        """Make a sample of all these lives: by default single failures of known age, watched from new."""
        failed = np.ones(len(time), np.bool_) if failed is None else failed
        shorter = np.zeros(len(time), np.bool_) if shorter is None else shorter & failed
        entry = np.zeros(len(time)) if entry is None else entry
        left = entry if left is None else np.maximum(left, entry)
        return cls(time, failed, shorter, left, entry, np.ones(len(time)) if weight is None else weight)

    @classmethod
    def of(cls, time: Floats, failed: Bools | None = None, shorter: Bools | None = None) -> Self:
        """Make a sample as `whole` does, without the lives that say nothing."""
        return cls.whole(time, failed, shorter).informative()

    def informative(self) -> Self:
        """Leave out suspensions that were never watched, and lives without weight."""
        return self.take((self.failed | (self.time != self.entry)) & (self.weight > 0))

    def take(self, rows: Ints | Bools | slice) -> Self:
        """Pick these lives."""
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    def ended_by(self, mode: Bools) -> Self:
        """Turn the failures outside `mode` into suspensions, at the last age at which they were known to be sound."""
        time = np.where(self.shorter & ~mode, self.left, self.time)
        return replace(self, time=time, failed=self.failed & mode, shorter=self.shorter & mode)

    def fit(self, offsets: Ints | None = None, hazard_ratio: Floats | None = None) -> WeibullFits:
        """Fit a Weibull by maximum likelihood to the sample or, given offsets, to each run of it."""
        return fit_weibull(
            np.array([0, len(self.time)]) if offsets is None else offsets,
            self.time,
            self.failed,
            self.shorter,
            hazard_ratio=hazard_ratio,
            left=self.left,
            entry=self.entry if self.entry.any() else None,
            weight=None if (self.weight == 1).all() else self.weight,
        )

    @property
    def exact(self) -> Bools:
        """Whether each time is the very age of a failure."""
        return self.failed & ~self.shorter

    @property
    def has_intervals(self) -> bool:
        """Whether some failure is known only to lie between two inspections."""
        return bool(self.left[self.shorter].any())

    @property
    def rankable(self) -> bool:
        """Whether the lives can be put in one order and counted off, as rank regression needs."""
        return not (self.has_intervals or self.entry.any() or (self.weight != 1).any())

    @property
    def batch(self) -> tuple[Ints, Floats, Bools, Bools]:
        """The sample as a batch of one: offsets, time, failed and shorter."""
        return np.array([0, len(self.time)]), self.time, self.failed, self.shorter
