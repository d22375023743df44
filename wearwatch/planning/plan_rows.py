"""One row of the plan for each part: the policy, the task, the money and the reason."""

from collections import Counter
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property

import numpy as np
from msgspec.structs import replace

from wearwatch.assess.results import Advice, ComponentResult
from wearwatch.history.fmeca import Modes, mode_criticality
from wearwatch.history.life_samples import FEWEST_FAILURES
from wearwatch.history.part_weibulls import Verdict
from wearwatch.model.eventlog import NONE
from wearwatch.planning.grids import Cell
from wearwatch.planning.life_scaling import scale_hours
from wearwatch.planning.life_study import Study
from wearwatch.planning.plan_reasons import TASKS, grid_sentence, life_sentence, timing_sentence
from wearwatch.planning.plan_results import Action, Grid, MachineClass, PlanRow, Policy, WhatIf
from wearwatch.planning.work_dates import Dates
from wearwatch.planning.yearly_rates import Rates
from wearwatch.support.arrays import Floats, first_known
from wearwatch.support.meter_units import show_use
from wearwatch.support.times import instant, show_date
from wearwatch.support.words import known, show_count, show_number

INSPECTED: tuple[Policy, ...] = ("preventive", "condition-based")
"""The policies under which a part without a replacement age is inspected."""
_SURE_TREND = 0.001


