"""From timelines and priors to the posterior at each look, at a cost that doesn't grow with the failures seen."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from wearwatch.engine.nhpp.bayes import shapes
from wearwatch.engine.nhpp.bayes.drift import STEP_LAGS, Filters, Steps
from wearwatch.engine.nhpp.bayes.earlier_cycles import BAND, Inheritance, inherit
from wearwatch.engine.nhpp.bayes.fleet_priors import Priors, mean_rate
from wearwatch.engine.nhpp.bayes.gamma import Level, log_of, normalised
from wearwatch.engine.nhpp.bayes.hypotheses import NORMAL_DRAWS, Hypotheses, Source, resample
from wearwatch.engine.nhpp.bayes.plant_factor import PlantFactor
from wearwatch.engine.nhpp.bayes.plant_habits import CURVES, DRIFTS, STEP, Habits
from wearwatch.engine.nhpp.bayes.posterior import Evidence, Posterior
from wearwatch.engine.nhpp.bayes.rates import Past
from wearwatch.engine.nhpp.bayes.timelines import Sums, Timelines
from wearwatch.engine.nhpp.rate_estimate import Extent, Threshold
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_by, ratio, run_offsets, run_starts

_SLICES = 24
_YEAR_HOURS = 8766.0
_SLOPE_ERROR = 0.15 * NORMAL_DRAWS + 0.05
"""How far the coming slope of a rising curve may be off, at ages that the machine or its type has been through."""
_UNSEEN_SLOPE_ERROR = 1.5 * np.maximum(NORMAL_DRAWS, 0)
"""The same at ages that none has reached. Wear steepens far more often than it flattens."""
_BEND_BY_FAILURES = (8, 14, 22, 35), (1.55, 1.35, 0.55, 0.0)
"""What is added to that error, by the number of failures: the fewer they are, the less of the bend they show."""
_STEP_LASTS = 5
"""A step may be a passing spell, so it is expected to fade over this many times as long as it has lasted."""
_SEEN_AHEAD = 1.3
_FRESH_HABIT = 0.5
"""The plant's weights come from whole timelines, so a cycle that breaks with its past gets the defaults in part."""


def run_filters(timelines: Timelines, end: Floats, usual_rate: Floats, habits: Habits, width: float) -> Filters:
    """Set up the drift filters, with each timeline's dispersion as its failures up to `end` show it."""
    learned = np.full(len(timelines), habits.dispersion)
    dispersion = timelines.bunching(end).dispersion(learned)
    return Filters(timelines, dispersion, usual_rate, width, habits.filter_weights)


def step_priors(steps: Steps, age: Floats) -> Floats:
    """Spread the prior weight of a step evenly over the time watched, or over a year."""
    return steps.span / np.maximum(age, _YEAR_HOURS)[:, None]


