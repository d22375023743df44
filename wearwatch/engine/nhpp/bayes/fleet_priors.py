"""Priors from a group of like records: earlier cycles, and the same component on assets of one type.

The group shares one shape on one time scale, and each cycle has its own gamma-distributed level. A cycle may
also be unlike the rest and follow only its own record, so one bad machine still stands out. No record is part
of its own prior.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from wearwatch.engine.nhpp.bayes import shapes
from wearwatch.engine.nhpp.bayes.own import fit_own, gamma_poisson, mean_rate, update
from wearwatch.engine.nhpp.bursts import Bunching, bunching
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.support.arrays import Bools, Floats, Ints, ratio, run_offsets, run_starts, segment_sum

_FEWEST_FAILURES = 3
_UNLIKE, _UNLIKE_WEIGHT, _LEAST_UNLIKE = 0.3, 2.0, 0.03
"""The prior share of cycles that are unlike their group, its weight in cycles, and its floor."""
_SPREAD, _SPREAD_WEIGHT, _LEAST_SPREAD = 0.2, 2.0, 0.005
"""The same for the variance of the level between cycles, relative to its square."""
_MOST_CYCLES = 30.0
"""Shapes differ a little between real machines, so no group is surer of its shape than this many cycles make it."""
_TELLING_FAILURES = 10
"""A cycle with fewer failures counts as part of a cycle."""
_CONSTANT = 0.4
HEADROOM = 2.0
"""Most parts fail less than this many times as often as their group."""


@dataclass(frozen=True)
class Priors:
    """One row for each record, and in the last three one column for each shape."""

    dispersion: Floats
    mean_rate: Floats
    """That of the peers; NaN where they say too little."""
    scale: Floats
    weights: Floats
    """What they leave of 1 is the chance that the record is unlike its group."""
    level: Floats
    gamma_shape: Floats
    """The mean and the shape of the level's gamma prior."""

    @classmethod
    def none(cls, size: int) -> Self:
        """For records without peers."""
        grid = np.ones((size, len(shapes.SLOPE)), dtype=np.float32)
        return cls(np.full(size, np.nan), np.full(size, np.nan), np.ones(size), 0 * grid, grid, grid)

    def take(self, rows: Ints) -> Self:
        """These rows."""
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


class _Groups:
    """Weighted sums over each record's group."""

    def __init__(self, group: Ints, weight: Floats) -> None:
        self.offsets = run_offsets(run_starts(group))
        self.weight = weight

    def total(self, values: Floats) -> Floats:
        return np.repeat(segment_sum(self._weighted(values), self.offsets), np.diff(self.offsets), axis=0)

    def both(self, values: Floats) -> tuple[Floats, Floats]:
        """The sum over the whole group, and over the others in it."""
        total = self.total(values)
        return total, total - self._weighted(values)

    def others(self, values: Floats) -> Floats:
        return self.both(values)[1]

    def _weighted(self, values: Floats) -> Floats:
        return values * (self.weight if values.ndim == 1 else self.weight[:, None])


def learn(histories: FailureHistories, aged: Bools, group: Ints, weight: Floats) -> Priors:
    """Each record's prior from the others in its group. Groups are runs; a record stands for `weight` like it.

    A record of known age learns the shape from its like. Any other learns only a constant level, from all.
    """
    everyone = _Groups(group, np.where(histories.exposure > 0, weight, 0))
    excess, paired, doubt, hours = own_bunching = bunching(histories)
    usual = Bunching(everyone.others(excess), everyone.others(paired), doubt, everyone.total(hours)).dispersion()
    dispersion = own_bunching.dispersion(usual)
    cycles = _Cycles(histories, dispersion, fit_own(histories, aged, dispersion).log_gain)

    # A machine that never failed counts as new, which says the least against wear.
    of_age = _Groups(group, everyone.weight * (aged | (histories.failures == 0)))
    scale = ratio(of_age.total(histories.end**2 * aged), of_age.total(histories.end * aged), 1.0)
    fit = shapes.fit_shapes(histories, np.zeros(len(histories)), scale)
    by_age = cycles.teach(of_age, fit, shapes.shape_weights(_CONSTANT))
    by_level = cycles.teach(everyone, shapes.ShapeFit(fit.log_heights[:, :1], fit.areas[:, :1]), np.ones(1))

    ageless = ~(aged & by_age.weights.any(axis=1))
    by_age.weights[ageless] = 0
    for grid, constant in zip(by_age, by_level, strict=True):
        grid[ageless, :1] = constant[ageless]
    mean = np.where(by_level.weights[:, 0] > 0, by_level.level[:, 0], np.nan)
    return Priors(usual, mean, scale, *(grid.astype(np.float32) for grid in by_age))


