"""A Weibull for each failure mode of each sample, with the lives that other modes ended as suspensions."""

from dataclasses import dataclass

import numpy as np

from wearwatch.engine.life.order_tests import SIGNIFICANCE
from wearwatch.engine.life.sample import Sample
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_by, owners, ratio, segment_sum, sum_by
from wearwatch.support.batches import take_segments

OTHER_MODES = -2
"""The code of the rare modes together."""
MOST_MODES = 8
_FEWEST_FAILURES = 3


@dataclass(frozen=True)
class ModeFits:
    """Sample `s` has the modes `offsets[s]:offsets[s + 1]`, commonest first; none unless it has several.

    Modes with under three failures, and any beyond the eight commonest, count as one. A mode without a Weibull
    estimate has a constant rate.
    """

    offsets: Ints
    mode: Ints
    failures: Floats
    shape: Floats
    scale: Floats
    log_shape_se: Floats
    """Infinite for a constant rate."""
    of_life: Ints
    """The mode that ended each life, as a row of the columns above; -1 for none."""
    differ: Bools
    """By sample, whether the modes' shapes differ by a likelihood-ratio test. If not, one Weibull describes all."""


@np.errstate(all="ignore")
def fit_modes(offsets: Ints, lives: Sample, mode: Ints) -> ModeFits:
    """Fit the modes of each run of lives. `mode` is a code of -1 or more for each life."""
    from scipy.special import chdtrc

    samples, failed = len(offsets) - 1, np.flatnonzero(lives.failed)
    sample, code, row = _list_modes(owners(offsets)[failed], mode[failed], lives.weight[failed], samples)
    of_life = np.full(len(mode), -1)
    of_life[failed] = row
    cuts, rows = take_segments(offsets, sample)
    each = lives.take(rows).ended_by(of_life[rows] == owners(cuts))
    fits, failures = each.fit(cuts), segment_sum(each.weight * each.failed, cuts)

    served = np.where(each.shorter, (each.left + each.time) / 2, each.time) - each.entry
    mean_life = ratio(segment_sum(each.weight * served, cuts), failures)
    fitted = (fits.reason == 0) & (failures >= _FEWEST_FAILURES)

    # Under one shape, a mode's likelihood is that of all failures, times its share of them for each of its own.
    mode_offsets, whole = offsets_by(sample, samples), np.full(samples, np.nan)
    mixed = np.unique(sample)
    cuts, rows = take_segments(offsets, mixed)
    whole[mixed] = lives.take(rows).fit(cuts).score
    shares = failures * np.log(failures / segment_sum(failures, mode_offsets)[sample])
    loglik = np.where(fitted, fits.score, -failures * (np.log(mean_life) + 1))
    gain = segment_sum(loglik - shares, mode_offsets) - whole
    p = chdtrc(np.maximum(segment_sum(fitted, mode_offsets) - 1, 1), 2 * np.maximum(gain, 0))
    shape, scale = np.where(fitted, fits.shape, 1.0), np.where(fitted, fits.scale, mean_life)
    se = np.where(fitted, fits.log_shape_se, np.inf)
    return ModeFits(mode_offsets, code, failures, shape, scale, se, of_life, p < SIGNIFICANCE)


def _list_modes(sample: Ints, mode: Ints, weight: Floats, samples: int) -> tuple[Ints, Ints, Ints]:
    """List the sample and the code of each mode, and give each failure its row in that list, or -1."""
    width = int(mode.max(initial=0)) + 3

    def ranked(mode: Ints) -> tuple[Ints, Ints, Floats, Ints]:
        pairs, which = np.unique(sample * width + mode + 2, return_inverse=True)
        failures = sum_by(which, weight)
        order = np.lexsort((-failures, pairs // width))
        return pairs[order] // width, pairs[order] % width - 2, failures[order], np.argsort(order)[which]

    owner, code, failures, row = ranked(mode)
    rare = (failures < _FEWEST_FAILURES) | (np.arange(len(owner)) - offsets_by(owner, samples)[owner] >= MOST_MODES)
    # A rare mode that is the only one keeps its name.
    merged = rare & (sum_by(owner, rare, samples) > 1)[owner]
    owner, code, _, row = ranked(np.where(merged[row], OTHER_MODES, mode))
    several = (np.bincount(owner, minlength=samples) > 1)[owner]
    return owner[several], code[several], np.where(several, np.cumsum(several) - 1, -1)[row]
