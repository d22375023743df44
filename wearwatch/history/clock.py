"""Each asset's clock: calendar hours, or running hours from its meter or `hours_per_week`."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wearwatch.history.readings import SLACK_HOURS, Readings
from wearwatch.history.roster import Assets
from wearwatch.model.eventlog import EventLog
from wearwatch.model.events import Kind
from wearwatch.support.arrays import Bools, Floats, Ints, pick, ratio, segment_cumsum, segment_search
from wearwatch.support.times import DAY, HOUR

_RECENT = 90 * DAY


@dataclass(frozen=True)
class Clock:
    """A line through each asset's meter readings, which goes on beyond them at the recent use.

    Every method takes an array of assets and arrays of its length. `known_at` hides later readings. Only
    differences of one asset's hours have a meaning.
    """

    offsets: Ints
    times: Floats
    readings: Floats
    recent_use: Floats
    """Running hours in a calendar hour, in the 90 days up to each reading."""
    set_use: Floats
    """From `hours_per_week`; NaN without it."""
    running_from: Floats
    """When each asset's clock became `running`."""
    wants_running: Bools

    @classmethod
    def of_hours(cls, meter: Readings, log: EventLog, asset: Ints, assets: Assets, opened: Floats) -> Self:
        """Make the clocks from readings in hours and their sorted log. `opened` is when each asset's history begins."""
        set_use = assets.settings.column("hours_per_week") / 168
        readings, recent_use = _mend(meter, meter.sound_as_hours, set_use, 1.0)

        first, second = (pick(meter.time, meter.offsets[:-1] + n, meter.count > n, np.inf) for n in (0, 1))
        covered = first - SLACK_HOURS * HOUR
        restarts = np.flatnonzero((log.kind == Kind.START) | (log.kind == Kind.OVERHAUL))
        restarts = restarts[log.time[restarts] >= covered[asset[restarts]]]
        cycle_start = np.where(opened >= covered, opened, np.inf)
        np.minimum.at(cycle_start, asset[restarts], log.time[restarts])

        choice = np.array([row.clock or "auto" for row in assets.settings.distinct], dtype=str)[assets.settings.index]
        running_from = np.where(choice == "running", second, np.maximum(second, cycle_start))
        running_from[~np.isnan(set_use)] = -np.inf
        running_from[choice == "calendar"] = np.inf
        return cls(meter.offsets, meter.time, readings, recent_use, set_use, running_from, choice == "running")

    def with_counts(self, hours: Readings, counts: Readings, pace: Floats) -> Self:
        """Let the assets that have `counts` go by those, from their second reading on. `pace` of them make an hour."""
        counted = counts.count > 0
        meter = hours.keep(~counted).joined(counts.divided(pace))
        own, set_use = counted[meter.asset], np.where(counted, np.nan, self.set_use)
        sound = np.where(own, meter.sound_as_count, meter.sound_as_hours)
        readings, recent_use = _mend(meter, sound, set_use, np.where(own, np.inf, 1.0))
        running_from = np.where(counted, pick(meter.time, meter.offsets[:-1] + 1, counted, 0.0), self.running_from)
        return type(self)(meter.offsets, meter.time, readings, recent_use, set_use, running_from, self.wants_running)

    def running(self, asset: Ints, known_at: Floats | float) -> Bools:
        """Tell whether the clock counts running hours."""
        return self.running_from[asset] <= known_at

    def missing(self, asset: Ints, known_at: Floats | float) -> Bools:
        """Tell whether `clock = "running"` is set with nothing to count by. The hours are calendar hours then."""
        return self.wants_running[asset] & ~self.running(asset, known_at)

    def use(self, asset: Ints, known_at: Floats | float) -> Floats:
        """Return the clock hours in one calendar hour, lately. It is 0 for a meter that stands still."""
        after = self._known(asset, known_at)
        use = pick(self.recent_use, after - 1, after > self.offsets[asset], self.set_use[asset])
        return np.where(self.running(asset, known_at), use, 1.0)

    def hours(self, asset: Ints, time: Floats, known_at: Floats | float) -> Floats:
        """Read the clocks at these times."""
        hours = time / HOUR
        if np.isposinf(self.running_from).all():
            return hours
        rows = np.flatnonzero(self.running(asset, known_at))
        known_at = np.broadcast_to(known_at, asset.shape)[rows]
        hours[rows] = self._follow(asset[rows], time[rows], known_at, forward=True)
        return hours

    def time(self, asset: Ints, hours: Floats, known_at: Floats | float) -> Floats:
        """Find when the clocks show these hours; infinite where they never will."""
        time = hours * HOUR
        rows = np.flatnonzero(self.running(asset, known_at) & np.isfinite(hours))
        known_at = np.broadcast_to(known_at, asset.shape)[rows]
        time[rows] = self._follow(asset[rows], hours[rows], known_at, forward=False)
        return time

    def _known(self, asset: Ints, known_at: Floats | float) -> Ints:
        return segment_search(self.times, self.offsets, asset, np.broadcast_to(known_at, asset.shape))

    def _follow(self, asset: Ints, given: Floats, known_at: Floats, *, forward: bool) -> Floats:
        """Read the line from times to hours, or back."""
        first, last = self.offsets[asset], self._known(asset, known_at) - 1
        left = np.minimum(
            segment_search(self.times if forward else self.readings, self.offsets, asset, given) - 1, last
        )
        between, metered = (left >= first) & (left < last), last >= first
        left = np.maximum(left, first)
        time, reading = pick(self.times, left, metered, 0.0), pick(self.readings, left, metered, 0.0)
        gain = pick(self.readings, left + 1, between, 0.0) - reading
        wait = pick(self.times, left + 1, between, 0.0) - time
        outside = pick(self.recent_use, np.minimum(np.maximum(left, first + 1), last), metered, self.set_use[asset])
        slope = np.where(between, ratio(gain, wait), outside / HOUR)
        if forward:
            return np.asarray(reading + slope * (given - time))
        return np.asarray(time + np.where(given == reading, 0, ratio(given - reading, slope, np.inf)))


def _mend(meter: Readings, sound: Bools, set_use: Floats, most_use: Floats | float) -> tuple[Floats, Floats]:
    """Compute the hours since the first reading, and the recent use at each.

    Where a step is not sound, the meter was changed or misread, and the recent use stands in.
    """
    offsets, asset, times, wait, gain = meter.offsets, meter.asset, meter.time, meter.wait, meter.gain
    gained, waited = segment_cumsum(gain * sound, offsets), segment_cumsum(wait * sound, offsets)
    back = np.maximum(segment_search(times, offsets, asset, times - _RECENT) - 1, offsets[asset])
    use = ratio(gained - gained[back], waited - waited[back])
    for fallback in (ratio(gained, waited), set_use[asset], 1.0):
        use = np.where(np.isnan(use), fallback, use)
    use = np.clip(use, 0, most_use)
    return segment_cumsum(np.where(sound, gain, use * wait), offsets), use
