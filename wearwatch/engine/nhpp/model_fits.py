"""What fitting the failure-rate models gives, by any method."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from wearwatch.engine.nhpp.curves import Curves
from wearwatch.engine.nhpp.rate_models import Model
from wearwatch.engine.reasons import Reason, first_reason
from wearwatch.support.arrays import Floats, Ints

FEWEST_FAILURES_FOR_TREND = 3
ROUNDING = 1e-9


@dataclass(frozen=True)
class ModelFits:
    """One model fitted to each history."""

    curves: Curves
    score: Floats
    """The log-likelihood, or R² for least squares."""
    log_rate_se: Floats
    """The standard error of ln W at the history's end. Least squares gives none."""
    reason: Ints

    @classmethod
    def of(
        cls, model: Model, level: Floats, growth: Floats, span: Floats, score: Floats, se: Floats, reason: Ints
    ) -> Self:
        """Make the fits, blank wherever there is a reason. A figure that isn't finite is a reason too."""
        finite = np.isfinite(level) & np.isfinite(growth) & np.isfinite(score)
        reason = first_reason((reason > 0, reason), (~finite, Reason.NOT_CONVERGED))
        known = reason == 0
        curves = Curves.of(model, level, growth, span, known)
        return cls(curves, np.where(known, score, np.nan), np.where(known, se, np.nan), reason)


@dataclass(frozen=True)
class RateFits:
    """Every model fitted to each history, and the best of them."""

    models: tuple[ModelFits, ...]
    """Indexed by `Model`."""
    best: Curves
    log_rate_se: Floats
    """The standard error of ln W at the history's end, by the best model alone."""
    reason: Ints
    """Why a history has no curve at all: a `Reason`."""

    @classmethod
    def choose(cls, models: Sequence[ModelFits], merits: Sequence[Floats]) -> Self:
        """Pick each history's model of the highest merit. Within rounding, the simpler one wins."""
        table = np.nan_to_num(np.array(merits), nan=-np.inf)
        winner = np.argmax(table >= table.max(axis=0) - ROUNDING, axis=0)
        best = Curves(
            np.choose(winner, [fits.curves.model for fits in models]),
            np.choose(winner, [fits.curves.level for fits in models]),
            np.choose(winner, [fits.curves.growth for fits in models]),
            np.choose(winner, [fits.curves.span for fits in models]),
        )
        se = np.choose(winner, [fits.log_rate_se for fits in models])
        return cls(tuple(models), best, se, np.choose(winner, [fits.reason for fits in models]))
