"""What a record says by itself, under weak priors: every shape on its own span, and every memory of drift.

The prior is on the mean rate over the record, so the level's part of the likelihood is the same for all.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from wearwatch.engine.nhpp.bayes import drift, shapes
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.support.arrays import Bools, Floats, ratio

_DRIFTING, _CONSTANT = 0.12, 0.65
"""The prior share of drift, and the constant's share of the rest."""
_DRIFTING_UNAGED = 0.9
"""A stretch from the middle of a machine's life is seldom one smooth curve: unlogged repairs fall into it."""

_LEVEL_SHAPE = 1.0
_LEVEL_TAIL = 3.5
_LEVEL_SCALE = 0.8
"""With a rate r to go by, the mean rate m has the density (1 + m / 0.8r)^−4.5: 94% of parts lie below r.

Its tail is heavy, so however high the true rate, the prior takes away under four failures.
"""
_NEUTRAL = 1 / 3
"""Without such a rate, the prior shape that puts the median at failures over exposure."""


@dataclass(frozen=True)
class Own:
    """Columns are the shapes, then the memories."""

    origin: Floats
    scale: Floats
    weights: Floats
    log_gain: Floats
    """The log likelihood of the mixture given the number of failures, less that of the constant rate."""
    lift: Floats
    """The rate at the record's end over its mean."""
    drift: drift.Drift


def fit_own(histories: FailureHistories, aged: Bools, dispersion: Floats) -> Own:
    """The posterior weights. A record that begins late in its cycle, or at no known age, has no power law."""
    origin = np.where(histories.entry > histories.end / 2, histories.entry, 0.0)
    scale = np.maximum(histories.end - origin, 1e-9)
    fit, wander = shapes.fit_shapes(histories, origin, scale), drift.fit_drift(histories, dispersion)
    lift = np.where(histories.exposure[:, None] > 0, histories.exposure[:, None] / fit.areas, 1.0)
    gain = (fit.log_heights + histories.failures[:, None] * np.log(lift)) / dispersion[:, None]

    prior = np.tile(shapes.shape_weights(_CONSTANT), (len(histories), 1))
    aged = aged & (origin == 0)
    prior[np.ix_(~aged, shapes.FAMILY == 1)] = 0
    drifting = np.where(aged, _DRIFTING, _DRIFTING_UNAGED)[:, None]
    prior = np.hstack((prior * (1 - drifting) / prior.sum(axis=1, keepdims=True), drifting * drift.WEIGHTS))
    weights, log_gain = update(prior, np.hstack((gain, wander.log_gain)))
    return Own(origin, scale, weights, log_gain, np.hstack((lift, wander.lift)), wander)


def mean_rate(failures: Floats, exposure: Floats, guide: Floats) -> tuple[Floats, Floats, Floats]:
    """Shape and rate of the mean rate's gamma posterior, and the log of its marginal likelihood.

    `guide` is a rate that most parts stay below, or NaN. The prior is a gamma whose own rate is uncertain, and
    that rate is set to its expected value.
    """
    guided = guide > 0
    usual = np.where(guided, _LEVEL_SCALE * guide, np.inf)
    shape, rate = np.where(guided, _LEVEL_SHAPE, _NEUTRAL), np.zeros_like(exposure)
    for _ in range(8):
        rate = (_LEVEL_SHAPE + _LEVEL_TAIL) / (usual + ratio(shape + failures, rate + exposure, 0))
    rate = np.maximum(rate, 1e-9 * exposure + 1e-12)
    stretch = np.where(guided, rate * usual / _LEVEL_TAIL, 1)
    evidence = gamma_poisson(shape, rate, failures, exposure) + _LEVEL_TAIL * (np.log(stretch) - stretch + 1)
    return shape + failures, rate + exposure, evidence


def gamma_poisson(shape: Floats, rate: Floats, failures: Floats, exposure: Floats) -> Floats:
    """ln ∫ λ^failures · exp(−λ · exposure) over a gamma prior."""
    counts = special.gammaln(shape + failures) - special.gammaln(shape)
    result: Floats = counts - shape * np.log1p(exposure / rate) - failures * np.log(rate + exposure)
    return result


def update(prior: Floats, log_likelihood: Floats) -> tuple[Floats, Floats]:
    """Bayes' rule along each row: the weights, and the log of the mixture's likelihood."""
    log_likelihood = np.where(prior > 0, log_likelihood, -np.inf)
    top = log_likelihood.max(axis=1, keepdims=True, initial=-1e300)
    joint = prior * np.exp(log_likelihood - top)
    total = np.maximum(joint.sum(axis=1, keepdims=True), 1e-300)
    return joint / total, (np.log(total) + top)[:, 0]
