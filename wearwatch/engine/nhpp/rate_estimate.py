"""The failure rate at which an overhaul is due, and what every method's picture of the rate can tell about it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from wearwatch.engine.nhpp.bursts import Rise
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.support.arrays import Bools, Floats, Ints, ratio

SHARES = (0.1, 0.5, 0.9)
"""The median and the 80% interval."""


@dataclass(frozen=True)
class Threshold:
    """A fixed rate, or the break-even: failures now cost as much an hour as the cycle has on average.

    With R = overhaul cost / failure cost, N failures and T hours, the break-even rate is (R + N) / T.
    Both are NaN for a record without a limit.
    """

    fixed: Floats
    budget: Floats
    """R + N."""
    opened: Floats
    """The age from which T counts."""

    @classmethod
    def of(cls, histories: FailureHistories, fixed: Floats, cost_ratio: Floats) -> "Threshold":
        """The limits of these records. A fixed rate wins."""
        budget = np.where(np.isnan(fixed), cost_ratio + histories.failures, np.nan)
        return cls(fixed, budget, histories.end - histories.exposure)

    @property
    def breaks_even(self) -> Bools:
        """Whether each limit is a break-even."""
        return ~np.isnan(self.budget)

    @property
    def exists(self) -> Bools:
        """Whether each record has a limit."""
        return ~np.isnan(self.fixed) | self.breaks_even

    def take(self, rows: Ints) -> "Threshold":
        """These limits."""
        return Threshold(self.fixed[rows], self.budget[rows], self.opened[rows])

    def rate(self, age: Floats) -> Floats:
        """The limit at this age, with the failures so far."""
        return np.where(self.breaks_even, ratio(self.budget, age - self.opened), self.fixed)

    def load(self, age: Floats, rate: Floats, more: Callable[[], Floats]) -> Floats:
        """A number that reaches 1 at the limit, and is proportional to the rate's level.

        `rate` has a row for each record. `more` gives the failures expected between the record's end and `age`.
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
    """What a method makes of a batch of records. Every figure is NaN where it has none."""

    @property
    def model(self) -> Ints:
        """The picture that holds, as an index into `MODEL_NAMES`; negative where there is no estimate."""

    @property
    def direction(self) -> Ints:
        """1 where failures are rising, −1 where they are falling, else 0."""

    @property
    def dispersion(self) -> Floats:
        """The variance of a count over its mean."""

    @property
    def rise(self) -> Rise:
        """The trend tests of the record by itself."""

    @property
    def probability(self) -> Floats:
        """The chance that the rate is at or above the limit at the record's end."""

    def support(self, age: Floats | None = None) -> Floats:
        """What decisions go by: how sure the method is that the limit is met at the record's end, or by `age`."""

    def clear_of_limit(self, age: Floats) -> Bools:
        """Whether the rate will stay well under the limit up to `age`."""

    def rate_at(self, age: Floats) -> Interval:
        """The rate at the record's end or later."""

    def crossing(self) -> Interval:
        """The age at which the rate meets the limit; infinite where it is not expected to."""

    def rate(self, age: Floats) -> Floats:
        """The expected rate."""

    def expected(self, begin: Floats, end: Floats) -> Floats:
        """The failures expected between these ages."""
