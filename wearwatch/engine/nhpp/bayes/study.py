"""Learn from many timelines at once: the plant's habits, and each timeline's prior from its group."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wearwatch.engine.nhpp.bayes import shapes
from wearwatch.engine.nhpp.bayes.drift import Filters
from wearwatch.engine.nhpp.bayes.fitting import run_filters, step_priors
from wearwatch.engine.nhpp.bayes.fleet_priors import (
    Groups,
    Levels,
    Priors,
    learn_cycle_spread,
    learn_priors,
    mean_rate,
    usual_rates,
    vote_on_restoration,
)
from wearwatch.engine.nhpp.bayes.gamma import LOG_ZERO, Level, log_of, normalised
from wearwatch.engine.nhpp.bayes.plant_habits import CURVES, STEP, Habits
from wearwatch.engine.nhpp.bayes.timelines import Sums, Timelines
from wearwatch.engine.nhpp.bursts import usual_dispersion
from wearwatch.support.arrays import Bools, Floats, Ints, ratio

_PRIOR_GROUPS = 3.0
_STEP_ODDS, _FEWEST_TO_TELL = 0.1, 5


@dataclass(frozen=True)
class Members:
    """Timelines as far as they are known, in groups. One that `stands_in` is a machine whose part never failed."""

    timelines: Timelines
    cycle: Ints
    end: Floats
    group: Ints
    weight: Floats
    typed: Bools
    stands_in: Bools

    def with_factor(self, plant_factor: Floats) -> "Members":
        """Give the same members under another factor of the plant."""
        return replace(self, timelines=replace(self.timelines, plant_factor=plant_factor))


def first_habits(members: Members) -> Habits:
    """Give the default habits with the members' dispersion, which all other learning rests on."""
    dispersion = usual_dispersion(members.timelines.bunching(members.end))
    return replace(Habits.default(), dispersion=dispersion)