def fit_posterior(
    timelines: Timelines,
    cycle: Ints,
    extent: Extent,
    threshold: Threshold,
    priors: Priors,
    habits: Habits,
    plant: PlantFactor,
) -> Posterior:
    """Weigh every hypothesis at each look: a cycle, watched as far as its `extent`. `priors` are by timeline."""
    line, start = timelines.line[cycle], timelines.cycle_start[cycle]
    end, earliest = start + extent.end, np.full(len(timelines), np.inf)
    np.minimum.at(earliest, line, end)
    filters = run_filters(timelines, earliest, priors.usual_rate, habits, plant.width)
    dispersion = filters.dispersion[line]
    cycles, first, row = np.unique(cycle, return_index=True, return_inverse=True)
    inherited = inherit(filters, cycles, priors.take(timelines.line[cycles]), habits, threshold.fixed[first])
    sums = _sums_so_far(timelines, cycles, row, end, inherited.began).tempered(dispersion)

    usual = Level(*(values[line] for values in priors.usual))
    earlier = inherited.failures[row], inherited.exposure[row]
    whole = mean_rate(earlier[0] + sums.failures, earlier[1] + sums.exposure, usual, threshold.fixed)
    base, own = -whole.level.log_weight, whole
    is_later = timelines.rank[cycle] > 0
    if is_later.any():
        then = mean_rate(*earlier, usual, threshold.fixed).level
        base += is_later * then.log_weight
        guide = np.where(is_later, np.fmin(threshold.fixed, 3 * then.mean), threshold.fixed)
        own = mean_rate(sums.failures, sums.exposure, usual, guide)

    aged, unlike = inherited.aged[row] * 1, inherited.unlike[row]
    drifts, steps = filters.at(line, end, whole.level)
    weights = habits.weights[aged].astype(np.float32)
    odd = weights * unlike[:, None].astype(np.float32)
    blocks = [
        *_carried(inherited, row, sums, base),
        _own(sums, own.level, inherited.fresh[row] + base, weights, is_later),
        drifts.level._replace(log_weight=drifts.level.log_weight + log_of(odd[:, DRIFTS])),
        steps.level._replace(log_weight=steps.level.log_weight + log_of(odd[:, STEP, None] * step_priors(steps, end))),
    ]
    dense = Level(*(np.hstack(values, dtype=np.float32) for values in zip(*blocks, strict=True)))
    shares, total = normalised(dense.log_weight)
    bands = inherited.began.shape[1]
    charted = is_later | (priors.age_seen[line] >= _SEEN_AHEAD * extent.end)
    chosen = _pick(dense, resample(shares), inherited, row, whole.level.mean, drifts.settling, steps, start, end)
    unseen = _UNSEEN_SLOPE_ERROR + np.interp(sums.failures, *_BEND_BY_FAILURES).astype(np.float32)[:, None]
    error = np.where((chosen.source == Source.CARRIED) & charted[:, None], _SLOPE_ERROR, unseen)
    chosen = replace(chosen, slope_error=chosen.slope_error * error)

    by_band = shares[:, : bands * shapes.COUNT].reshape(len(row), bands, shapes.COUNT).sum(axis=2)
    restoration = inherited.restoration_prior[row]
    if is_later.any():
        learned = inherited.restoration[row] * by_band[:, BAND] + restoration * (1 - by_band.sum(axis=1))[:, None]
        restoration = np.where(is_later[:, None], learned, restoration)
    from_others = np.where(
        chosen.source == Source.CARRIED,
        np.maximum(1 - sums.failures[:, None] / chosen.gamma_shape, 0),
        own.peer_share[:, None] * np.where(chosen.is_curve, 1, chosen.gamma_shape / whole.level.gamma_shape[:, None]),
    )
    informed = ~np.isnan(usual.mean) | (earlier[0] >= 2)
    stepless = total + np.log(np.maximum(shares[:, : -len(STEP_LAGS)].sum(axis=1), 1e-25))
    evidence = Evidence(
        failures=sums.failures * dispersion,
        all_failures=(earlier[0] + sums.failures) * dispersion,
        all_watched=earlier[1] * dispersion + extent.exposure,
        mean_rate=whole.level.mean,
        wander=drifts.together(weights[:, DRIFTS]),
        rate_before=inherited.rate_before[row],
        steps=steps._replace(log_ratio=steps.level.log_weight - stepless[:, None], onset=steps.onset - start[:, None]),
        steps_shown=weights[:, STEP] / Habits.default().weights[aged, STEP],
        restoration=restoration,
        share_undone=inherited.share_undone[row],
        knows_overhauls=is_later | (priors.restoration.sum(axis=1) > 0)[line],
        fleet_share=np.where(informed, np.minimum(from_others, 1).mean(axis=1), np.nan),
    )
    past = Past(filters, plant, line, start, timelines.bin_at(line, end))
    return Posterior(extent, threshold, dispersion, chosen, past, evidence)


def _sums_so_far(timelines: Timelines, cycles: Ints, row: Ints, end: Floats, began: Floats) -> Sums:
    """Sum each look's cycle up to `end`: what is new since the look before it, and then a running total.

    The first axis has the bands of restoration, and then, where any begins at an age, a cycle from new.
    """
    order = np.lexsort((end, row))
    row, high = row[order], end[order]
    starts, start = run_starts(row), timelines.cycle_start[cycles[row]]
    low = np.where(starts, start, np.roll(high, 1))
    slices = np.ceil(_SLICES * ratio(high - low, high - start, 0)).clip(1).astype(np.int64)
    ages = np.vstack((began[row].T, np.zeros(len(row)))) if began.shape[1] > 1 else began[row].T
    sums = timelines.sums(cycles[row], low, high, slices, ages, np.arange(len(row) + 1))

    offsets = run_offsets(starts)
    rank = np.arange(len(row)) - np.repeat(offsets[:-1], np.diff(offsets))
    by_rank = np.argsort(rank, kind="stable")
    for first, last in pairwise(offsets_by(rank, 0)[1:].tolist()):
        rows = by_rank[first:last]
        for values in sums[:2]:
            values[rows] += values[rows - 1]
        for values in sums[2:]:
            values[:, rows] += values[:, rows - 1]
    back = np.argsort(order)
    return Sums(sums.failures[back], sums.exposure[back], sums.log_heights[:, back], sums.areas[:, back])


