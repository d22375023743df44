"""How the failure rate of a repairable system changes with its age."""

from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.engine.nhpp import maximum_likelihood
from wearwatch.engine.nhpp.curves import Curves
from wearwatch.engine.nhpp.least_squares import fit_least_squares, regress_rates
from wearwatch.engine.nhpp.model_fits import ModelFits, RateFits
from wearwatch.engine.nhpp.periods import PeriodRates
from wearwatch.engine.nhpp.rate_models import Model
from wearwatch.engine.nhpp.trend import TrendTests, trend_tests
from wearwatch.engine.reasons import Reason
from wearwatch.errors import InputError
from wearwatch.estimators.checks import known, not_negative, one_of, positive
from wearwatch.estimators.failure_table import FailureTable, read_failures
from wearwatch.estimators.frame import Data, Frame
from wearwatch.support.arrays import Floats

NhppMethod = Literal["mle", "least-squares"]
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

    def rate(self, age: ArrayLike) -> Floats:
        """W: failures a unit of time at each age. The MTBF is its inverse."""
        ages = not_negative("age", age)
        return self._fitted().rate(ages.reshape(1, -1)).reshape(ages.shape)[()]

    def expected(self, age: ArrayLike) -> Floats:
        """Λ = ∫W: the failures that one system is expected to have from age 0 to each age."""
        ages = not_negative("age", age)
        return self._fitted().expected(ages.reshape(1, -1)).reshape(ages.shape)[()]

    def crossing(self, mtbf: float) -> float | None:
        """The age from which the MTBF stays at or below `mtbf`: 0 if it always was, None if it never does."""
        curve = self._fitted()
        return None if curve.growth[0] < 0 else known(curve.crossing(1 / positive("mtbf", mtbf)))

    def cost_rate(self, interval: ArrayLike, overhaul_cost: float, failure_cost: float) -> Floats:
        """The long-run cost a unit of time of an overhaul every `interval`: (overhaul + failure · Λ(T)) / T."""
        ages = positive("interval", interval)
        costs = not_negative("overhaul_cost", overhaul_cost), not_negative("failure_cost", failure_cost)
        return self._fitted().cost_rate(ages.reshape(1, -1), *costs).reshape(ages.shape)[()]

    def cheapest_interval(self, overhaul_cost: float, failure_cost: float) -> float | None:
        """The interval of lowest `cost_rate`. None where the rate doesn't rise, so that no overhaul pays."""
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


def fit_nhpp(
    data: Data | Frame,
    event: ArrayLike | None = None,
    *,
    end: float | None = None,
    method: NhppMethod = "mle",
    period: float | None = None,
) -> NhppFit:
    """Fit the constant, power-law, linear and log-linear failure rates to one system, or to several alike.

    `data` is a table `system,time,event` of ages, in which event 0 ends a system's record; a table
    `start,end,count`; or one system's array of ages with its `event` flags. `end` closes the records that no row
    closes, which otherwise end at their last failure.

    `mle` maximises the Poisson likelihood and picks the lowest AIC. `least-squares` regresses the rate in each
    `period` and picks the highest R². A table of counts has its own periods, and ages get a twelfth of the record.
    """
    one_of("method", method, get_args(NhppMethod))
    if period is not None and method == "mle":
        raise InputError("Only least squares takes a period.")
    table = read_failures(Frame.of(data, event), end=None if end is None else float(positive("end", end)))
    histories, notes = table.systems, _unended_notes(table)
    if method == "mle":
        fits = maximum_likelihood.fit_nhpp(table.pooled())
    else:
        fits = _least_squares(table, None if period is None else float(positive("period", period)), notes)
    models = {model.label: _describe(model, fits.models[model], method) for model in Model}
    return NhppFit(
        method=method,
        systems=len(histories),
        failures=int(histories.failures.sum()),
        end=float(histories.end.max()),
        best=models.get(fits.best.names[0] or ""),
        reason=Reason(fits.reason[0]).text,
        models=models,
        trend=_trend(trend_tests(histories, table.groups)),
        notes=notes,
    )


def _unended_notes(table: FailureTable) -> list[str]:
    unended, systems = int(table.unended.sum()), len(table.systems)
    which = "The record ends" if systems == 1 else f"{unended} of {systems} records end"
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
            notes.append(f"Failures are counted in periods of {period:.6g}, a twelfth of the record.")
        fits = fit_least_squares(histories, period)
    notes.append("The power-law and log-linear fits leave out any period without failures, which biases them upward.")
    return fits


def _describe(model: Model, fits: ModelFits, method: NhppMethod) -> RateModel:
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
    )


def _trend(tests: TrendTests) -> Trend:
    return Trend(
        known(tests.laplace),
        known(tests.laplace_p),
        known(tests.mil_hdbk_189),
        known(tests.mil_hdbk_189_p),
        known(tests.lewis_robinson),
        known(tests.lewis_robinson_p),
    )
