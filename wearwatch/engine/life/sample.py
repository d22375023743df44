"""One sample of lives or repair times, for the analyses that look at a single part."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wearwatch.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Sample:
    """Positive times. One that is not `failed` is a suspension; one marked `shorter` failed somewhere below it."""

    time: Floats
    failed: Bools
    shorter: Bools

    @classmethod
    def of(cls, time: Floats, failed: Bools | None = None, shorter: Bools | None = None) -> Self:
        """Make a sample, by default of failures alone. Suspensions at age 0 say nothing, and are left out."""
        failed = np.ones(len(time), np.bool_) if failed is None else failed
        shorter = np.zeros(len(time), np.bool_) if shorter is None else shorter & failed
        kept = failed | (time != 0)
        return cls(time[kept], failed[kept], shorter[kept])

    @property
    def exact(self) -> Bools:
        """Whether each time is the very age of a failure."""
        return self.failed & ~self.shorter

    @property
    def batch(self) -> tuple[Ints, Floats, Bools, Bools]:
        """The sample as a batch of one: offsets, time, failed and shorter."""
        return np.array([0, len(self.time)]), self.time, self.failed, self.shorter