@dataclass(frozen=True)
class Study:
    """The likelihoods of the members, under given habits."""

    members: Members
    habits: Habits
    width: float

    def refitted_habits(self) -> Habits:
        """Learn the plant's habits from these members."""
        informs = ~self.members.stands_in & (self.sums.failures > 0)
        habits = self.habits.refitted(*self.gains, self.aged, informs, self.overhauled & informs)
        return replace(habits, spread=self._usual_spreads())

    @property
    def knows_ages(self) -> bool:
        """Whether any real member's age is known."""
        return bool((self.aged & ~self.members.stands_in).any())

    @cached_property
    def overhauled(self) -> Bools:
        """Whether each member has had an overhaul."""
        return self.members.timelines.rank[self.members.cycle] > 0

    @property
    def aged(self) -> Bools:
        """Whether each member's age is known. A machine that never failed counts as new: it says least against wear."""
        return self.members.timelines.aged | self.overhauled | self.members.stands_in

    @cached_property
    def groups(self) -> Groups:
        """The groups, without the members that were never watched."""
        return Groups(self.members.group, self.members.weight * (self.sums.exposure > 0))

    @cached_property
    def _unguided(self) -> Filters:
        members = self.members
        return run_filters(members.timelines, members.end, np.full(len(members.end), np.nan), self.habits, self.width)

    @cached_property
    def sums(self) -> Sums:
        """The likelihood of each member's whole history."""
        members = self.members
        return members.timelines.sums_through(members.cycle, members.end).tempered(self._unguided.dispersion)

    @cached_property
    def usual(self) -> Levels:
        """How mean rates are spread in each member's group."""
        return usual_rates(self.groups, self.sums, self._spread)

    @cached_property
    def filters(self) -> Filters:
        """The drift filters."""
        return replace(self._unguided, usual_rate=self.usual.peers.mean)

    @cached_property
    def steady(self) -> Level:
        """Each member's evidence, mean and gamma shape under a constant rate."""
        sums = self.sums
        return mean_rate(sums.failures, sums.exposure, self.usual.peers, np.full(len(sums.failures), np.nan)).level

    @cached_property
    def gains(self) -> tuple[Floats, Floats]:
        """The log likelihood over the constant's: of the curves, and of the drifts and a step."""
        end = self.members.end
        drifts, steps = self.filters.at(np.arange(len(end)), end, self.steady)
        step = normalised(steps.level.log_weight + log_of(step_priors(steps, end)))[1]
        return self.sums.without_level()[0], np.column_stack((drifts.level.log_weight, np.maximum(step, -60)))

    def _usual_spreads(self) -> Floats:
        """Average the spread of levels over the groups of machines without a type, and over the types."""
        found, shares = self.usual, self.groups.weight / np.maximum(self.groups.total(np.ones(len(self.aged))), 1)
        weight = shares * np.minimum(found.spread_weight[:, 0], 5) / 5
        logs = np.log(found.spread[:, 0] / self._spread)
        typed = self.members.typed
        shift = [(weight * logs)[own].sum() / (weight[own].sum() + _PRIOR_GROUPS) for own in (~typed, typed)]
        return np.asarray(self.habits.spread * np.exp(shift))

    def priors(self, habits: Habits) -> Priors:
        """Give each member's prior from the others in its group."""
        usual, sums, each = self.usual.peers, self.sums, np.arange(len(self.aged))
        priors = Priors.none(len(each))
        if self.knows_ages:
            groups, own_gain = self.groups.reweighted(self.aged), habits.gain(*self.gains, self.aged)
            shape_prior = habits.weights[1, CURVES] / habits.weights[1, CURVES].sum()
            restoration = priors.restoration
            best: Ints = 0 * each
            if len(sums.areas) > 1:
                prior = habits.restoration[:, None] * shape_prior
                restoration, best = vote_on_restoration(groups, self.gains[0], own_gain, prior, sums.failures)
                sums = sums._replace(log_heights=sums.log_heights[best, each][None], areas=sums.areas[best, each][None])
            spread = habits.spread[self.members.typed * 1]
            priors = learn_priors(groups, sums, own_gain + self.steady.log_weight, shape_prior, spread)
            taught = priors.weights.sum(axis=1) * (groups.others(self.overhauled * 1.0) > 0.5)
            priors = replace(priors, restoration=restoration * taught[:, None].astype(np.float32))
            timelines, cycle = self.members.timelines, self.members.cycle
            before, began = (ages[best, cycle] for ages in timelines.virtual_ages)
            oldest = np.maximum(before, began + self.members.end - timelines.cycle_start[cycle])
            seen = ratio(groups.others(oldest * sums.failures), groups.others(sums.failures), 0)
            priors = replace(priors, age_seen=seen * self.members.typed)
            if self.overhauled.any():
                priors = replace(priors, cycle_spread=self._cycle_spread(groups, best, priors.weights.argmax(axis=1)))
        return replace(priors, usual_rate=usual.mean, usual_gamma_shape=usual.gamma_shape)

    def _cycle_spread(self, groups: Groups, restoration: Ints, shape: Ints) -> Floats:
        timelines, rows = self.members.timelines, np.flatnonzero(self.overhauled)
        cycle = np.append(self.members.cycle[rows] - 1, self.members.cycle[rows])
        high = np.append(timelines.cycle_start[self.members.cycle[rows]], self.members.end[rows])
        began, slices = timelines.virtual_ages[1][np.tile(restoration[rows], 2), cycle], np.full(len(cycle), 8)
        sums = timelines.sums(cycle, timelines.cycle_start[cycle], high, slices, began[None], np.arange(len(cycle) + 1))
        failures, areas = np.zeros((2, 2, len(shape)))
        failures[:, rows] = sums.failures.reshape(2, -1) / self.filters.dispersion[rows]
        areas[:, rows] = sums.areas[0, np.arange(len(cycle)), np.tile(shape[rows], 2)].reshape(2, -1)
        return learn_cycle_spread(groups, failures, areas)

    def steady_by_itself(self) -> Bools:
        """Tell which members can show how the plant moves: those whose own age doesn't explain their failures.

        Where most machines of known age wear, the rest probably do too, and none of them counts.
        """
        (curves, others), default = self.gains, Habits.default()
        restoration = default.restoration[:, None, None] if len(curves) > 1 else 1.0
        prior = log_of(restoration * default.weights[1, CURVES])
        by_age = normalised(np.where(shapes.RISES, curves + prior, LOG_ZERO), axis=(0, 2))[1]
        otherwise = np.logaddexp(0, others[:, STEP] + np.log(_STEP_ODDS))
        wears = self.aged & (by_age > otherwise)
        telling = self.aged & (self.sums.failures >= _FEWEST_TO_TELL)
        return ~(self.aged if 2 * np.count_nonzero(wears & telling) > np.count_nonzero(telling) else wears)

    @property
    def _spread(self) -> Floats:
        return np.asarray(self.habits.spread[self.members.typed * 1])
