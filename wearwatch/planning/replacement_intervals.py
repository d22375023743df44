"""The interval at which each part is replaced, where that pays, and what it costs beside today's practice."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from wearwatch.config.planning import ReplaceBy
from wearwatch.engine.policy.competing_risks import CompetingRisks
from wearwatch.engine.policy.renewal import block_replacement, least_downtime, renewal_count, renewal_function
from wearwatch.engine.policy.replacement import Replacement, age_cost_rate, age_replacement, mean_life
from wearwatch.history.costs import Costs
from wearwatch.history.part_weibulls import Verdict
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.planning.wear import Wear
from wearwatch.support.arrays import Bools, Floats, Ints, ratio


class Terms(NamedTuple):
    """All that the policies need to know of some parts."""

    shape: Floats
    scale: Floats
    replacement_cost: Floats
    failure_cost: Floats
    replacement_hours: Floats
    failure_hours: Floats
    stated_hours: Bools
    """Whether the config gives both durations. Only then do they lengthen a cycle: logged lives hold their own."""
    by: np.ndarray[tuple[int], np.dtype[np.str_]]
    mode_shapes: Floats
    mode_scales: Floats
    """A row for each part, which is NaN unless its modes compete. Where they do, they stand in for the Weibull."""

    @classmethod
    def of(cls, history: History, wear: Wear, costs: Costs) -> Self:
        """Make the terms of every part. One without costs goes by downtime, where that is known.

        A failure of which only the spare is priced has no cost to go by: it would seem no worse than a swap.
        """
        failure = np.where(np.isnan(costs.consequence), np.nan, costs.failure)
        settings = history.parts.settings
        stated = ~np.isnan(settings.column("failure_downtime") + settings.column("replacement_downtime"))
        by = np.array([row.replace_by or "" for row in settings.distinct], dtype=str)[settings.index]
        timed = np.isnan(failure + costs.replacement) & (costs.replacement_hours > 0) & (costs.failure_hours > 0)
        by = np.where(by != "", by, np.where(timed, "downtime", "age"))
        stretch = history.stretch[history.parts.asset]
        hours = costs.replacement_hours * stretch, costs.failure_hours * stretch
        return cls(
            wear.shape, wear.scale, costs.replacement, failure, *hours, stated, by, wear.risks.shape, wear.risks.scale
        )

    def take(self, parts: Ints | Bools) -> Self:
        """Keep the terms of these parts."""
        return type(self)._make(column[parts] for column in self)

    @property
    def durations(self) -> dict[str, Floats]:
        """The arguments for age replacement."""
        hours = {"preventive_time": self.replacement_hours, "failure_time": self.failure_hours}
        return {name: np.where(self.stated_hours, values, 0) for name, values in hours.items()}

    @property
    def competing(self) -> tuple[Bools, CompetingRisks]:
        """The parts whose modes compete, and their risks."""
        parts = ~np.isnan(self.mode_shapes[:, 0] + self.shape)
        return parts, CompetingRisks(self.mode_shapes[parts], self.mode_scales[parts])

    def best_by(self, by: ReplaceBy) -> Replacement:
        """Find the optimum of one policy."""
        if by == "downtime":
            best = least_downtime(self.shape, self.scale, self.replacement_hours, self.failure_hours)
        elif by == "block":
            best = block_replacement(self.shape, self.scale, self.replacement_cost, self.failure_cost)
        else:
            best = age_replacement(self.shape, self.scale, self.replacement_cost, self.failure_cost, **self.durations)
        parts, risks = self.competing
        if parts.any():
            own = self.take(parts)
            if by == "downtime":
                mixed = risks.block_replacement(own.replacement_hours, own.failure_hours, own.replacement_hours)
            elif by == "block":
                mixed = risks.block_replacement(own.replacement_cost, own.failure_cost)
            else:
                mixed = risks.age_replacement(own.replacement_cost, own.failure_cost, own._pauses())
            best.age[parts], best.cost_rate[parts] = mixed.age, mixed.cost_rate
            best.run_to_failure_rate[parts] = mixed.run_to_failure_rate
        return best

    def _pauses(self) -> tuple[Floats, Floats]:
        return self.durations["preventive_time"], self.durations["failure_time"]

    def survival(self, age: Floats) -> Floats:
        """Compute the chance of a new part to reach these ages."""
        parts, risks = self.competing
        with np.errstate(over="ignore"):
            chance = np.exp(-((age / self.scale) ** self.shape))
        chance[parts] = risks.survival(age[parts])
        return chance

    def mean_life(self, limit: Floats | float = np.inf) -> Floats:
        """Compute the mean life of parts that are taken out at the age `limit`, if they get there."""
        (parts, risks), life = self.competing, mean_life(self.shape, self.scale, limit)
        life[parts] = risks.mean_life(np.broadcast_to(limit, life.shape)[parts])
        return life

    def renewals(self, hours: Floats) -> Floats:
        """Compute the failures expected in these hours of parts that are new at first, and renewed on each."""
        (parts, risks), failures = self.competing, renewal_function(hours, self.shape, self.scale)
        failures[parts] = risks.renewals(hours[parts])
        return failures

    def renewal_count(self, hours: Floats, age: Floats, limit: Floats) -> tuple[Floats, Floats]:
        """Compute the mean and variance of the new parts needed in these hours, under replacement at `limit`."""
        parts, risks = self.competing
        mean, variance = renewal_count(hours, self.shape, self.scale, age=age, limit=limit)
        mean[parts], variance[parts] = risks.renewal_count(hours[parts], age[parts], limit[parts])
        return mean, variance

    def best(self) -> Replacement:
        """Find the optimum of each part's own policy."""
        columns = np.full((3, len(self.shape)), np.nan)
        policies: tuple[ReplaceBy, ...] = ("age", "block", "downtime")
        for by in policies:
            if (chosen := (self.by == by) & ~np.isnan(self.shape)).any():
                best = self.take(chosen).best_by(by)
                columns[:, chosen] = best.age, best.cost_rate, best.run_to_failure_rate
        return Replacement(*columns)

    def cost_rate(self, interval: Floats) -> Floats:
        """Return the cost an hour of each part's policy at these intervals; an infinite one is running to failure."""
        rate = age_cost_rate(
            interval, self.shape, self.scale, self.replacement_cost, self.failure_cost, **self.durations
        )
        parts, risks = self.competing
        own = self.take(parts)
        rate[parts] = risks.age_cost_rate(interval[parts], own.replacement_cost, own.failure_cost, own._pauses())
        if (block := (self.by != "age") & np.isfinite(interval + self.shape)).any():
            failures = self.take(block).renewals(interval[block])
            rate[block] = (self.replacement_cost[block] + self.failure_cost[block] * failures) / interval[block]
        return rate


