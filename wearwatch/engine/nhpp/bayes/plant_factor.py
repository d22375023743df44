"""The factor by which the whole plant's failures move together, with seasons, load and habits of logging.

Its logarithm is a Gaussian process: a quick and a slow Ornstein-Uhlenbeck part, and noise of each bin's own. The
three variances are those under which the plant's past is most likely, and are 0 unless that past clearly moves.
"""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy import linalg

from wearwatch.support.arrays import Floats, Ints, ratio, sum_by

_TIMES = np.array([9.0, 140.0])
"""How long the quick and the slow part last, in widths of the newest bins."""
_VARIANCES = list(product((0, 0.004, 0.015, 0.06, 0.25), (0, 0.015, 0.06, 0.3), (0, 0.01, 0.05)))
_PROOF = 3.0
"""The log likelihood that a plant must gain before it is taken to move."""
FEWEST_MACHINES = 5
_OWN_WANDER = 0.15
"""The relative variance of one machine's rate in a bin, which limits the say of a machine with many failures."""
_MOST_SAY, _MOST_SHARE = 1.5, 0.08
"""No machine counts for more than this many of the others, or in a large plant than this share of them all."""
_FURTHEST_DEVIATIONS = 3.0


@dataclass(frozen=True)
class PlantFactor:
    """The quick and the slow part of the logarithm in each bin, and how unsure their sum is of the next."""

    quick: Floats
    slow: Floats
    variances: tuple[float, ...]
    unsure: float
    width: float

    @classmethod
    def none(cls, bins: int, width: float) -> Self:
        """Make the factor of a plant that doesn't move."""
        return cls(np.zeros(bins), np.zeros(bins), (0.0, 0.0, 0.0), 0.0, width)

    @property
    def moves(self) -> bool:
        """Whether the factor is ever other than 1."""
        return any(self.variances)

    @property
    def factor(self) -> Floats:
        """The factor in each bin."""
        return np.exp(self.quick + self.slow)

    def ahead(self, last: Ints, hours: Floats) -> Floats:
        """Forecast the factor this long after a moment in these bins. The slow part is taken to stay."""
        return np.asarray(np.exp(self.quick[last] * np.exp(-hours / (_TIMES[0] * self.width)) + self.slow[last]))

    def variance_ahead(self, hours: Floats) -> Floats:
        """Give the variance of the logarithm of the mean factor over the coming hours."""
        spans = np.maximum(hours / self.width, 1e-6)
        fresh = 0 * spans
        for variance, time in zip(self.variances, _TIMES, strict=False):
            x = spans / time
            fresh += variance * (2 * (x + np.expm1(-x)) - np.expm1(-x) ** 2) / x**2
        return np.asarray(self.unsure + fresh + self.variances[2] / np.maximum(spans, 1))


def fit_plant_factor(
    failures: Floats, expected: Floats, machine: Ints, dispersion: float, edges: Floats, width: float, known: int
) -> PlantFactor:
    """Fit the factor to the first `known` bins, and forecast each later bin from those before it.

    Rows are timelines, with what each would have had by itself in each bin. `edges` are in calendar hours.
    """
    bins = failures.shape[1]
    machines = np.unique(machine, return_inverse=True)[1]
    cells = (machines[:, None] * bins + np.arange(bins)).ravel()
    failures, expected = (sum_by(cells, values.ravel()).reshape(-1, bins) for values in (failures, expected))
    seen, noise = _log_ratios(failures, expected, dispersion, known)
    middle, own = (edges[1:] + edges[:-1]) / 2 / width, np.minimum(ratio(width, np.diff(edges), 1.0), 1)
    kernels = np.exp(-np.abs(middle[:, None] - middle) / _TIMES[:, None, None])

    def covariance(variances: tuple[float, ...], size: int) -> Floats:
        shared = variances[0] * kernels[0, :size, :size] + variances[1] * kernels[1, :size, :size]
        return np.asarray(shared + np.diag((noise + variances[2] * own)[:size]))

    # With the data as a last row and column, the Cholesky factor's last row is the data whitened.
    tried, bordered = np.array(_VARIANCES), np.full((len(_VARIANCES), known + 1, known + 1), 1e12)
    bordered[:, :known, :known] = [covariance(variances, known) for variances in _VARIANCES]
    bordered[:, -1, :known] = bordered[:, :known, -1] = seen[:known]
    roots = np.linalg.cholesky(bordered)
    misfit = (roots[:, -1, :known] ** 2).sum(axis=1) / 2 + np.log(roots.diagonal(axis1=1, axis2=2)[:, :known]).sum(
        axis=1
    )
    scores = -misfit - _PROOF * (tried.sum(axis=1) > 0)
    variances = _VARIANCES[int(np.argmax(scores))]
    if not any(variances):
        return PlantFactor.none(bins, width)
    root = np.linalg.cholesky(covariance(variances, bins))
    news = linalg.solve_triangular(root, seen, lower=True)
    usable = np.arange(bins)[:, None] < np.maximum(np.arange(bins), known)
    gains = [linalg.solve_triangular(root, variances[n] * kernels[n], lower=True) * usable for n in (0, 1)]
    unsure = sum(variances[:2]) - np.sum((gains[0] + gains[1])[:, known] ** 2)
    return PlantFactor(news @ gains[0], news @ gains[1], variances, max(float(unsure), 0.0), width)


def _log_ratios(failures: Floats, expected: Floats, dispersion: float, known: int) -> tuple[Floats, Floats]:
    """Give the log of failures over expectation in each bin, and its variance. No one machine can move it far."""
    factor, level, machines = (
        np.ones(failures.shape[1]),
        np.ones((len(failures), 1)),
        np.count_nonzero(expected, axis=0),
    )
    for _ in range(4):
        mean = level * expected * factor
        trust = 1 / (1 + _OWN_WANDER * mean)
        reach = dispersion + _FURTHEST_DEVIATIONS * np.sqrt(dispersion * mean / trust)
        counted = np.minimum(failures, mean + reach) * (expected > 0)
        say = level * expected * trust
        most = (say.sum(axis=0) - say) * np.maximum(_MOST_SAY / np.maximum(machines - 1, 1), _MOST_SHARE)
        trust *= np.minimum(ratio(most, say, 1), 1)
        seen, due = (counted * trust).sum(axis=0), (level * expected * trust).sum(axis=0)
        factor = (seen + 2) / (due + 2)
        own = (counted[:, :known].sum(axis=1) + 1) / (expected[:, :known] @ factor[:known] + 1)
        level = own[:, None]
    enough = machines >= FEWEST_MACHINES
    noise = np.where(enough, dispersion / np.maximum(due * factor, 1e-3), 1e3)
    return np.where(enough, np.log(factor) + (seen / np.maximum(due * factor, 1e-3) - 1), 0.0), noise
