"""The gamma-Poisson algebra behind every hypothesis: a level with a gamma prior, seen through Poisson counts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwatch.support.arrays import Floats, ratio

LOG_ZERO = -1e30
"""Stands for ln 0, and can still be added to itself in single precision."""

_TAIL, _SCALE = 3.5, 0.8
"""With a rate r to go by, the mean rate m has the density (1 + m / 0.8r)^−4.5: 94% of parts lie below r.

Its tail is heavy, so however high the true rate, the prior takes away under four failures.
"""
_NEUTRAL = 1 / 3
"""Without such a rate, the prior shape that puts the median at failures over exposure."""
_SHORTEST_HOURS = 1e-3


class Level(NamedTuple):
    """A gamma distribution by its mean and shape, and the log weight of the hypothesis that holds it."""

    log_weight: Floats
    mean: Floats
    gamma_shape: Floats

    def after(self, failures: Floats, exposure: Floats) -> "Level":
        """Apply Bayes' rule. The weight gains ln ∫ λ^failures · exp(−λ · exposure) over the prior.

        That is ln Γ(a + n) − ln Γ(a) + a ln b − (a + n) ln(b + exposure), here by Stirling's series, to 0.003.
        """
        a, b = self.gamma_shape, self.gamma_shape / self.mean
        shape, rate = a + failures, b + exposure
        more, once = shape + 1, a + 1
        gain = (a + 0.5) * np.log(more / once) - np.log(shape / a) - a * np.log(rate / b)
        gain += failures * (np.log(more / rate) - 1 - (1 / 12) / (more * once))
        return Level(self.log_weight + gain, shape / rate, shape)


def merge(levels: Sequence[Level]) -> Level:
    """Replace a mixture by one gamma with the same total weight, and about the same mean and spread of ln λ."""
    top = np.maximum.reduce(np.broadcast_arrays(*(level.log_weight for level in levels)))
    weights = [np.exp(level.log_weight - top) for level in levels]
    total, logs = sum(weights[1:], weights[0]), [np.log(level.mean) for level in levels]
    centre = sum(weight * log for weight, log in zip(weights, logs, strict=True)) / total
    spreads = (1 / level.gamma_shape + (log - centre) ** 2 for level, log in zip(levels, logs, strict=True))
    spread = sum(weight * own for weight, own in zip(weights, spreads, strict=True)) / total
    return Level(top + np.log(total), np.exp(centre), 1 / spread)


def weak_level(failures: Floats, exposure: Floats, guide: Floats) -> Level:
    """Estimate a mean rate under a weak prior. `guide` is a rate that most parts stay below, or NaN.

    The prior is a gamma whose own rate is uncertain, and that rate is set to its expected value.
    """
    guided = guide > 0
    usual, shape = np.where(guided, _SCALE * guide, np.inf), np.where(guided, 1.0, _NEUTRAL)
    rate = np.zeros_like(exposure)
    for _ in range(6):
        rate = (1 + _TAIL) / (usual + ratio(shape + failures, rate + exposure, 0))
    rate = np.where(guided, rate, _SHORTEST_HOURS)
    stretch = np.where(guided, rate * usual / _TAIL, 1)
    return Level(_TAIL * (np.log(stretch) - stretch + 1), shape / rate, shape).after(failures, exposure)


def chance_above(mean: Floats, gamma_shape: Floats) -> Floats:
    """Give the chance that a gamma variable exceeds 1, by Wilson and Hilferty's cube root."""
    ninth = 1 / (9 * gamma_shape)
    # numpy vectorises exp and log on every processor, and cbrt and tanh on few.
    z = np.clip((1 - ninth - np.exp(np.log(np.maximum(mean, 1e-20)) / -3)) / np.sqrt(ninth), -8, 8)
    chance: Floats = 1 / (1 + np.exp(z * (-1.5957691 - 0.0713548 * z * z)))
    return chance


def log_of(weights: Floats) -> Floats:
    """Take logarithms, with `LOG_ZERO` for 0."""
    return np.where(weights > 0, np.log(np.maximum(weights, 1e-35)), LOG_ZERO).astype(np.float32)


def normalised(log_weights: Floats, axis: int | tuple[int, ...] = -1) -> tuple[Floats, Floats]:
    """Turn log weights into shares along an axis, and give the logarithm of their sum too."""
    top = log_weights.max(axis=axis, keepdims=True)
    # Weights too small to matter would be subnormal numbers, which are very slow.
    weights = np.exp(np.maximum(log_weights - top, -60))
    total = weights.sum(axis=axis, keepdims=True)
    return weights / total, np.squeeze(top + np.log(total), axis)