@dataclass(frozen=True)
class Timing:
    """One element for each part. Rates are money in an hour of its clock, and NaN where the plan has no model."""

    terms: Terms
    best: Replacement
    """NaN unless the part wears out."""
    interval: Floats
    """NaN where the part is not replaced on time."""
    kept: Bools
    """Whether the interval is `replace_every`, which the lives give no cause to change."""
    dropped: Bools
    """Whether the lives show that `replace_every` does not pay."""
    cost_rate: Floats
    today_rate: Floats
    today_logged: Bools
    """Whether today's practice is the log's own mix of failures and planned swaps."""


def time_parts(history: History, wear: Wear, costs: Costs, min_saving: float) -> Timing:
    """Replace on time where wear is shown and that saves at least `min_saving` of running to failure."""
    terms, samples = Terms.of(history, wear, costs), wear.samples
    best = terms._replace(shape=np.where(wear.verdict == Verdict.WEARS, wear.shape, np.nan)).best()
    pays = ~np.isnan(best.age) & (best.saving >= min_saving)

    # A schedule that works hides the wear that it prevents. It goes only if it fails on the steepest shape allowed.
    every = history.parts.settings.column("replace_every")
    steepest = np.where(np.isnan(every) | pays, np.nan, wear.highest_shape)
    modes = np.where(terms.mode_shapes == wear.shape[:, None], steepest[:, None], terms.mode_shapes)
    hopeful = terms._replace(shape=steepest, mode_shapes=modes).best()
    dropped = np.where(np.isnan(hopeful.age), ~np.isnan(hopeful.cost_rate), hopeful.saving < min_saving)
    # With a term of its cost missing, a failure may be far dearer than it seems.
    dropped &= ~np.any([*costs.failure_lacks.values()], axis=0) | (wear.highest_shape <= 1)
    kept = ~np.isnan(every) & ~pays & ~dropped & (wear.verdict != Verdict.NO_COMPONENT)
    interval = np.where(pays, best.age, np.where(kept, every, np.nan))

    swaps = samples.by_part(~samples.failed & (samples.row != NONE))
    logged_rate = ratio(
        costs.failure * wear.failures + costs.replacement * swaps, samples.by_part(samples.hours - samples.entry)
    )
    today_logged = np.isnan(every) & (swaps > 0) & ~wear.from_maker
    today = np.where(today_logged, logged_rate, terms.cost_rate(np.nan_to_num(every, nan=np.inf)))
    cost = terms.cost_rate(np.nan_to_num(interval, nan=np.inf))
    modelled = pays | dropped | (wear.from_maker & (wear.failures == 0))
    cost, today = (np.where(modelled, rate, np.nan) for rate in (cost, today))
    return Timing(terms, best, interval, kept, dropped, cost, today, today_logged)


def lacking(history: History, wear: Wear, costs: Costs, timing: Timing) -> dict[str, Bools]:
    """Mark the parts that each config key would complete."""
    wears, by_downtime = wear.verdict == Verdict.WEARS, timing.terms.by == "downtime"
    lacks = costs.failure_lacks | {key: parts & wears & ~by_downtime for key, parts in costs.replacement_lacks.items()}
    for key, hours in (("failure_downtime", costs.failure_hours), ("replacement_downtime", costs.replacement_hours)):
        lacks[key] = lacks[key] | (wears & by_downtime & ~(hours > 0))
    no_shape, no_scale = (np.isnan(history.parts.settings.column(key)) for key in ("weibull_shape", "weibull_scale"))
    lacks["condition_effects"] = np.zeros_like(wears)
    for part, maker in wear.regressions.stated.items():
        lacks["condition_effects"][part] = np.isnan(maker.scale_at(wear.regressions.present[part]))
    return lacks | {"weibull_shape": no_shape & ~no_scale, "weibull_scale": no_scale & ~no_shape}
