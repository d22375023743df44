"""How the failure rate of a repairable system changes with its age."""

from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.engine.life.partial_renewal import Kijima
from wearwatch.engine.nhpp import maximum_likelihood
from wearwatch.engine.nhpp.curves import Curves
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.least_squares import fit_least_squares, regress_rates
from wearwatch.engine.nhpp.model_fits import ModelFits, RateFits
from wearwatch.engine.nhpp.periods import PeriodRates
from wearwatch.engine.nhpp.rate_intervals import likely_curves
from wearwatch.engine.nhpp.rate_models import Model
from wearwatch.engine.nhpp.trend import TrendTests, trend_tests
from wearwatch.engine.reasons import Reason
from wearwatch.errors import InputError
from wearwatch.estimators.checks import fraction, known, not_negative, one_of, positive
from wearwatch.estimators.failure_table import FailureTable, read_failures
from wearwatch.estimators.fleet_figures import CumulativeFunction, Renewal, cumulative_function, fit_renewal
from wearwatch.estimators.frame import Data, Frame
from wearwatch.support.arrays import Floats

NhppMethod = Literal["mle", "least-squares"]
Interval = tuple[float | None, float | None]
"""A side that the data don't bound is None."""
_DEFAULT_PERIODS = 12


@dataclass(frozen=True)
class RateModel:
    """One model of the failure rate W(T). Where `reason` says why it has no estimate, its figures are None."""

    name: str
    parameters: dict[str, float | None]
    """constant: rate. power-law: lambda, beta, scale. linear: intercept, slope. log-linear: alpha, beta."""
    loglik: float | None
    aic: float | None
    r_squared: float | None
    reason: str | None
    _curve: Curves = field(repr=False, compare=False)
    _likely: Curves | None = field(default=None, repr=False, compare=False)

    @property
    def intervals(self) -> dict[str, Interval] | None:
        """The likelihood-ratio interval of each parameter. Least squares has none."""
        if (likely := self._likely) is None:
            return None
        rows = [likely.parameters(row) for row in range(len(likely))]
        return {name: _range(np.array([row[name] for row in rows])) for name in self.parameters}

    def mtbf_interval(self, age: float) -> Interval | None:
        """Find the likelihood-ratio interval of the MTBF at this age."""
        with np.errstate(divide="ignore"):
            return None if self._likely is None else _range(1 / self._likely.rate(not_negative("age", age)))

    def rate(self, age: ArrayLike) -> Floats:
        """Give W, the failures a unit of time at each age. The MTBF is its inverse."""
        ages = not_negative("age", age)
        return self._fitted().rate(ages.reshape(1, -1)).reshape(ages.shape)[()]

    def expected(self, age: ArrayLike) -> Floats:
        """Give Λ = ∫W, the failures that one system is expected to have from age 0 to each age."""
        ages = not_negative("age", age)
        return self._fitted().expected(ages.reshape(1, -1)).reshape(ages.shape)[()]

    def crossing(self, mtbf: float) -> float | None:
        """Find the age from which the MTBF stays at or below `mtbf`: 0 if it always was, None if it never does."""
        curve = self._fitted()
        return None if curve.growth[0] < 0 else known(curve.crossing(1 / positive("mtbf", mtbf)))

    def cost_rate(self, interval: ArrayLike, overhaul_cost: float, failure_cost: float) -> Floats:
        """Give the long-run cost a unit of time of an overhaul every `interval`: (overhaul + failure · Λ(T)) / T."""
        ages = positive("interval", interval)
        costs = not_negative("overhaul_cost", overhaul_cost), not_negative("failure_cost", failure_cost)
        return self._fitted().cost_rate(ages.reshape(1, -1), *costs).reshape(ages.shape)[()]

    def cheapest_interval(self, overhaul_cost: float, failure_cost: float) -> float | None:
        """Find the interval of lowest `cost_rate`. None where the rate doesn't rise, so that no overhaul pays."""
        costs = positive("overhaul_cost", overhaul_cost), positive("failure_cost", failure_cost)
        return known(self._fitted().cheapest_interval(*costs))

    def _fitted(self) -> Curves:
        if self.reason:
            raise InputError(f"The {self.name} model has no estimate, because {self.reason}.")
        return self._curve


@dataclass(frozen=True)
class Trend:
    """Tests against a constant rate, with two-sided p-values. Counts have only Laplace's."""

    laplace: float | None
    """Positive where failures speed up."""
    laplace_p: float | None
    mil_hdbk_189: float | None
    """Below twice the number of failures where they speed up."""
    mil_hdbk_189_p: float | None
    lewis_robinson: float | None
    """Laplace's statistic, allowing for gaps that are more or less regular than random ones."""
    lewis_robinson_p: float | None


@dataclass(frozen=True)
class NhppFit:
    """The four models side by side. `best` is None where `reason` says why none has an estimate."""

    method: NhppMethod
    systems: int
    failures: int
    end: float
    """The highest age that was watched."""
    best: RateModel | None
    reason: str | None
    models: dict[str, RateModel]
    trend: Trend
    notes: list[str]
    confidence: float = 0.95
    renewal: Renewal | None = None
    """Where `repair` was given."""
    mcf: CumulativeFunction | None = None
    """The mean cumulative function of failures. Counts by period have none."""
    cost_mcf: CumulativeFunction | None = None
    """That of the column `cost`."""


