"""The readings of each asset's meter, and which steps from one to the next can be believed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from wearwatch.support.arrays import Bools, Floats, Ints, offsets_by, pick, run_starts, segment_sum
from wearwatch.support.times import HOUR

SLACK_HOURS = 24.0
"""Readings often carry only a date, so a meter may gain this much on the calendar, or be this late for a start."""
_FASTEST = 20.0
"""No meter of distance or cycles gains this many times what it does on a busy day."""


@dataclass(frozen=True)
class Readings:
    """The highest reading of each instant, by asset and time. A step leads up to each but an asset's first."""

    offsets: Ints
    asset: Ints
    time: Floats
    value: Floats

    @classmethod
    def of(cls, asset: Ints, time: Floats, value: Floats, assets: int) -> Self:
        """Collect the values that are not NaN."""
        rows = np.flatnonzero(~np.isnan(value))
        rows = rows[np.lexsort((-value[rows], time[rows], asset[rows]))]
        rows = rows[run_starts(asset[rows], time[rows])]
        return cls(offsets_by(asset[rows], assets), asset[rows], time[rows], value[rows])

    def keep(self, assets: Bools) -> Self:
        """Keep the readings of these assets."""
        rows = assets[self.asset]
        return type(self)(
            offsets_by(self.asset[rows], len(assets)), self.asset[rows], self.time[rows], self.value[rows]
        )

    def joined(self, other: Self) -> Self:
        """Add the readings of other assets."""
        asset, time, value = (np.append(getattr(self, n), getattr(other, n)) for n in ("asset", "time", "value"))
        return self.of(asset, time, value, len(self.count))

    def divided(self, by_asset: Floats) -> Self:
        """Divide each asset's readings by its number."""
        return replace(self, value=self.value / by_asset[self.asset])

    @cached_property
    def count(self) -> Ints:
        """How many each asset has."""
        return np.diff(self.offsets)

    @cached_property
    def follows(self) -> Bools:
        """Whether a step leads up to each."""
        return ~run_starts(self.asset)

    @cached_property
    def wait(self) -> Floats:
        """The calendar hours of each step."""
        return np.asarray(np.diff(self.time, prepend=0) / HOUR * self.follows)

    @cached_property
    def gain(self) -> Floats:
        """What the meter gained in each step."""
        return np.asarray(np.diff(self.value, prepend=0) * self.follows)

    def total(self, values: Floats | Bools) -> Floats:
        """Sum these values of the steps by asset."""
        return segment_sum(values, self.offsets)

    @cached_property
    def sound_as_hours(self) -> Bools:
        """Whether each step runs forwards, and no faster than time."""
        return self.follows & (self.gain >= 0) & (self.gain <= self.wait + SLACK_HOURS)

    @cached_property
    def outruns_time(self) -> Bools:
        """Whether each asset's meter can't be one of hours: most of the time in which it moves, it is too fast."""
        rises = self.gain > 0
        fast = rises & ~self.sound_as_hours
        return self.total(self.wait * fast) > self.total(self.wait * (rises & ~fast))

    @cached_property
    def sound_as_count(self) -> Bools:
        """Whether each step runs forwards, at a pace that the asset can have, and between no mistyped readings."""
        gain, rises = self.gain, np.flatnonzero(self.gain > 0)
        pace = gain[rises] / self.wait[rises]
        offsets = offsets_by(self.asset[rises], len(self.count))
        place = offsets[:-1] + (np.diff(offsets) - 1) * 3 // 4
        busy = pick(pace[np.lexsort((pace, self.asset[rises]))], place, np.diff(offsets) > 0, 0.0)
        sound: Bools = self.follows & (gain >= 0) & (gain <= _FASTEST * busy[self.asset] * (self.wait + SLACK_HOURS))
        for beside in (np.roll(gain, 1), np.roll(gain, -1)):
            # A step that makes up for a fall beside it leads to or from a wrong reading.
            sound &= ~((beside < 0) & (gain + beside >= 0))
        return sound