class _Lesson(NamedTuple):
    weights: Floats
    level: Floats
    gamma_shape: Floats


@dataclass(frozen=True)
class _Cycles:
    histories: FailureHistories
    dispersion: Floats
    own_gain: Floats

    def teach(self, groups: _Groups, fit: shapes.ShapeFit, prior: Floats) -> _Lesson:
        """What each record's peers say of these shapes."""
        tempering = 1 / self.dispersion
        n, exposure = self.histories.failures * tempering, self.histories.exposure * tempering
        counts, areas = n[:, None], fit.areas * tempering[:, None]
        terms = (np.ones_like(counts), counts, areas, counts**2, counts * areas, areas**2)
        whole, others = zip(*map(groups.both, terms), strict=True)

        level, gamma_shape = _level(*whole)
        alike = fit.log_heights * tempering[:, None] + gamma_poisson(gamma_shape, gamma_shape / level, counts, areas)
        unlike = self.own_gain + mean_rate(n, exposure, HEADROOM * level[:, 0])[2]
        odds = np.clip(alike - unlike[:, None], -500, 500)

        telling = np.minimum(n / _TELLING_FAILURES, 1)
        peers = groups.others(telling)
        votes = groups.others(np.log(_UNLIKE + (1 - _UNLIKE) * np.exp(odds)))
        votes *= np.minimum(1, ratio(_MOST_CYCLES, peers, 1))[:, None]
        shared, _ = update(np.broadcast_to(prior, votes.shape), votes)
        strays = groups.others(telling * special.expit(special.logit(_UNLIKE) - update(shared, odds)[1]))
        share = np.maximum((strays + _UNLIKE * _UNLIKE_WEIGHT) / (peers + _UNLIKE_WEIGHT), _LEAST_UNLIKE)
        informed = groups.others(self.histories.failures) > _FEWEST_FAILURES - 0.5
        return _Lesson(shared * (informed * (1 - share))[:, None], *_level(*others))


def _level(
    cycles: Floats, counts: Floats, areas: Floats, counts2: Floats, both: Floats, areas2: Floats
) -> tuple[Floats, Floats]:
    """Mean and shape of the level's gamma distribution, by moments, widened by what is unsure about them."""
    cycles, counts = np.maximum(cycles, 1), np.maximum(counts, 0.5)
    level = np.clip(counts / np.maximum(areas, 1e-18), 1e-25, 1e12)
    excess = counts2 - 2 * level * both + level**2 * areas2 - counts * (1 - 1 / cycles)
    spread = np.clip(ratio(excess, level**2 * areas2 * (1 - 1 / cycles), _SPREAD), 0, 10)
    seen = np.maximum(spread, _SPREAD) * counts / cycles
    weight = (cycles - 1) * (seen / (1 + seen)) ** 2
    # No spread is taken to be smaller than half of what these counts could have shown.
    spread = np.maximum(spread, np.clip(np.sqrt(cycles / 2) / counts, _LEAST_SPREAD, _SPREAD))
    spread = _SPREAD * (spread / _SPREAD) ** (weight / (weight + _SPREAD_WEIGHT))
    return level, 1 / (spread * (1 + 1 / cycles) + 1 / counts)
