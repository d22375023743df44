"""Non-homogeneous Poisson processes by maximum likelihood, on exact ages and tallies alike.

    log L = Σ ln W(t) over failures of known age + Σ (n · ln ∫W − ln n!) over tallies − ∫W over the watched time

Each model's level has a closed form, which leaves one equation for its growth.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from wearwatch.engine.nhpp.crow import fit_closed_form, has_closed_form
from wearwatch.engine.nhpp.exponential_profile import Spans, Tilting
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.model_fits import FEWEST_FAILURES_FOR_TREND, ROUNDING, ModelFits, RateFits
from wearwatch.engine.nhpp.rate_models import Model
from wearwatch.engine.reasons import Reason, first_reason
from wearwatch.engine.roots import find_roots
from wearwatch.support.arrays import Bools, Floats, Ints, segment_sum
from wearwatch.support.batches import keep_elements, spread, take_segments

_LOG_ZERO = -1e100  # Stands for ln 0, and can still be squared.


def fit_nhpp(histories: FailureHistories) -> RateFits:
    """Fit the four models to each history, and pick the one of lowest AIC."""
    solvers = {
        Model.CONSTANT: fit_constant,
        Model.POWER_LAW: fit_power_law,
        Model.LINEAR: fit_linear,
        Model.LOG_LINEAR: fit_log_linear,
    }
    models = [solvers[model](histories) for model in Model]
    return RateFits.choose(models, [-aic(model, models[model].score) for model in Model])


def aic(model: Model, loglik: Floats) -> Floats:
    """Give Akaike's information criterion."""
    return 2 * model.form.free_parameters - 2 * loglik


@np.errstate(all="ignore")
def fit_constant(histories: FailureHistories) -> ModelFits:
    """Fit W = λ."""
    failures, tallies = histories.failures, _Tallies.of(histories)
    level = failures / histories.exposure
    loglik = failures * (np.log(level) - 1) + tallies.log_widths() - tallies.log_factorials()
    reason = first_reason((~(histories.exposure > 0), Reason.NEVER_WATCHED), (failures <= 0, Reason.NO_FAILURES))
    return ModelFits.of(Model.CONSTANT, level, np.zeros_like(level), histories.end, loglik, failures**-0.5, reason)


@np.errstate(all="ignore")
def fit_power_law(histories: FailureHistories) -> ModelFits:
    """Fit W = λβT^(β−1), with β > 0."""
    if has_closed_form(histories):
        return fit_closed_form(histories)
    end, failures, tallies = histories.end, histories.failures, _Tallies.of(histories)

    def spans(offsets: Ints, low: Floats, high: Floats) -> Spans:
        ends = spread(end, offsets)
        return Spans(offsets, np.fmax(np.log(low / ends), _LOG_ZERO), np.fmax(np.log(high / ends), _LOG_ZERO))

    exact_sum = tallies.sum_over_exact(histories, np.log(histories.age)) - (failures - tallies.failures) * np.log(end)
    windows = spans(histories.window_offsets, histories.opens, histories.closes)
    tilting = Tilting(failures, exact_sum, tallies.count, spans(tallies.offsets, tallies.since, tallies.age), windows)
    reason = _trend_reason(histories, tilting, np.fmax(np.log(histories.entry / end), _LOG_ZERO))
    guess = -failures / (exact_sum + tilting.over_tallies(tilting.tallies.high))
    beta = find_roots(tilting, np.where(reason == 0, guess, np.nan), np.where(histories.entry > 0, -np.inf, 0.0))
    reason = np.where(beta <= 0, Reason.FALLS_TOO_FAST, reason)
    level, loglik, se = _at_optimum(tilting, beta, end, tallies)
    return ModelFits.of(Model.POWER_LAW, level, beta - 1, end, loglik - exact_sum, se, reason)


@np.errstate(all="ignore")
def fit_log_linear(histories: FailureHistories) -> ModelFits:
    """Fit W = exp(α + βT)."""
    end, failures, tallies = histories.end, histories.failures, _Tallies.of(histories)

    def spans(offsets: Ints, low: Floats, high: Floats) -> Spans:
        ends = spread(end, offsets)
        return Spans(offsets, low / ends - 1, high / ends - 1)

    exact_sum = tallies.sum_over_exact(histories, histories.age) / end - (failures - tallies.failures)
    windows = spans(histories.window_offsets, histories.opens, histories.closes)
    tilting = Tilting(failures, exact_sum, tallies.count, spans(tallies.offsets, tallies.since, tallies.age), windows)
    reason = _trend_reason(histories, tilting, histories.entry / end - 1)
    growth = find_roots(tilting, np.where(reason == 0, 0.0, np.nan))
    level, loglik, se = _at_optimum(tilting, growth, end, tallies)
    return ModelFits.of(Model.LOG_LINEAR, level, growth, end, loglik, se, reason)