def _carried(inherited: Inheritance, row: Ints, sums: Sums, base: Floats) -> list[Level]:
    failures, shift = sums.failures.astype(np.float32)[:, None], base.astype(np.float32)[:, None]
    blocks = []
    for band in range(inherited.began.shape[1]):
        log_weight, mean, gamma_shape = (values[row, band] for values in inherited.carried)
        prior = Level(log_weight + sums.log_heights[band] + shift, mean, gamma_shape)
        blocks.append(prior.after(failures, sums.areas[band]))
    return blocks


def _own(sums: Sums, level: Level, log_weight: Floats, weights: Floats, is_later: Bools) -> Level:
    """Weigh the curves that start with this cycle. Their prior is on the mean rate, and so the same for all."""
    gain, lift = (
        values[0] for values in sums._replace(log_heights=sums.log_heights[-1:], areas=sums.areas[-1:]).without_level()
    )
    prior = weights[:, CURVES]
    if is_later.any():
        anew = _FRESH_HABIT * prior / prior.sum(axis=1, keepdims=True) + (1 - _FRESH_HABIT) * shapes.PRIOR
        prior = np.where(is_later[:, None], anew, prior)
    shift, mean, gamma_shape = (
        values.astype(np.float32)[:, None] for values in (log_weight + level.log_weight, *level[1:])
    )
    unseen = sums.exposure[:, None] <= 0
    prior = np.where(unseen & shapes.NEEDS_AGE, 0, prior)
    return Level(
        gain + log_of(prior) + shift, mean * np.where(unseen, 1, lift), np.broadcast_to(gamma_shape, lift.shape)
    )


def _pick(
    dense: Level,
    picked: Ints,
    inherited: Inheritance,
    row: Ints,
    mean: Floats,
    settling: Floats,
    steps: Steps,
    start: Floats,
    end: Floats,
) -> Hypotheses:
    """Gather the picked columns of the blocks: the bands, the own curves, the drifts and the steps."""
    bands, count = inherited.began.shape[1], shapes.COUNT
    sizes = [bands * count, count, settling.shape[1], len(STEP_LAGS)]
    source = np.repeat(np.arange(len(Source), dtype=np.int8), sizes)[picked]
    within = np.concatenate([np.arange(size, dtype=np.int32) for size in sizes])[picked]
    band = within // count

    def gathered(wanted: Source, values: Floats, column: Ints, otherwise: Floats | float) -> Floats:
        cell = (
            np.minimum(column, values.shape[1] - 1)
            + (np.arange(len(values), dtype=np.int32) * values.shape[1])[:, None]
        )
        return np.where(source == wanted, values.astype(np.float32).take(cell), np.asarray(otherwise, dtype=np.float32))

    began, before = (
        gathered(Source.CARRIED, ages[row], band, 0.0) if bands > 1 else np.zeros(source.shape, np.float32)
        for ages in (inherited.began, inherited.before)
    )
    lasting = _STEP_LASTS * np.maximum(end[:, None] - steps.onset, 24)
    cells = picked + (np.arange(len(row)) * sum(sizes))[:, None]
    shape = np.where(source <= Source.OWN, within - band * count, shapes.CONSTANT)
    return Hypotheses(
        source=source,
        shape=shape,
        slope_error=shapes.RISES[shape].astype(np.float32),
        began=began,
        before=before,
        level=dense.mean.take(cells),
        gamma_shape=dense.gamma_shape.take(cells),
        usual=gathered(Source.STEP, steps.before, within, mean[:, None]),
        settling=gathered(Source.DRIFT, settling, within, gathered(Source.STEP, lasting, within, np.inf)),
        onset=gathered(Source.STEP, steps.onset - start[:, None], within, -np.inf),
    )