@dataclass(frozen=True)
class Rows:
    """Makes the rows. Arrays and lists have one element for each part, but `classes` one for each asset."""

    study: Study
    rates: Rates
    dates: Dates
    grid: Grid
    cells: dict[int, Cell]
    results: list[ComponentResult | None]
    classes: list[MachineClass | None]
    inspect_every: Floats
    zone: tzinfo

    @cached_property
    def _swaps(self) -> Floats:
        """Under the plan. A part that is replaced at an age gets there only if it survives."""
        timing, hours = self.study.timing, self.study.yearly_hours
        terms, age = timing.terms, timing.interval
        by_age = np.where(terms.by == "age", terms.survival(age) / terms.mean_life(age), np.nan)
        return first_known(hours * by_age, hours / age, self.rates.swaps * ~timing.dropped)

    @cached_property
    def _modes(self) -> Modes:
        return mode_criticality(self.study.history)

    @cached_property
    def _mode_counts(self) -> Counter[int]:
        return Counter(self._modes.part.tolist())

    @cached_property
    def _main_modes(self) -> dict[int, str]:
        modes, texts = self._modes, self.study.history.events.texts
        order = np.argsort(modes.criticality, kind="stable")
        order = order[modes.mode[order] != NONE]
        return dict(zip(modes.part[order].tolist(), (texts[code] for code in modes.mode[order].tolist()), strict=True))

    @cached_property
    def _yearly_costs(self) -> tuple[Floats, Floats]:
        """Under the plan, and today. Without a model, both are the recent failures and swaps at their prices."""
        rates, costs, timing, hours = self.rates, self.study.costs, self.study.timing, self.study.yearly_hours
        logged = costs.failure * rates.failures + np.nan_to_num(costs.replacement * self._swaps)
        patches = costs.failure * np.nan_to_num(rates.failures - rates.renewals)
        planned, today = (first_known(rate * hours + patches, logged) for rate in (timing.cost_rate, timing.today_rate))
        return planned, np.maximum(planned, today)

    def row(self, part: int, what_if: list[WhatIf]) -> PlanRow:
        """Return the row of one part."""
        study, dates, cell = self.study, self.dates, self.cells[part]
        history, wear, costs = study.history, study.wear, study.costs
        asset = history.parts.asset[part]
        policy, action, task = self._decide(part)
        interval = known(self.inspect_every[part] if action == "inspect" else study.timing.interval[part])
        cost, today = (known(values[part]) for values in self._yearly_costs)
        changed = not np.isnan(study.timing.cost_rate[part]) or study.timing.kept[part] or action == "repair-on-failure"
        missing = [key for key, parts in study.lacks.items() if parts[part]]
        if action == "inspect" and interval is None and history.parts.settings[part].availability_target is None:
            missing.append("availability_target")
        row = PlanRow(
            asset=history.assets.names[asset],
            component=history.parts.names[part],
            policy=policy,
            action=action,
            task=task,
            reason=" ".join(filter(None, (*self._reasons(part, action), *(change.summary for change in what_if)))),
            interval_hours=interval,
            next_at=instant(dates.next_at[part]),
            due=bool(dates.due[part]),
            with_overhaul=bool(dates.with_overhaul[part]),
            failures_per_year=known(self.rates.failures[part]),
            swaps_per_year=known(self._swaps[part]),
            main_mode=self._main_modes.get(part),
            downtime_hours_per_year=known(self.rates.failures[part] * costs.failure_hours[part]),
            failure_cost=known(costs.failure[part]),
            replacement_cost=known(costs.replacement[part]),
            yearly_cost=cost,
            yearly_cost_today=today,
            yearly_saving=today - cost if changed and today is not None and cost is not None else None,
            age_hours=known(dates.age_hours[part]),
            renewed_at=instant(dates.counted_from[part]),
            shape=known(wear.shape[part]),
            scale_hours=known(wear.scale[part]),
            life_source=wear.source(part),
            grid=cell.grid,
            frequency_level=cell.frequency,
            loss_level=cell.loss,
            machine_class=self.classes[asset],
            area=history.assets.settings[asset].area,
            clock=history.clock_name(asset),
            stale=bool(history.watch.stale[asset]),
            missing=missing,
            what_if=what_if,
            advice=self._advice(part, of_asset=action == "find-cause"),
            wear_mode=None if (mode := wear.leading_mode[part]) == NONE else wear.mode_name(history, mode),
        )
        if meter := history.meter.get(asset):
            row = scale_hours(row, 1 / float(history.stretch[asset]))
            meter = meter.with_hours(interval=row.interval_hours, age=row.age_hours, scale=row.scale_hours)
            return replace(row, meter=meter)
        return row

    def _decide(self, part: int) -> tuple[Policy | None, Action, str]:
        study, policy = self.study, self.cells[part].policy
        timing, verdict = study.timing, study.wear.verdict[part]
        if (interval := known(timing.interval[part])) is not None:
            if timing.terms.by[part] == "age":
                return "preventive", "replace-at-age", f"Replace at {study.show_age(part, interval)}"
            return "preventive", "replace-in-block", f"Replace every {study.show_age(part, interval)}"
        if needs_cause(study, part, self.results[part]):
            result = self.results[part]
            advice = self._advice(part, of_asset=True)
            rising = advice == "overhaul" if advice else result is not None and result.trend == "rising"
            if policy == "run-to-failure" and not study.history.parts.settings[part].policy:
                policy = "preventive" if rising else "design-out"
            if advice == "replace-asset":
                return policy, "find-cause", "Replace the machine"
            if advice == "overhaul":
                return policy, "find-cause", "Overhaul it" if result and result.state == "due" else "Plan an overhaul"
            return policy, "find-cause", "Overhaul it, or find the cause" if rising else "Find the root cause"
        if policy is None and verdict == Verdict.NO_COMPONENT:
            return None, "name-component", "Book these to components"
        if policy in INSPECTED:
            every = known(self.inspect_every[part])
            return policy, "inspect", TASKS[policy] if every is None else f"Inspect every {study.show_age(part, every)}"
        if policy is None and verdict == Verdict.WEARS and np.isnan(timing.best.cost_rate[part]):
            return None, "set-costs", "Wears out: set its costs"
        if policy is None and verdict <= Verdict.EARLY:
            policy = "run-to-failure"
        return policy, "repair-on-failure" if policy in (None, "run-to-failure") else "follow-policy", TASKS[policy]

    def _advice(self, part: int, *, of_asset: bool) -> Advice | None:
        """Give the part's advice or else, with `of_asset`, that on all of its asset's failures together."""
        parts = self.study.history.parts
        whole = parts.all_of[parts.asset[part]] if of_asset else NONE
        results = (self.results[one] for one in (part, whole) if one != NONE)
        return next((result.advice for result in results if result and result.advice), None)

    def _reasons(self, part: int, action: Action) -> list[str]:
        study, result = self.study, self.results[part]
        failures = known(self.rates.failures[part])
        lives = [life_sentence(study, part), timing_sentence(study, part)]
        if action in ("replace-at-age", "replace-in-block"):
            return [self._age_sentence(part), *lives, self._today_sentence(part)]
        if not failures and study.wear.source(part) is None:
            lives = []
        cost, forecast = known(study.costs.consequence[part]), bool(self.rates.forecast[part])
        spared = bool(study.costs.failure[part] > study.costs.consequence[part])
        first = grid_sentence(self.cells[part], self.grid, failures, cost, forecast=forecast, spared=spared)
        if failures and 0 < self.rates.counted[part] < FEWEST_FAILURES and not (forecast and study.wear.pooled[part]):
            first += f" That rests on {show_count(round(self.rates.counted[part]), 'failure')}."
        if action == "find-cause" and result and result.state == "due" and result.threshold_hours:
            first += f" Its MTBF is below its threshold of {show_use(result.threshold_hours, result.meter)}."
        if action == "find-cause" and result:
            first = " ".join([first, *result.finding_reasons.values()])
        if study.history.parts.settings[part].policy:
            first += " Its policy is set in the config."
        target = study.history.parts.settings[part].availability_target
        if action == "inspect" and target and known(self.inspect_every[part]):
            lives.append(f"At this interval a hidden fault leaves it sound {100 * target:g}% of the time.")
        if (mode := self._main_modes.get(part)) and self._mode_counts[part] > 1:
            first += f' Its worst mode is "{mode}".'
        if swapping := known(self._swaps[part] * study.costs.replacement[part]):
            lives.append(f"The log's planned swaps add {show_number(swapping)} a year.")
        return [first, *lives]

    def _age_sentence(self, part: int) -> str:
        age, since = known(self.dates.age_hours[part]), instant(self.dates.counted_from[part])
        if age is None or since is None:
            return "Its age is unknown, so there is no date: record its last replacement."
        if not self.dates.due[part]:
            return ""
        return f"It is due: it has run {self.study.show_age(part, age)} since {show_date(since, self.zone)}."

    def _today_sentence(self, part: int) -> str:
        timing, every = self.study.timing, known(self.study.replace_every[part])
        if timing.kept[part] or np.isnan(timing.cost_rate[part]):
            return ""
        if every is not None:
            return f"The saving is against today's {self.study.show_age(part, every)}."
        return "The saving is against the failures and planned swaps in the log." if timing.today_logged[part] else ""


def needs_cause(study: Study, part: int, result: ComponentResult | None) -> bool:
    """Tell whether the part is getting worse, or fails too often, so that no routine will do."""
    if result is not None and (result.advice or (result.critical and result.state == "due")):
        return True
    trend = result and result.trend
    # In a large plant many parts speed up by chance. That may cost them their age, but must send nobody searching.
    wear = study.wear
    sure = trend == "rising" or (trend != "falling" and not wear.pooled[part] and wear.trend_p[part] < _SURE_TREND)
    return bool(wear.verdict[part] == Verdict.SPEEDING_UP and sure)
