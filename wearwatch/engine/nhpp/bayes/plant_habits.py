"""What a whole plant teaches about all its parts: how common wear, drift and steps are, and how failures bunch."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wearwatch.engine.nhpp.bayes import drift, shapes
from wearwatch.engine.nhpp.bayes.fleet_priors import SPREAD
from wearwatch.engine.nhpp.bayes.gamma import log_of, normalised
from wearwatch.engine.nhpp.bayes.timelines import RESTORATION_PRIOR
from wearwatch.support.arrays import Bools, Floats

CURVES, DRIFTS, STEP = slice(shapes.COUNT), slice(shapes.COUNT, -1), -1
"""The columns of `Habits.weights`."""
_PRIOR_PARTS = 4.0
"""The defaults count as much as this many parts."""
_KEPT = 0.04
"""This share of the defaults always stays, so that a plant's first wearing machine can still be seen."""
_ROUNDS, _STEPS_A_ROUND = 3, 20


def _defaults(curves: Floats, drifting: float, stepping: float) -> Floats:
    return np.concatenate((curves * (1 - drifting - stepping) / curves.sum(), drifting * drift.PRIOR, [stepping]))


_DEFAULTS = np.array(
    [
        # A stretch from the middle of a machine's life is seldom one smooth curve: unlogged repairs fall into it.
        _defaults(shapes.PRIOR * ~shapes.NEEDS_AGE, 0.5, 0.04),
        _defaults(shapes.PRIOR, 0.08, 0.02),
    ]
)


@dataclass(frozen=True)
class Habits:
    """The prior of a part that is unlike its peers, or has none."""

    weights: Floats
    """One row for parts of unknown age and one for the others; the columns are the shapes, the drifts and a step."""
    restoration: Floats
    dispersion: float
    """The usual variance of a count over its mean; NaN until it is learned."""
    spread: Floats
    """The usual relative variance of the level within a group: of machines without a type, and of one type."""

    @classmethod
    def default(cls) -> Self:
        """Give the habits that are assumed of a plant that has shown none."""
        return cls(_DEFAULTS, RESTORATION_PRIOR, np.nan, np.array([2 * SPREAD, SPREAD]))

    @property
    def filter_weights(self) -> Floats:
        """The shares of the constant and the drifts, where no curve is considered."""
        weights = self.weights.mean(axis=0)
        shares = np.append(weights[CURVES].sum(), weights[DRIFTS])
        return np.asarray(shares / shares.sum())

    def gain(self, curves: Floats, others: Floats, aged: Bools) -> Floats:
        """Give each timeline's log likelihood under these habits, less that of a constant rate."""
        prior = log_of(self.weights)[aged * 1]
        return normalised(prior + np.hstack((_over_restorations(curves, self.restoration), others)))[1]

    def refitted(self, curves: Floats, others: Floats, aged: Bools, informs: Bools, overhauled: Bools) -> Self:
        """Fit the weights by expectation maximisation. Each timeline has one vote, however many its failures.

        `curves` has each timeline's gain over the constant by restoration, timeline and shape, and `others` that of
        the drifts and a step.
        """
        weights, restoration = _DEFAULTS.copy(), RESTORATION_PRIOR
        for _ in range(_ROUNDS if overhauled.any() else 1):
            gains = np.hstack((_over_restorations(curves, restoration), others))
            for known in (0, 1):
                weights[known] = _mixture(gains[informs & (aged == known)], _DEFAULTS[known], weights[known])
            if overhauled.any():
                prior = log_of(weights[1])
                by_curves = normalised(curves[:, overhauled] + prior[CURVES])[1]
                by_others = normalised(others[overhauled] + prior[CURVES.stop :])[1]
                restoration = _mixture(np.logaddexp(by_curves, by_others).T, RESTORATION_PRIOR, restoration)
        return replace(self, weights=weights, restoration=restoration)


def _over_restorations(curves: Floats, weights: Floats) -> Floats:
    return curves[0] if len(curves) == 1 else normalised(curves + log_of(weights)[:, None, None], axis=0)[1]


def _mixture(log_likelihood: Floats, default: Floats, start: Floats) -> Floats:
    """Find the weights of a mixture, drawn toward the default. One timeline alone teaches nothing."""
    if len(log_likelihood) < 2:
        return default
    likelihood = normalised(np.where(default > 0, log_likelihood, -np.inf))[0].astype(np.float64)
    say, weights = (1 - 1 / len(likelihood)) ** 2, start
    for _ in range(_ROUNDS * _STEPS_A_ROUND):
        weights = say * weights * ((1 / (likelihood @ weights)) @ likelihood) + _PRIOR_PARTS * default
        weights /= weights.sum()
    return (1 - _KEPT) * weights + _KEPT * default