@np.errstate(all="ignore")
def fit_linear(histories: FailureHistories) -> ModelFits:
    """Fit W = a + bT, kept at or above 0 from age 0 to the history's end."""
    end, failures, exposure, tallies = histories.end, histories.failures, histories.exposure, _Tallies.of(histories)
    moment = segment_sum(
        (histories.closes - histories.opens) * (histories.opens + histories.closes), histories.window_offsets
    )
    centre = moment / (2 * exposure * end)
    offsets, rows = keep_elements(histories.offsets, histories.count > 0)
    middle = (histories.since[rows] + histories.age[rows]) / spread(2 * end, offsets)
    falling = (1 - middle) / spread(1 - centre, offsets)
    mixture = _Mixture(offsets, histories.count[rows], falling, middle / spread(centre, offsets) - falling)
    flat = segment_sum(np.abs(mixture.gain), offsets) <= ROUNDING
    reason = first_reason(*_too_little(histories), (flat & (tallies.failures > 0), Reason.ONE_TALLY))

    ones = np.ones(len(histories))
    at_edge = [flat, mixture.score(ones)[0] >= 0, mixture.score(0 * ones)[0] <= 0]
    inside = (reason == 0) & ~np.any(at_edge, axis=0)
    share = np.select(at_edge, [centre, 1.0, 0.0], find_roots(mixture, np.where(inside, centre, np.nan), 0.0, 1.0))
    mean_rate = failures / exposure
    level, start = mean_rate * share / centre, mean_rate * (1 - share) / (1 - centre)
    kernel = segment_sum(mixture.count * np.log(mixture.density(share)), offsets)
    loglik = failures * (np.log(mean_rate) - 1) + kernel + tallies.log_widths() - tallies.log_factorials()
    se = np.sqrt(1 / failures + 1 / (share**2 * mixture.score(share)[1]))
    return ModelFits.of(Model.LINEAR, level, level - start, end, loglik, se, reason)


@dataclass(frozen=True)
class _Mixture:
    """A line as a mixture of one that falls to 0 at the history's end and one that rises from 0 at age 0.

    Both have a mean of 1 over the watched time. The likelihood is concave in the share of the rising one.
    """

    offsets: Ints
    count: Floats
    falling: Floats
    gain: Floats
    """At each failure, the rising line less the falling one."""

    def density(self, share: Floats) -> Floats:
        return self.falling + spread(share, self.offsets) * self.gain

    def score(self, share: Floats) -> tuple[Floats, Floats]:
        ratio = self.gain / self.density(share)
        weighted = self.count * ratio
        return segment_sum(weighted, self.offsets), segment_sum(weighted * ratio, self.offsets)

    def take(self, index: Ints) -> Self:
        offsets, rows = take_segments(self.offsets, index)
        return type(self)(offsets, self.count[rows], self.falling[rows], self.gain[rows])


@dataclass(frozen=True)
class _Tallies:
    """The tallies that hold failures."""

    offsets: Ints
    since: Floats
    age: Floats
    count: Floats
    failures: Floats

    @classmethod
    def of(cls, histories: FailureHistories) -> Self:
        offsets, rows = keep_elements(histories.offsets, histories.is_tally & (histories.count > 0))
        count = histories.count[rows]
        return cls(offsets, histories.since[rows], histories.age[rows], count, segment_sum(count, offsets))

    def sum_over_exact(self, histories: FailureHistories, values: Floats) -> Floats:
        """Sum a value of each row over the failures outside tallies."""
        weighted = values * histories.count
        weighted[histories.is_tally | (histories.count == 0)] = 0.0
        return segment_sum(weighted, histories.offsets)

    def log_widths(self) -> Floats:
        return segment_sum(self.count * np.log(self.age - self.since), self.offsets)

    def log_factorials(self) -> Floats:
        counts, which = np.unique(self.count, return_inverse=True)
        return segment_sum(np.array([math.lgamma(count + 1) for count in counts])[which], self.offsets)


def _too_little(histories: FailureHistories) -> list[tuple[Bools, Reason]]:
    return [
        (~(histories.exposure > 0), Reason.NEVER_WATCHED),
        (histories.failures <= 0, Reason.NO_FAILURES),
        (histories.failures < FEWEST_FAILURES_FOR_TREND, Reason.TOO_FEW_FAILURES),
    ]


def _trend_reason(histories: FailureHistories, tilting: Tilting, entry: Floats) -> Ints:
    """Say why a trend has no estimate: too few failures, or all of them at one edge of the history."""
    latest = (tilting.exact_sum + tilting.over_tallies(tilting.tallies.high)) / histories.failures
    earliest = (tilting.exact_sum + tilting.over_tallies(tilting.tallies.low)) / histories.failures
    at_end, at_start = latest >= ROUNDING * np.maximum(entry, -1.0), earliest <= entry * (1 - ROUNDING)
    return first_reason(
        *_too_little(histories),
        (np.isneginf(tilting.exact_sum), Reason.FAILURE_AT_ZERO),
        (at_end & at_start, Reason.ONE_TALLY),
        (at_end, Reason.ALL_AT_END),
        (at_start, Reason.ALL_AT_START),
    )


def _at_optimum(tilting: Tilting, theta: Floats, end: Floats, tallies: _Tallies) -> tuple[Floats, Floats, Floats]:
    """Give the rate at the end, the log-likelihood of x, and the standard error of the rate's logarithm."""
    failures, profile = tilting.failures, tilting.profile(theta)
    level = failures / end * np.exp(-profile.watched.log_mass)
    constant = failures * (np.log(failures) - 1) - (failures - tallies.failures) * np.log(end)
    se = np.sqrt(1 / failures + profile.watched.mean**2 / profile.information)
    return level, profile.kernel + constant - tallies.log_factorials(), se
