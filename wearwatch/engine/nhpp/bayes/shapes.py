"""The grid of smooth rate curves. Each has height 1 at scaled age u = 1, and a level multiplies it.

constant 1;  power law u^p;  linear 1 − c + c·u;  log-linear exp(q·(u − 1))
"""

from typing import NamedTuple

import numpy as np

from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.rate_models import Model
from wearwatch.support.arrays import Floats, Ints, segment_sum

_P = np.array([-0.5, -0.25, 0.25, 0.5, 0.75, 1.0, 1.25, 1.55, 2.0, 2.7, 4.0])
_C = np.array([0.35, 0.55, 0.7, 0.82, 0.92])
_Q = np.array([-4.0, -2.0, -1.0, -0.4, 0.35, 0.75, 1.15, 1.6, 2.1, 2.7, 3.4, 4.3, 5.6, 8.0, 14.0])
_P_WEIGHTS = np.array([1.5, 1.5, 0.7, 1, 1.5, 2, 2.5, 2.5, 2, 1.2, 0.3])
_C_WEIGHTS = np.array([0.4, 0.6, 1, 1.5, 2])
_Q_WEIGHTS = np.array([0.4, 0.8, 1, 1, 0.7, 1, 1.5, 2, 2.5, 2.5, 2, 1.2, 0.5, 0.15, 0.02])
"""Wear that matters multiplies the rate several times over a cycle. Gentler slopes are left to the constant."""

FAMILY: Ints = np.repeat(
    [Model.CONSTANT, Model.POWER_LAW, Model.LINEAR, Model.LOG_LINEAR], [1, len(_P), len(_C), len(_Q)]
)
SLOPE: Floats = np.concatenate(([0.0], _P, _C, _Q))
"""The rise of each shape at u = 1."""
RISES = SLOPE > 0
_WITHIN_FAMILY = np.concatenate([[1.0], *(w / w.sum() for w in (_P_WEIGHTS, _C_WEIGHTS, _Q_WEIGHTS))])
_POWER, _LINEAR, _LOG = (slice(*np.searchsorted(FAMILY, [n, n + 1])) for n in (1, 2, 3))

_YOUNGEST = 1e-3
"""A failure logged at age zero counts at this scaled age, where every power law is finite."""
_OLDEST, _LARGEST_LOG = 1e4, 40.0
"""Far beyond any forecast, heights stop growing before they overflow."""


def shape_weights(constant: float) -> Floats:
    """Prior weights that give the constant this share, and the other families equal shares of the rest."""
    weights: Floats = _WITHIN_FAMILY * np.where(FAMILY == 0, constant, (1 - constant) / 3)
    return weights


def height(u: Floats) -> Floats:
    """Each shape's height. `u` has one row for each record, and one column or one for each shape."""
    result = np.ones((len(u), len(SLOPE)), dtype=u.dtype)
    slope = SLOPE.astype(u.dtype)
    power, linear, log = (u[:, family] if u.shape[1] > 1 else u for family in (_POWER, _LINEAR, _LOG))
    result[:, _POWER] = np.exp(slope[_POWER] * np.log(np.clip(power, _YOUNGEST, _OLDEST)))
    result[:, _LINEAR] += slope[_LINEAR] * (linear - 1)
    result[:, _LOG] = np.exp(np.clip(slope[_LOG] * (log - 1), -_LARGEST_LOG, _LARGEST_LOG))
    return result


def area(u: Floats, heights: Floats | None = None) -> Floats:
    """Each shape's integral from 0 to `u`."""
    heights = height(u) if heights is None else heights
    result = heights * u
    result[:, _POWER] /= (_P + 1).astype(u.dtype)
    result[:, _LINEAR] = (result[:, _LINEAR] + (1 - _C) * (u[:, _LINEAR] if u.shape[1] > 1 else u)) / 2
    result[:, _LOG] = (heights[:, _LOG] - np.exp(-_Q)) / _Q
    return result


def reach(u: Floats, growth: Floats) -> Floats:
    """The scaled age at which each shape is `growth` times as high as at `u`; `u` where it doesn't rise."""
    result = np.full((len(u), len(SLOPE)), np.inf)
    result[:, _POWER] = u * growth ** (1 / _P)
    result[:, _LINEAR] = growth * u + (growth - 1) * (1 - _C) / _C
    result[:, _LOG] = u + np.log(growth) / _Q
    return np.where(RISES, result, u)


class ShapeFit(NamedTuple):
    """With a level λ, a shape's log likelihood is `log_heights` + failures · ln λ − λ · `areas`."""

    log_heights: Floats
    areas: Floats


def fit_shapes(histories: FailureHistories, origin: Floats, scale: Floats) -> ShapeFit:
    """The sums that the likelihood needs, with u = (age − origin) / scale."""

    def scaled(ages: Floats, owner: Ints) -> Floats:
        return (ages - origin[owner]) / scale[owner]

    def between(low: Floats, high: Floats, owner: Ints) -> Floats:
        return area(scaled(high, owner)[:, None]) - area(scaled(low, owner)[:, None])

    offsets, u = histories.offsets, scaled(histories.age, histories.owner)
    exact = np.where(histories.is_tally, 0.0, histories.count)
    logs = np.zeros((len(histories), len(SLOPE)))
    logs[:, _POWER] = segment_sum(exact * np.log(np.maximum(u, _YOUNGEST)), offsets)[:, None] * _P
    logs[:, _LOG] = segment_sum(exact * (u - 1), offsets)[:, None] * _Q
    for column, c in enumerate(_C, _LINEAR.start):
        logs[:, column] = segment_sum(exact * np.log(1 - c + c * u), offsets)

    tally = np.flatnonzero(histories.is_tally)
    if len(tally):
        owner, since, age = histories.owner[tally], histories.since[tally], histories.age[tally]
        mean = between(since, age, owner) * (scale[owner] / (age - since))[:, None]
        np.add.at(logs, owner, histories.count[tally, None] * np.log(np.maximum(mean, 1e-18)))
    areas = segment_sum(between(histories.opens, histories.closes, histories.window_owner), histories.window_offsets)
    return ShapeFit(logs, np.maximum(areas, 1e-18) * scale[:, None])
