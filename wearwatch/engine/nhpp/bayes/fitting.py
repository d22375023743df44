"""From records and priors to the posterior. Bursts are allowed for by dividing the data by their dispersion."""

import numpy as np

from wearwatch.engine.nhpp.bayes import shapes
from wearwatch.engine.nhpp.bayes.fleet_priors import HEADROOM, Priors
from wearwatch.engine.nhpp.bayes.hypotheses import Smooth, Wandering
from wearwatch.engine.nhpp.bayes.own import fit_own, gamma_poisson, mean_rate, update
from wearwatch.engine.nhpp.bayes.posterior import SURE_OF_TREND, Posterior
from wearwatch.engine.nhpp.bursts import bunching
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.rate_estimate import Threshold
from wearwatch.support.arrays import Bools, Floats, ratio

_GRID_ERROR = np.where(shapes.FAMILY == 0, 0.0, 0.02**2)
"""The relative variance that stands for the curves between those of the grid."""
_MOST_GROWTH = 4.0


def fit_posterior(
    histories: FailureHistories, aged: Bools, limit: Threshold, priors: Priors | None = None
) -> Posterior:
    """The posterior of each record, given the priors that its group makes."""
    priors = priors or Priors.none(len(histories))
    dispersion = bunching(histories).dispersion(priors.dispersion)
    n, exposure, end = histories.failures / dispersion, histories.exposure / dispersion, histories.end
    own = fit_own(histories, aged, dispersion)
    gamma_shape, rate, evidence = mean_rate(n, exposure, np.fmin(limit.fixed, HEADROOM * priors.mean_rate))
    mean, gamma_shape = (gamma_shape / rate)[:, None], gamma_shape[:, None]

    smooth, own_weights, fleet_share = [], own.weights, np.full(len(histories), np.nan)
    if priors.weights.any():
        fleet, fleet_share = _like_its_group(histories, dispersion, priors, own.log_gain + evidence)
        smooth.append(fleet)
        own_weights = own_weights * np.maximum(1 - fleet.weights.sum(axis=1, keepdims=True), 0)

    weights, drifting = np.hsplit(own_weights, [len(shapes.SLOPE)])
    level, drifted = np.hsplit(own.lift * mean, [len(shapes.SLOPE)])
    growth = np.where(aged, _growth(own.weights), 1)
    smooth.append(Smooth(weights, level, _on_grid(gamma_shape), own.origin, own.scale, end, growth))
    wandering = Wandering(drifting, drifted, np.minimum(own.drift.weight, gamma_shape), mean, own.drift.settling, end)
    return Posterior(histories, limit, dispersion, tuple(smooth), wandering, own.drift, fleet_share)


def _like_its_group(
    histories: FailureHistories, dispersion: Floats, priors: Priors, unlike: Floats
) -> tuple[Smooth, Floats]:
    """The group's block, given the log likelihood of being unlike it, and the share of the estimate from the group."""
    origin, tempering = np.zeros(len(histories)), 1 / dispersion[:, None]
    fit = shapes.fit_shapes(histories, origin, priors.scale)
    n, areas = histories.failures[:, None] * tempering, fit.areas * tempering
    shape = priors.gamma_shape.astype(np.float64)
    rate = shape / priors.level
    alike = fit.log_heights * tempering + gamma_poisson(shape, rate, n, areas)
    prior = np.column_stack((1 - priors.weights.sum(axis=1), priors.weights))
    weights = update(prior, np.column_stack((unlike, alike)))[0][:, 1:]
    level = (shape + n) / (rate + areas)
    block = Smooth(weights, level, _on_grid(shape + n), origin, priors.scale, histories.end, _growth(weights))
    return block, np.where(priors.weights.any(axis=1), (weights * shape / (shape + n)).sum(axis=1), np.nan)


def _on_grid(gamma_shape: Floats) -> Floats:
    return 1 / (1 / gamma_shape + _GRID_ERROR)


def _growth(weights: Floats) -> Floats:
    """A rise is carried forward as far as it is sure."""
    rising = ratio(weights[:, : len(shapes.RISES)].sum(axis=1, where=shapes.RISES), weights.sum(axis=1), 0)
    growth: Floats = _MOST_GROWTH ** np.clip((rising - SURE_OF_TREND) / (1 - SURE_OF_TREND), 0, 1)
    return growth
