"""The one distribution behind every figure: the MTBF, the chance of being due, the dates and the forecast."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from wearwatch.engine.nhpp.bayes import shapes
from wearwatch.engine.nhpp.bayes.drift import Steps, Wander
from wearwatch.engine.nhpp.bayes.gamma import chance_above
from wearwatch.engine.nhpp.bayes.hypotheses import Hypotheses, Source
from wearwatch.engine.nhpp.bayes.rates import COUNTED_REACH, Past, Rates, column
from wearwatch.engine.nhpp.rate_estimate import SHARES, Extent, Interval, Threshold
from wearwatch.engine.nhpp.rate_models import DRIFTING, NO_MODEL, Model
from wearwatch.engine.roots import solve_rows
from wearwatch.support.arrays import Bools, Floats, Ints, ratio

SURE_OF_TREND = 0.85
_VISIBLE = float(np.log(1.25))
"""A rate whose logarithm has changed by less than this is steady."""
_YOUNG = 0.3
"""A machine is compared with itself at this share of the greatest age that it has reached."""
_FURTHEST_LEAN = 2.0
_CLEAR = 0.1
_CHANCE_TOLERANCE = 0.01
"""In log odds."""
_LOOKS_BACK = np.array([0, 0.02, 0.05, 0.1, 0.16, 0.24, 0.33, 0.45, 0.6, 0.8, 1])
_FURTHEST_SPANS, _SHORTEST_SPAN = 30.0, 24 * 365.0


class Evidence(NamedTuple):
    """What the fit saw beside the hypotheses, one row for each look."""

    failures: Floats
    """In this cycle, with a flood counted as one."""
    all_failures: Floats
    all_watched: Floats
    """In the cycles that are remembered."""
    mean_rate: Floats
    """Over the whole timeline, without the plant's factor."""
    wander: Wander
    rate_before: Floats
    steps: Steps
    """With `log_ratio` against every other hypothesis."""
    steps_shown: Floats
    """The plant's weight on a step, over the default."""
    restoration: Floats
    share_undone: Floats
    knows_overhauls: Bools
    fleet_share: Floats
    """How much of the estimate comes from other cycles and machines; NaN where there are none to learn from."""


class Count(NamedTuple):
    """The failures expected in a span, and the variance of that expectation, leaving out the whole plant's."""

    mean: Floats
    variance: Floats


