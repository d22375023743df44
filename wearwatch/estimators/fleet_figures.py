"""What `fit_nhpp` says beside the rate models: partial renewal, and the mean cumulative function."""

from dataclasses import dataclass

import numpy as np

from wearwatch.engine.life.partial_renewal import Kijima, fit_partial_renewal, q_interval
from wearwatch.engine.nhpp.mean_cumulative import mean_cumulative
from wearwatch.engine.reasons import Reason
from wearwatch.errors import InputError
from wearwatch.estimators.checks import known
from wearwatch.estimators.failure_table import FailureTable
from wearwatch.support.arrays import Floats


@dataclass(frozen=True)
class Renewal:
    """Kijima's model, with the cumulative intensity (v / eta)^beta at the virtual age v."""

    model: Kijima
    restored_by: str
    """`repairs`, or `overhauls` where the table has any; repairs then leave the age as it is."""
    q: float | None
    """The share of the age that is kept: 0 is as good as new, and 1 as bad as old."""
    q_interval: tuple[float, float] | None
    beta: float | None
    eta: float | None
    loglik: float | None
    reason: str | None


@dataclass(frozen=True)
class CumulativeFunction:
    """The failures, or their cost, of the average system by each age. The lists have one value for each step."""

    age: list[float]
    mean: list[float]
    se: list[float | None]
    """By Lawless and Nadeau. It takes two systems or more, as does the band."""
    low: list[float | None]
    high: list[float | None]
    systems: list[int]
    """How many were watched at that age."""


def fit_renewal(table: FailureTable, model: Kijima, confidence: float) -> Renewal:
    """Fit one of Kijima's models to all systems of a table."""
    if table.stretches is None:
        raise InputError("Partial renewal needs the age of every failure from new, so it takes no counts and no entry.")
    fits = fit_partial_renewal(table.stretches, model)
    q, reason = known(fits.q), Reason(fits.reason[0]).text
    interval = None if q is None else q_interval(table.stretches, model, q, confidence)
    by = "overhauls" if table.overhauls else "repairs"
    return Renewal(model, by, q, interval, known(fits.beta), known(fits.eta), known(fits.loglik), reason)


def cumulative_function(table: FailureTable, amount: Floats | None, confidence: float) -> CumulativeFunction:
    """Estimate the mean cumulative function of all systems of a table: of counts, or of each failure's `amount`."""
    found = mean_cumulative(table.systems, table.groups, amount)
    lone = np.isnan(found.se).tolist()
    se, low, high = (
        [None if unknown else value for unknown, value in zip(lone, values.tolist(), strict=True)]
        for values in (found.se, *found.band(confidence))
    )
    return CumulativeFunction(found.age.tolist(), found.mean.tolist(), se, low, high, found.watched.tolist())
