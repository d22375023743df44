"""The rate and the counts that each hypothesis gives at any age, past or to come."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwatch.engine.nhpp.bayes import shapes
from wearwatch.engine.nhpp.bayes.drift import Filters
from wearwatch.engine.nhpp.bayes.hypotheses import NORMAL_DRAWS, Hypotheses, Source
from wearwatch.engine.nhpp.bayes.plant_factor import PlantFactor
from wearwatch.engine.nhpp.rate_estimate import Threshold
from wearwatch.support.arrays import Floats, Ints

_FURTHEST_BEND = 1.4
_RISE_ERROR = np.expm1(0.26 * NORMAL_DRAWS)
"""Machines wear at different paces, so each hypothesis takes its curve's coming rise as more or less by this share."""
_GRID_ERROR = 0.03
READ_AHEAD = 1.04
"""A rate is read off its curve at this multiple of the cycle's age.

Waiting to be 70% sure makes `due` late by about 7% of the age, even where the true curve is known. This takes back
half, and leaves the MTBF of a wearing part a few percent short. It changes no steady rate and no count.
"""
DATED_REACH, COUNTED_REACH = 4.0, 1.5
"""A curve that only this cycle supports is held level from these multiples of its age on, for dates and counts.

Where the age is unknown, no rise is carried into a count: on real logs such rises seldom go on.
"""


class Past(NamedTuple):
    """Where each look lies in its timeline and in the plant's calendar."""

    filters: Filters
    plant: PlantFactor
    line: Ints
    start: Floats
    last_bin: Ints


@dataclass(frozen=True)
class Rates:
    """The rate of some looks at any age, under each of their hypotheses."""

    held: Hypotheses
    end: Floats
    past: Past
    own_now: Floats
    """The present rate without the plant's factor."""

    @classmethod
    def of(cls, held: Hypotheses, end: Floats, past: Past) -> "Rates":
        return cls(held, end, past, held.level * held.height(held.began + column(READ_AHEAD * end)))

    def take(self, rows: Ints) -> "Rates":
        past = self.past
        own = Past(past.filters, past.plant, past.line[rows], past.start[rows], past.last_bin[rows])
        return Rates(self.held.take(rows), self.end[rows], own, self.own_now[rows])

    @cached_property
    def now(self) -> Floats:
        return self.own_now * column(self.past.plant.factor[self.past.last_bin])

    @cached_property
    def spread(self) -> Floats:
        return 1 / self.held.gamma_shape + np.float32(_GRID_ERROR**2 + self.past.plant.unsure)

    def furthest(self, reach: Floats | float) -> Floats:
        return np.where(self.held.source == Source.OWN, column(reach * self.end), np.float32(np.inf))

    def at(self, age: Floats) -> tuple[Floats, Floats]:
        """Give the mean and the gamma shape of the rate."""
        held, (filters, plant, line, start, last_bin) = self.held, self.past
        ahead, ages = np.maximum(age - self.end, 0), column(age)
        rate = held.level * held.height(np.minimum(held.began + READ_AHEAD * ages, self.furthest(DATED_REACH)))
        factor = plant.ahead(last_bin, ahead)
        if ahead.any():
            aging = np.log1p(column(ahead) / np.maximum(held.began + column(self.end + 1), held.before / 2))
            rise = np.log(np.maximum(rate / np.maximum(self.own_now, 1e-30), 1)) * (ahead > 0)[:, None]
            rate *= np.exp(held.slope_error * np.minimum(aging, _FURTHEST_BEND) + _RISE_ERROR * np.minimum(rise, 4))
            rate += (held.usual - rate) * -np.expm1(-column(ahead) / held.settling)
        if (behind := age < self.end).any():
            then = filters.timelines.bin_at(line, start + age)
            factor = np.where(behind, plant.factor[then], factor)
            path = column(filters.path.mean[line, np.minimum(then + 1, last_bin)])
            rate = np.where((held.source == Source.DRIFT) & (behind & (then < last_bin))[:, None], path, rate)
            rate = np.where(ages < held.onset, held.usual, rate)
        return rate * column(factor), 1 / self.spread

    def counts(self, begin: Floats, end: Floats, reach: Floats | float) -> Floats:
        """Give the failures that each hypothesis expects between two ages."""
        held, low, high = self.held, column(begin), column(end)
        counts = held.level * held.area(held.began + low, held.began + high, self.furthest(reach))
        if (drifts := ~held.is_curve).any():
            time, now = np.where(drifts, held.settling, 1), column(self.end)
            kept = time * (np.exp(-np.maximum(low - now, 0) / time) - np.exp(-np.maximum(high - now, 0) / time))
            counts = np.where(drifts, held.usual * (high - low) + (held.level - held.usual) * kept, counts)
        ahead = np.maximum((begin + end) / 2 - self.end, 0)
        return counts * self.past.plant.ahead(self.past.last_bin, ahead)[:, None]

    def load(self, age: Floats, limit: Threshold) -> tuple[Floats, Floats]:
        """Give the rate in units of the threshold, and its gamma shape."""
        rate, gamma_shape = self.at(age)
        return self._over(limit, age, rate), gamma_shape

    def load_now(self, limit: Threshold) -> Floats:
        return self._over(limit, self.end, self.now)

    def _over(self, limit: Threshold, age: Floats, rate: Floats) -> Floats:
        if not limit.breaks_even.any():
            return rate * column(np.nan_to_num(1 / limit.fixed))
        load = limit.load(age, rate, lambda: self.counts(self.end, age, DATED_REACH))
        load = np.where(limit.breaks_even[:, None], load, rate * column(1 / limit.fixed))
        # A rate that doesn't rise never breaks even.
        never = limit.breaks_even[:, None] & self.held.is_curve & ~shapes.RISES[self.held.shape]
        return np.where(never | np.isnan(load), 0, load).astype(np.float32)


def column(values: Floats) -> Floats:
    """Turn one value for each look into a column beside its hypotheses."""
    return values.astype(np.float32)[:, None]
