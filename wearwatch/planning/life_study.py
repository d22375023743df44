"""The lives, costs and timings of all parts: what both the plan and a part's life analysis are read from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wearwatch.config.planning import Plan
from wearwatch.history.costs import Costs, price_parts
from wearwatch.history.fleets import find_fleets
from wearwatch.history.part_weibulls import Verdict
from wearwatch.history.plant_history import History
from wearwatch.planning.plan_results import WhatIf
from wearwatch.planning.replacement_intervals import Timing, lacking, time_parts
from wearwatch.planning.wear import Wear, find_wear
from wearwatch.support.arrays import Bools, Floats, Ints
from wearwatch.support.meter_units import show_use
from wearwatch.support.times import YEAR_HOURS, show_hours
from wearwatch.support.words import known, show_number


@dataclass(frozen=True)
class Study:
    """Arrays have one element for each part."""

    history: History
    settings: Plan
    fleet: Ints
    wear: Wear
    costs: Costs
    timing: Timing

    @classmethod
    def of(cls, history: History, settings: Plan) -> Self:
        """Study every part."""
        fleet = find_fleets(history).group_of_part
        wear, costs = find_wear(history), price_parts(history)
        return cls(history, settings, fleet, wear, costs, time_parts(history, wear, costs, settings.min_saving))

    @cached_property
    def lacks(self) -> dict[str, Bools]:
        """The parts that each config key would complete."""
        return lacking(self.history, self.wear, self.costs, self.timing)

    @cached_property
    def yearly_hours(self) -> Floats:
        """What each part's clock gains in a year."""
        return self.history.use[self.history.parts.asset] * YEAR_HOURS

    @cached_property
    def replace_every(self) -> Floats:
        """Each part's `replace_every` on its clock."""
        return self.history.parts.settings.column("replace_every")

    def show_age(self, part: int, hours: float) -> str:
        """Format a time on the part's clock. Running hours are read off a meter, so they never become days."""
        history, asset = self.history, int(self.history.parts.asset[part])
        if asset in history.meter:
            return show_use(hours / history.stretch[asset], history.meter[asset])
        return f"{show_number(hours)} running h" if history.running[asset] else show_hours(hours)

    def what_if(self, parts: list[int]) -> dict[int, list[WhatIf]]:
        """Price each of the parts' `what_if` changes; without any, each factor at its best."""
        cases = []
        for part in parts:
            if regression := self.wear.regression(part):
                present = self.wear.regressions.present[part]
                changes = self.history.parts.settings[part].what_if or regression.improvements(present)
                cases += [
                    (part, name, regression.scale_at(present | change), present | change)
                    for name, change in changes.items()
                ]
        cases = [case for case in cases if not np.isnan(case[2])]
        index, scale = np.array([case[0] for case in cases], dtype=np.int64), np.array([case[2] for case in cases])
        terms = self.timing.terms.take(index)
        by_mode = np.array([self.wear.mode_scales_at(case[0], case[3]) for case in cases]).reshape(
            terms.mode_scales.shape
        )
        changed = terms._replace(scale=scale, mode_scales=by_mode)
        timed = ~np.isnan(self.timing.interval[index]) & ~self.timing.kept[index]
        timed &= self.wear.verdict[index] == Verdict.WEARS
        interval = np.where(timed, changed.best().age, np.nan)
        before = terms.cost_rate(np.where(timed, self.timing.interval[index], np.inf))
        after = changed.cost_rate(np.nan_to_num(interval, nan=np.inf))
        savings = (before - after) * self.yearly_hours[index]
        found: dict[int, list[WhatIf]] = {}
        for (part, name, hours, _), age, saving in zip(cases, map(known, interval), map(known, savings), strict=True):
            found.setdefault(part, []).append(
                WhatIf(name, hours, age, saving, self._sum_up(part, name, hours, age, saving))
            )
        return found

    def _sum_up(self, part: int, name: str, scale: float, interval: float | None, saving: float | None) -> str:
        regression = self.wear.regression(part)
        gain = scale / regression.scale_at(self.wear.regressions.present[part]) if regression else 1.0
        if abs(gain - 1) < 0.005:
            return f"The log shows no gain from {name}."
        if interval is None:
            change = f"lives would be {gain:.2g} times as long"
        else:
            change = (
                f"replace at {self.show_age(part, interval)}, not {self.show_age(part, self.timing.interval[part])}"
            )
        money = (
            "" if saving is None else f", which {'saves' if saving > 0 else 'costs'} {show_number(abs(saving))} a year"
        )
        return f"With {name}, {change}{money}."