def fit_nhpp(
    data: Data | Frame,
    event: ArrayLike | None = None,
    *,
    end: float | None = None,
    method: NhppMethod = "mle",
    period: float | None = None,
    repair: Kijima | None = None,
    confidence: float = 0.95,
) -> NhppFit:
    """Fit the constant, power-law, linear and log-linear failure rates to one system, or to several alike.

    `data` is a table `system,time,event` of ages, in which event 0 ends a system's history; a table
    `start,end,count`; or one system's array of ages with its `event` flags. `end` closes the histories that no row
    closes, which otherwise end at their last failure.

    `mle` maximises the Poisson likelihood and picks the lowest AIC. `least-squares` regresses the rate in each
    `period` and picks the highest R². A table of counts has its own periods, and ages get a twelfth of the history.

    A column `entry` is the age from which a system was watched, and `cost` what a failure cost. A row whose `kind` is
    `overhaul` restarts the age. `repair` also fits Kijima's model I or II, in which work takes part of the age away.
    """
    fraction("confidence", confidence)
    if repair is not None:
        one_of("repair", repair, get_args(Kijima))
    one_of("method", method, get_args(NhppMethod))
    if period is not None and method == "mle":
        raise InputError("Only least squares takes a period.")
    frame = Frame.of(data, event)
    table = read_failures(frame, end=None if end is None else float(positive("end", end)))
    histories, pooled, notes = table.systems, table.pooled(), _unended_notes(table)
    if table.overhauls:
        notes.append("Each overhaul restarts the age, as if it made the system new, in all but the partial renewal.")
    cost = None
    if table.rows is not None and frame.find("cost"):
        cost = frame.numbers("cost", np.inf)[table.rows]
        frame.refuse(np.isinf(cost), "this failure has no cost. Fill it in, or remove the column", table.rows)
    if method == "mle":
        fits = maximum_likelihood.fit_nhpp(pooled)
    else:
        fits = _least_squares(table, None if period is None else float(positive("period", period)), notes)
    models = {model.label: _describe(model, fits.models[model], method, pooled, confidence) for model in Model}
    return NhppFit(
        method=method,
        systems=len(table.unended),
        failures=int(histories.failures.sum()),
        end=float(histories.end.max()),
        best=models.get(fits.best.names[0] or ""),
        reason=Reason(fits.reason[0]).text,
        models=models,
        trend=_trend(trend_tests(histories, table.groups)),
        notes=notes,
        confidence=confidence,
        renewal=None if repair is None else fit_renewal(table, repair, confidence),
        mcf=None if table.tallied else cumulative_function(table, None, confidence),
        cost_mcf=None if cost is None else cumulative_function(table, cost, confidence),
    )


def _unended_notes(table: FailureTable) -> list[str]:
    unended, systems = int(table.unended.sum()), len(table.unended)
    which = "The history ends" if systems == 1 else f"{unended} of {systems} histories end"
    advice = "which overstates a rise. If it was watched for longer, add a row with event 0 at that age"
    return [f"{which} at the last failure, {advice}."] if unended else []


def _least_squares(table: FailureTable, period: float | None, notes: list[str]) -> RateFits:
    histories = table.pooled()
    if table.tallied and period is None:
        spans, span = np.unique(np.column_stack((histories.age, histories.since)), axis=0, return_inverse=True)
        count, exposure = (
            np.bincount(span.ravel(), sums).astype(np.float64)
            for sums in (histories.count, histories.age - histories.since)
        )
        fits = regress_rates(PeriodRates(np.array([0, len(spans)]), spans[:, 0], count, exposure), np.zeros(1, int))
    else:
        if period is None:
            period = float(histories.end[0]) / _DEFAULT_PERIODS
            notes.append(f"Failures are counted in periods of {period:.6g}, a twelfth of the history.")
        fits = fit_least_squares(histories, period)
    notes.append("The power-law and log-linear fits leave out any period without failures, which biases them upward.")
    return fits


def _describe(
    model: Model, fits: ModelFits, method: NhppMethod, history: FailureHistories, confidence: float
) -> RateModel:
    blank = Curves(np.array([model]), *[np.full(1, np.nan)] * 3)
    parameters = (blank if fits.reason[0] else fits.curves).parameters(0)
    likelihood = method == "mle"
    return RateModel(
        name=model.label,
        parameters={name: known(value) for name, value in parameters.items()},
        loglik=known(fits.score) if likelihood else None,
        aic=known(maximum_likelihood.aic(model, fits.score)) if likelihood else None,
        r_squared=None if likelihood else known(fits.score),
        reason=Reason(fits.reason[0]).text,
        _curve=fits.curves,
        _likely=likely_curves(history, fits.curves, confidence) if likelihood and not fits.reason[0] else None,
    )


def _range(values: Floats) -> Interval:
    return known(np.fmin.reduce(values)), known(np.fmax.reduce(values))


def _trend(tests: TrendTests) -> Trend:
    return Trend(
        known(tests.laplace),
        known(tests.laplace_p),
        known(tests.mil_hdbk_189),
        known(tests.mil_hdbk_189_p),
        known(tests.lewis_robinson),
        known(tests.lewis_robinson_p),
    )