@dataclass(frozen=True)
class Posterior:
    """A `RateEstimate` that averages over every hypothesis."""

    extent: Extent
    limit: Threshold
    dispersion: Floats
    held: Hypotheses
    past: Past
    evidence: Evidence

    @cached_property
    def known(self) -> Bools:
        """Whether there is anything to go by."""
        return (self.extent.exposure > 0) | ~np.isnan(self.evidence.fleet_share)

    @cached_property
    def model(self) -> Ints:
        """A curve or a drift that has not moved the rate counts as constant."""
        moved = np.abs(self.log_change) > _VISIBLE
        model = np.where(self.held.is_curve, shapes.MODEL[self.held.shape], DRIFTING) * moved
        constant, *curves, drifting = ((model == one).mean(axis=1) for one in (*Model, DRIFTING))
        choice = np.argmax([constant * (self.direction == 0), np.sum(curves, axis=0), drifting], axis=0)
        return np.where(self.known, np.choose(choice, [0, 1 + np.argmax(curves, axis=0), DRIFTING]), NO_MODEL)

    @cached_property
    def direction(self) -> Ints:
        return np.select(
            [self._chance_of_change(1) >= SURE_OF_TREND, self._chance_of_change(-1) >= SURE_OF_TREND], [1, -1], 0
        )

    def rises(self, rows: Ints) -> Bools:
        return self._chance_of_change(1, rows) >= SURE_OF_TREND

    @property
    def proven_rise(self) -> Bools:
        return self._chance_of_change(1) >= 0.95

    @cached_property
    def worn(self) -> Bools:
        """Whether each hypothesis has the rate visibly above that of the young machine, through age alone."""
        return np.asarray(self.held.is_curve & (self.log_change > _VISIBLE))

    @cached_property
    def probability(self) -> Floats:
        return np.where(self.known, self._reached_now.mean(axis=1, dtype=np.float64), np.nan)

    def support(self, age: Floats | None = None) -> Floats:
        if age is None:
            return np.nan_to_num(self.probability)
        reached = np.maximum(chance_above(*self._rates.load(age, self.limit)), self._reached_now)
        return np.asarray(reached.mean(axis=1, dtype=np.float64) * self.known)

    def clear_of_limit(self, support: Floats, age: Floats) -> Bools:
        return support < _CLEAR

    def own_rate(self) -> tuple[Floats, Floats]:
        """Give the present rate without the plant's factor, and about its 5% quantile, by a lognormal."""
        logs = np.log(np.maximum(self._rates.own_now, 1e-30))
        centre, variance = logs.mean(axis=1), logs.var(axis=1) + (1 / self.held.gamma_shape).mean(axis=1)
        return np.exp(centre), np.exp(centre - 1.645 * np.sqrt(variance))

    def rate_at(self, age: Floats, rows: Ints | None = None) -> Interval:
        rate, gamma_shape = (self._rates if rows is None else self._rates.take(rows)).at(age)
        # By Cantelli's inequality, the quantiles of ln rate lie within three standard deviations of its mean.
        logs = np.log(np.maximum(rate, 1e-30)) - 0.5 / gamma_shape
        reach = 3.2 * np.sqrt(logs.var(axis=1) + (1 / gamma_shape + 1 / gamma_shape**2).mean(axis=1))
        low, high = logs.mean(axis=1) - reach, logs.mean(axis=1) + reach

        def surplus(log_rate: Floats, wanted: Ints) -> Floats:
            share, own = np.divmod(wanted, len(rate))
            above = chance_above(rate[own] * column(np.exp(-log_rate)), gamma_shape[own]).mean(axis=1)
            return np.asarray(_odds(1 - above) - special.logit(SHARES)[share])

        found = np.exp(solve_rows(surplus, np.tile(low, 3), np.tile(high, 3), 1e-3, _CHANCE_TOLERANCE)).reshape(
            3, len(rate)
        )
        return Interval(*np.where(self.known if rows is None else self.known[rows], found, np.nan))

    def rate(self, age: Floats) -> Floats:
        return np.where(self.known, self._rates.at(age)[0].mean(axis=1), np.nan)

    def expected(self, begin: Floats, end: Floats) -> Floats:
        return self.count(begin, end, np.arange(len(begin))).mean

    def count(self, begin: Floats, end: Floats, rows: Ints) -> Count:
        """Forecast the failures of these looks between two ages.

        No hypothesis is both a curve and a drift, and real rates often are. So as far as this plant's parts drift,
        a curve's count leans toward the recent rate for as long as a drift lasts.
        """
        rates = self._rates.take(rows)
        aged = rates.past.filters.timelines.aged[rates.past.line] | (rates.past.start > 0)
        counts = rates.counts(begin, end, np.where(aged, COUNTED_REACH, 1.0))
        recent, settling, share = (values[rows] for values in self.evidence.wander)
        off = np.minimum(ratio(recent, rates.own_now.mean(axis=1), 1.0), _FURTHEST_LEAN) - 1
        low, high = (np.maximum(age - rates.end, 0) / settling for age in (begin, end))
        lean = share * off * ratio(np.exp(-low) - np.exp(-high), high - low, 0)
        counts = counts * (1 + column(lean) * rates.held.is_curve)
        mean = counts.mean(axis=1)
        variance = (counts**2 * (1 + 1 / rates.held.gamma_shape)).mean(axis=1) - mean**2
        return Count(np.where(self.known[rows], mean, np.nan), np.maximum(variance, 0))

    def overhauled_at(self, age: Floats, restoration: Floats) -> "Posterior":
        """Give the posterior that holds from an overhaul at this age on. Ages still run from the present cycle."""
        held = self.held
        began = (1 - restoration[:, None]) * (held.began + age[:, None]) - age[:, None]
        source = np.where(held.source == Source.OWN, Source.CARRIED, held.source)
        return replace(self, held=replace(held, began=np.where(held.is_curve, began, 0), source=source))

    def crossing(self) -> Interval:
        """Find quantiles of the age from which the rate stays at or above the threshold."""
        end, shares = self.extent.end, np.array(SHARES)[:, None]
        furthest = end + np.maximum(end + self.held.before.max(axis=1), _SHORTEST_SPAN) * _FURTHEST_SPANS
        passed = self.support() >= shares
        low, high = np.where(passed, self._last_spell_below(passed), np.array([end, furthest])[:, None])
        share, own = np.nonzero(passed | (self.support(furthest) >= shares))
        unit, back = np.maximum(end / 4, 24.0)[own], passed[share, own, None]

        def surplus(step: Floats, left: Ints) -> Floats:
            chance = self._reached(own[left], end[own[left]] + unit[left] * np.sinh(step), back[left])
            return np.asarray(_odds(chance) - special.logit(SHARES)[share[left]])

        first, last = (np.arcsinh((ages - end)[share, own] / unit) for ages in (low, high))
        steps, ages = solve_rows(surplus, first, last, 0.01, 3 * _CHANCE_TOLERANCE), np.full(passed.shape, np.inf)
        ages[share, own] = np.where(
            steps <= first, np.maximum(low[share, own], self.extent.entry[own]), end[own] + unit * np.sinh(steps)
        )
        return Interval(*np.sort(ages, axis=0))

    def _reached(self, rows: Ints, age: Floats, back: Bools) -> Floats:
        """Give the chance of being at the threshold both at a past age and now, or either at a later one or now."""
        then, now = chance_above(*self._rates.take(rows).load(age, self.limit.take(rows))), self._reached_now[rows]
        return np.asarray(np.where(back, np.minimum(then, now), np.maximum(then, now)).mean(axis=1))

    def _last_spell_below(self, passed: Bools) -> Floats:
        """Bracket the last age at which the threshold was not yet met with each share, as a rate may come and go."""
        rows, entry, end = np.flatnonzero(passed[0]), self.extent.entry, self.extent.end
        ages = (end - (end - entry) * _LOOKS_BACK[:, None])[:, rows]
        chance = self._reached(np.tile(rows, len(ages)), ages.ravel(), np.array(True)).reshape(ages.shape)
        below = chance < np.array(SHARES)[:, None, None]
        first = np.where(below.any(axis=1), below.argmax(axis=1), len(ages))
        bracket = np.zeros((2, *passed.shape))
        bracket[:, :, rows] = [
            np.take_along_axis(ages, np.clip(place, 0, len(ages) - 1), axis=0) for place in (first, first - 1)
        ]
        return bracket

    @cached_property
    def _rates(self) -> Rates:
        return Rates.of(self.held, self.extent.end, self.past)

    @cached_property
    def _reached_now(self) -> Floats:
        return chance_above(self._rates.load_now(self.limit), 1 / self._rates.spread)

    @cached_property
    def log_change(self) -> Floats:
        """The log of each present rate over that of the young machine, or for a drift or a step over the usual."""
        held = self.held
        oldest = np.maximum(held.began + column(self.extent.end), held.before)
        young = np.maximum(_YOUNG * oldest, column(self.extent.entry) * (held.before == 0))
        then = np.where(held.is_curve, held.level * held.height(young), held.usual)
        change = np.log(np.maximum(self._rates.own_now, 1e-30) / np.maximum(then, 1e-30))
        # A machine that an overhaul has made younger is not improving.
        return np.where(held.is_curve & shapes.RISES[held.shape], np.maximum(change, 0), change)

    def _chance_of_change(self, sign: int, rows: Ints | slice = np.s_[:]) -> Floats:
        change, held = sign * self.log_change[rows] - _VISIBLE, self.held
        unsure = chance_above(np.exp(np.minimum(change, 30)), held.gamma_shape[rows])
        return np.asarray(np.where(held.is_curve[rows], change > 0, unsure).mean(axis=1))


def _odds(chance: Floats) -> Floats:
    odds: Floats = special.logit(np.clip(chance.astype(np.float64), 1e-4, 1 - 1e-4))
    return odds
