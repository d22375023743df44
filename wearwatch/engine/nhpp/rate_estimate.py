"""The failure rate at which an overhaul is due, and what every method's estimate of the rate can tell about it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from wearwatch.support.arrays import Bools, Floats, Ints, ratio

SHARES = (0.1, 0.5, 0.9)
"""The median and the 80% interval."""


class Extent(NamedTuple):
    """How much of each cycle has been seen: its failures, the time watched, and the first and last age watched."""

    failures: Floats
    exposure: Floats
    entry: Floats
    end: Floats


@dataclass(frozen=True)
class Threshold:
    """A fixed rate, or the break-even: failures now cost as much an hour as the cycle has on average.

    With R = overhaul cost / failure cost, N failures and T hours, the break-even rate is (R + N) / T.
    Both are NaN for a cycle without a threshold.
    """

    fixed: Floats
    budget: Floats
    """R + N."""
    opened: Floats
    """The age from which T counts."""

    @classmethod
    def of(cls, seen: Extent, fixed: Floats, cost_ratio: Floats) -> "Threshold":
        """Make the thresholds of these cycles. A fixed rate wins."""
        budget = np.where(np.isnan(fixed), cost_ratio + seen.failures, np.nan)
        return cls(fixed, budget, seen.end - seen.exposure)

    @property
    def breaks_even(self) -> Bools:
        """Whether each is a break-even."""
        return ~np.isnan(self.budget)

    @property
    def exists(self) -> Bools:
        """Whether each cycle has a threshold."""
        return ~np.isnan(self.fixed) | self.breaks_even

    def take(self, rows: Ints) -> "Threshold":
        """Pick these thresholds."""
        return Threshold(self.fixed[rows], self.budget[rows], self.opened[rows])

    def rate(self, age: Floats) -> Floats:
        """Give the threshold at this age, with the failures so far."""
        return np.where(self.breaks_even, ratio(self.budget, age - self.opened), self.fixed)

    def load(self, age: Floats, rate: Floats, more: Callable[[], Floats]) -> Floats:
        """Give a number that reaches 1 at the threshold, and is proportional to the rate's level.

        `rate` has a row for each cycle. `more` gives the failures expected between the last age watched and `age`.
        """
        load = rate / self.fixed[:, None].astype(rate.dtype)
        if self.breaks_even.any():
            even = (rate * (age - self.opened)[:, None] - more()) / self.budget[:, None]
            load = np.where(self.breaks_even[:, None], even, load)
        return load


class Interval(NamedTuple):
    """An estimate between the ends of its 80% interval."""

    low: Floats
    middle: Floats
    high: Floats


class RateEstimate(Protocol):
    """What a method makes of a batch of cycles. "Now" is the last age watched. A figure is NaN where there is none."""

    @property
    def model(self) -> Ints:
        """The model that holds, as an index into `MODEL_NAMES`; `NO_MODEL` where there is no estimate."""

    @property
    def direction(self) -> Ints:
        """1 where failures are rising, −1 where they are falling, else 0."""

    def rises(self, rows: Ints) -> Bools:
        """Tell whether the direction of these cycles is 1, without working out that of the others."""

    @property
    def proven_rise(self) -> Bools:
        """Whether they are rising beyond what chance gives one time in twenty."""

    @property
    def dispersion(self) -> Floats:
        """The variance of a count over its mean."""

    @property
    def probability(self) -> Floats:
        """The chance that the rate is at or above the threshold now."""

    def support(self, age: Floats | None = None) -> Floats:
        """Say how sure the method is that the threshold is met now, or by `age`. Decisions go by this."""

    def clear_of_limit(self, support: Floats, age: Floats) -> Bools:
        """Tell whether the rate stays well under the threshold up to `age`, for which this is the support."""

    def rate_at(self, age: Floats, rows: Ints | None = None) -> Interval:
        """Give the rate of every cycle, or of these, at any age."""

    def crossing(self) -> Interval:
        """Find the age at which the rate meets the threshold; infinite where it is not expected to."""

    def rate(self, age: Floats) -> Floats:
        """Give the expected rate."""

    def expected(self, begin: Floats, end: Floats) -> Floats:
        """Give the failures expected between these ages."""
