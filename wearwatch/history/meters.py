"""Which meter each asset goes by, and why one can't be used.

A meter of distance or cycles drives a clock of hours like any other: an hour on it is what the meters of the asset's
type gain in a mean calendar hour. So the mathematics keeps one scale of time, and like machines are compared km for km.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wearwatch.history.clock import Clock
from wearwatch.history.readings import Readings
from wearwatch.history.roster import Assets, SettingsTable
from wearwatch.model.eventlog import EventLog
from wearwatch.model.events import name_key
from wearwatch.support.arrays import Bools, Floats, Ints, pick
from wearwatch.support.meter_units import HOURS, Meter, unit_key
from wearwatch.support.times import DAY

Paces = Mapping[Hashable, float]
"""What an hour on the clock stands for, for each type and unit, or asset without a type."""

_LATELY = 90 * DAY
_ON_THE_CLOCK = ("mtbf_threshold", "weibull_scale", "replace_every", "running_costs.period")


@dataclass(frozen=True)
class Meters:
    """Arrays have one element for each asset."""

    clock: Clock
    hour_clock: Clock
    """What the clock would be without the meters that count something other than hours."""
    units: dict[int, str]
    """The assets that go by such a meter."""
    pace: Floats
    """The units in an hour on the clock; NaN for the other assets."""
    paces: Paces
    notes: dict[int, str]
    """Why an asset's meter is not used, or only in part."""

    @classmethod
    def of(cls, log: EventLog, asset: Ints, assets: Assets, opened: Floats, as_of: float, lent: Paces | None) -> Self:
        """Read the meters of a sorted log. A log of only some assets takes its types' paces from `lent`."""
        settings = assets.settings
        keys = np.array([unit_key(row.meter_unit or "") for row in settings.distinct], dtype=str)[settings.index]
        wanted = np.array([row.clock != "calendar" for row in settings.distinct], dtype=np.bool_)[settings.index]
        hours, counts = (Readings.of(asset, log.time, one, len(assets)) for one in (log.meter_hours, log.meter))
        unnamed, in_units = (keys == "") & (counts.count > 1), (keys != "") & (keys != HOURS)
        hours = hours.joined(counts.keep(keys == HOURS))
        too_fast = hours.outruns_time
        counts = counts.keep(in_units & wanted).joined(hours.keep(in_units & wanted & too_fast & (counts.count == 0)))
        hours = hours.keep(~too_fast)
        hour_clock = Clock.of_hours(hours, log, asset, assets, opened)

        gained, waited = (counts.total(values * counts.sound_as_count) for values in (counts.gain, counts.wait))
        metered = (gained > 0) & (waited > 0)
        units = {number: str(settings[number].meter_unit) for number in np.flatnonzero(metered).tolist()}
        pace, paces = _paces(assets, units, gained, waited, lent or {})
        clock = hour_clock.with_counts(hours, counts.keep(metered), pace) if units else hour_clock

        running = hour_clock.running(np.arange(len(assets)), as_of)
        misread = np.where(
            metered,
            _misread(counts, counts.sound_as_count, as_of),
            running & _misread(hours, hours.sound_as_hours, as_of),
        )
        cases = (
            (misread, "Its meter has lately run backwards or too fast, and there its recent use stands in."),
            (in_units & ~metered, "It goes by {clock}, since no two readings of meter show a gain in {unit}."),
            (too_fast & ~metered, "Its meter runs faster than time, so it goes by {clock}: set meter_unit, like km."),
            (unnamed & ~running, "Its meter has no unit, so it goes by {clock}: set meter_unit, like km, cycles or h."),
        )
        notes = {
            number: text.format(
                clock="running hours" if running[number] else "the calendar", unit=settings[number].meter_unit
            )
            for holds, text in cases[::-1]
            for number in np.flatnonzero(holds & wanted).tolist()
        }
        return cls(clock, hour_clock, units, pace, paces, notes)

    def stretch(self, asset: Ints, known_at: Floats | float) -> Floats:
        """Give the hours on the clock in one hour of a result: 1, but for a meter in units its recent use.

        Results are in calendar hours then. For a meter that stands still, they are at the pace of its type.
        """
        if not self.units:
            return np.ones(len(asset))
        use = self.clock.use(asset, known_at)
        return np.where(~np.isnan(self.pace[asset]) & (use > 0), use, 1.0)

    def labels(self, as_of: float) -> dict[int, Meter]:
        """Give the unit and the recent pace of each asset that has one."""
        per_hour = self.pace * self.stretch(np.arange(len(self.pace)), as_of)
        return {number: Meter(unit, float(per_hour[number])) for number, unit in self.units.items()}

    def on_clock(self, table: SettingsTable, key: str, rows: Ints, asset: Ints, known_at: Floats | float) -> Floats:
        """Read a length of use in hours on the clock. One in units is NaN while the asset has no such meter."""
        pace = np.where(self.clock.running(asset, known_at), self.pace[asset], np.nan)
        amount = table.written(key)[rows]
        return np.where(table.in_units(key)[rows], amount / pace, amount * self.stretch(asset, known_at))

    def resolve(self, table: SettingsTable, asset: Ints, as_of: float) -> SettingsTable:
        """Put the lengths of use of a table on the clock, and `overhaul_every` on the calendar."""
        if all(row.meter_unit is None for row in table.distinct):
            return table
        rows = np.arange(len(asset))
        columns = {key: self.on_clock(table, key, rows, asset, as_of) for key in (*_ON_THE_CLOCK, "overhaul_every")}
        columns["overhaul_every"] /= self.stretch(asset, as_of)
        return replace(table, resolved=columns)


def _paces(assets: Assets, units: dict[int, str], gained: Floats, waited: Floats, lent: Paces) -> tuple[Floats, Paces]:
    fleets: dict[Hashable, list[int]] = {}
    for number, unit in units.items():
        kind = assets.settings[number].type
        fleets.setdefault((name_key(kind), unit_key(unit)) if kind else assets.keys[number], []).append(number)
    pace, paces = np.full(len(assets), np.nan), {}
    for key, own in fleets.items():
        pace[own] = paces[key] = lent.get(key) or float(gained[own].sum() / waited[own].sum())
    return pace, paces


def _misread(readings: Readings, sound: Bools, as_of: float) -> Bools:
    """Mark the assets that had a step that can't be believed in the last 90 days of their readings."""
    last = pick(readings.time, readings.offsets[1:] - 1, readings.count > 0, as_of)
    return readings.total(readings.follows & ~sound & (readings.time > last[readings.asset] - _LATELY)) > 0
