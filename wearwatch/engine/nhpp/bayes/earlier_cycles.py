"""What a cycle inherits at its start: the peers' prior, updated by the machine's own earlier cycles."""

from dataclasses import dataclass

import numpy as np

from wearwatch.engine.nhpp.bayes import shapes
from wearwatch.engine.nhpp.bayes.drift import Filters
from wearwatch.engine.nhpp.bayes.fleet_priors import Priors, mean_rate
from wearwatch.engine.nhpp.bayes.gamma import LOG_ZERO, Level, log_of, merge, normalised
from wearwatch.engine.nhpp.bayes.plant_habits import CURVES, DRIFTS, Habits
from wearwatch.engine.nhpp.bayes.timelines import CYCLES_REMEMBERED, RESTORATION
from wearwatch.support.arrays import Bools, Floats, Ints, ratio

BAND = np.digitize(-RESTORATION, [-0.85, -0.45])
"""Restorations are carried into a cycle as three bands, each by its likeliest: nearly new, in part, and little."""
_USUAL_CYCLES, _LEAST_LASTING = 1.5, 0.15
_FRESH, _FRESH_IF_UNTRIED = 0.06, 0.4
"""The chance that a cycle owes nothing to those before it, and what is added where those had no failures."""


@dataclass(frozen=True)
class Inheritance:
    """One row for each cycle. Log weights are likelihoods of the earlier cycles over that of a constant rate."""

    carried: Level
    """By cycle, band and shape."""
    began: Floats
    before: Floats
    """By cycle and band, the virtual age at the cycle's start, and just before the overhaul that began it."""
    restoration: Floats
    """The weight of each restoration; within a band, it is that given the band."""
    restoration_prior: Floats
    share_undone: Floats
    """The share of the virtual age that the last overhaul took away, under each restoration."""
    fresh: Floats
    """The log weight that the cycle follows only its own failures."""
    unlike: Floats
    """The chance that the timeline is unlike its peers."""
    aged: Bools
    failures: Floats
    exposure: Floats
    rate_before: Floats
    """The rate at the end of the cycle before; NaN without one."""


def inherit(filters: Filters, cycle: Ints, priors: Priors, habits: Habits, threshold: Floats) -> Inheritance:
    """Work out what these cycles start from. `priors` and `threshold` have a row for each."""
    timelines, size = filters.timelines, len(cycle)
    later = np.flatnonzero(timelines.rank[cycle] > 0)
    aged = timelines.aged[timelines.line[cycle]] | (timelines.rank[cycle] > 0)
    like = priors.weights * aged[:, None]
    unlike = np.maximum(1 - like.sum(axis=1), 0)
    prior = priors.restoration + (1 - priors.restoration.sum(axis=1, keepdims=True)) * habits.restoration

    grid = (size, BAND.max() + 1 if len(later) else 1, shapes.COUNT)
    carried = Level(np.full(grid, LOG_ZERO, np.float32), np.ones(grid, np.float32), np.ones(grid, np.float32))
    for values, first in zip(carried, (log_of(like), priors.level, priors.gamma_shape), strict=True):
        values[:, 0] = first
    began, before = np.zeros((2, *grid[:2]))
    (failures, exposure), undone = np.zeros((2, size)), np.tile(RESTORATION, (size, 1))
    fresh, rate_before = log_of(unlike), np.full(size, np.nan)
    found = Inheritance(
        carried, began, before, prior.copy(), prior, undone, fresh, unlike, aged, failures, exposure, rate_before
    )
    if len(later):
        _carry_over(found, later, filters, cycle[later], priors.take(later), habits, threshold[later])
    return found


def _carry_over(
    found: Inheritance, rows: Ints, filters: Filters, cycle: Ints, priors: Priors, habits: Habits, threshold: Floats
) -> None:
    """Fill these rows from the likelihood of their earlier cycles, under every restoration and shape."""
    timelines = filters.timelines
    line, start = timelines.line[cycle], timelines.cycle_start[cycle]
    sums = timelines.sums_through(cycle - 1, start).tempered(filters.dispersion[line])
    steady = mean_rate(sums.failures, sums.exposure, priors.usual, threshold).level
    evidence, mean, sureness = (values.astype(np.float32)[:, None] for values in steady)
    unlike = found.unlike[rows, None] * habits.weights[1]
    gain, lift = sums.without_level()
    like = Level(log_of(priors.weights) + sums.log_heights - evidence, priors.level, priors.gamma_shape)
    failures, moves = sums.failures.astype(np.float32)[:, None], priors.cycle_spread.astype(np.float32)[:, None]
    # Of the spread within the group, only what is the machine's own lasts into its next cycle.
    spread = 1 / priors.gamma_shape
    moves = np.minimum(moves, _USUAL_CYCLES * spread)
    lasting = 1 / np.maximum(spread - moves / _USUAL_CYCLES, _LEAST_LASTING * spread)
    trust = 1 / (
        1 + failures * moves / np.minimum(timelines.rank[cycle], CYCLES_REMEMBERED).astype(np.float32)[:, None]
    )
    seen = lasting + trust * failures
    like = Level(
        like.after(failures, sums.areas).log_weight, seen / (lasting / priors.level + trust * sums.areas), seen
    )
    joint = merge([like, Level(log_of(unlike[:, CURVES]) + gain, mean * lift, sureness * trust)])
    by_shape, by_restoration = normalised(joint.log_weight + log_of(found.restoration_prior[rows]).T[..., None])

    fresh = _FRESH + _FRESH_IF_UNTRIED / (1 + sums.failures)
    before, began = (ages[:, cycle] for ages in timelines.virtual_ages)
    each = np.arange(len(rows))
    for band in range(BAND.max() + 1):
        members = np.flatnonzero(band == BAND)
        within, total = normalised(by_restoration[members], axis=0)
        best = members[within.argmax(axis=0)]
        found.carried.log_weight[rows, band] = log_of(by_shape[best, each]) + (total + np.log1p(-fresh))[:, None]
        found.carried.mean[rows, band] = joint.mean[best, each]
        found.carried.gamma_shape[rows, band] = 1 / (1 / joint.gamma_shape[best, each] + moves)
        found.began[rows, band], found.before[rows, band] = began[best, each], before[best, each]
        found.restoration[np.ix_(rows, members)] = within.T

    shares, by_curves = normalised(by_restoration, axis=0)
    drifted = filters.path.log_weight[line, timelines.bin_at(line, start)] + log_of(unlike[:, DRIFTS].sum(axis=1))
    found.fresh[rows] = np.logaddexp(by_curves, drifted) + np.log(fresh)
    found.share_undone[rows] = np.where(before > 0, 1 - ratio(began, before), RESTORATION[:, None]).T
    found.failures[rows], found.exposure[rows] = sums.failures, sums.exposure
    best = shares.argmax(axis=0)
    ended_at = joint.mean[best, each] * shapes.table().height[shapes.knot(before[best, each])]
    found.rate_before[rows] = (by_shape[best, each] * ended_at).sum(axis=1)
