"""How much more failures bunch than chance would make them, and whether they rise by more than that explains."""

from typing import NamedTuple

import numpy as np
from scipy import special

from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.trend import laplace_test
from wearwatch.support.arrays import Floats, Ints, offsets_of, owners, ratio, segment_sum

_USUAL, _USUAL_WEIGHT = 1.3, 25.0
"""What is assumed until a record tells otherwise, and its weight in failures: real failures nearly always bunch."""
_BURST_HOURS, _MOST_ASSUMED = 30 * 24.0, 5.0
"""A record of a few days may be all one burst, so the assumed dispersion grows by this over its length."""
_LEARNED_WEIGHT = 4.0
"""A prior that was learned from peers counts this many times as much."""
_SPILL = 1.5
"""A burst that spills into the next bin hides part of its excess from their difference."""
_BIN_HOURS = 96.0
_FEWEST_A_BIN, _MOST_A_BIN = 0.2, 3.0
_LEAST_WEIGHT = 4.0
_MOST_BINS = 100_000
_FEWEST_POOLED, _MOST_SAY = 5, 100.0
"""The histories that it takes to learn a dispersion, and the most failures that one of them counts for."""


class Bunching(NamedTuple):
    """Sums over neighbouring bins, from which the variance of a count over its mean is estimated.

    Neighbours share nearly the same rate, so a trend is not mistaken for bursts.
    """

    excess: Floats
    """Half the squared differences, less what chance gives."""
    failures: Floats
    weight: Floats
    """That of the prior. Where failures are days apart, a few without a repeat already rule out bursts."""
    hours: Floats

    def dispersion(self, prior: Floats | None = None) -> Floats:
        """The estimate, drawn toward the prior where failures are few. It is never below 1."""
        assumed = np.minimum(_USUAL + ratio(_BURST_HOURS, self.hours, np.inf), _MOST_ASSUMED)
        learned = np.full(len(assumed), np.nan) if prior is None else prior
        prior = np.where(np.isnan(learned), assumed, learned)
        weight = self.weight * np.where(np.isnan(learned), 1, _LEARNED_WEIGHT)
        return 1 + np.maximum((_SPILL * self.excess + weight * (prior - 1)) / (self.failures + weight), 0)


def bunching(histories: FailureHistories, breaks: tuple[Ints, Floats] | None = None) -> Bunching:
    """Compare neighbouring tallies, and dated failures in bins of about four days.

    `breaks` are histories and watched times at which the rate may jump, as at an overhaul. No bins are compared there.
    """
    dated = np.where(histories.is_tally, 0.0, histories.count)
    total = segment_sum(dated, histories.offsets)
    crowding = np.clip(ratio(total * _BIN_HOURS, histories.exposure, np.inf), _FEWEST_A_BIN, _MOST_A_BIN)
    crowding[total == 0] = _MOST_A_BIN
    bins = np.minimum(total // crowding, _MOST_BINS).astype(np.int64) + 1
    offsets, owner = offsets_of(bins), histories.owner
    place = (histories.watched * ratio(bins * (1 - 1e-12), histories.exposure, 0)[owner]).astype(np.int64)
    counts = np.bincount(offsets[owner] + np.minimum(place, bins[owner] - 1), dated, minlength=offsets[-1])
    paired = np.diff(owners(offsets), prepend=-1) == 0
    if breaks is not None:
        broken, share = breaks[0], np.clip(ratio(breaks[1], histories.exposure[breaks[0]], 1), 0, 1)
        for step in (0, 1):
            place = (share * bins[broken]).astype(np.int64) + step
            paired[(offsets[broken] + place)[place < bins[broken]]] = False
    squares = segment_sum(np.diff(counts, prepend=0) ** 2 * paired, offsets)
    failures = segment_sum((counts + np.roll(counts, 1)) * paired, offsets)

    later = np.flatnonzero(histories.is_tally[1:] & histories.is_tally[:-1] & (np.diff(owner) == 0)) + 1
    earlier = later - 1
    count, width = histories.count, histories.age - histories.since if len(later) else histories.age
    gap = (count[later] * width[earlier] - count[earlier] * width[later]) ** 2 / (width[earlier] * width[later])
    squares += np.bincount(owner[later], gap, minlength=len(histories))
    failures += np.bincount(owner[later], count[later] + count[earlier], minlength=len(histories))
    weight = np.maximum(_USUAL_WEIGHT * crowding / _MOST_A_BIN, _LEAST_WEIGHT)
    return Bunching((squares - failures) / 2, failures / 2, weight, histories.exposure)


def usual_dispersion(found: Bunching) -> float:
    """Pool the dispersion of many histories, less the most and the least bunched; NaN where they are too few."""
    rows = np.flatnonzero(found.failures > 0)
    if len(rows) < _FEWEST_POOLED:
        return np.nan
    trimmed = 1 + len(rows) // 100
    rows = rows[np.argsort(found.excess[rows] / np.sqrt(found.failures[rows]))[trimmed:-trimmed]]
    say = np.minimum(_MOST_SAY / found.failures[rows], 1)
    sums = (say @ found.excess[rows], say @ found.failures[rows], found.weight[rows].mean(), found.hours[rows].sum())
    return float(Bunching(*np.array(sums)[:, None]).dispersion()[0])


class Rise(NamedTuple):
    """Tests of a constant rate that allow for bursts."""

    laplace: Floats
    """Standard normal under a constant rate, and positive for a rising one."""
    p: Floats
    """One-sided, for a rise over the whole record or only lately."""


def rise(histories: FailureHistories, dispersion: Floats) -> Rise:
    """Laplace's test, and −Σ ln(1 − u), which weighs the latest failures most; u is the share of the record gone."""
    owner, n = histories.owner, histories.failures
    u = (histories.watched - (histories.age - histories.since) / 2) * ratio(1.0, histories.exposure, 0)[owner]
    laplace = np.nan_to_num(laplace_test(histories) / np.sqrt(dispersion))
    # A record often ends at its last failure, which must not count as infinitely late.
    left = np.maximum(1 - u, (0.5 / (n + 1))[owner])
    late = segment_sum(histories.count * -np.log(left), histories.offsets)
    p_late = special.gammaincc(np.maximum(n, 1) / dispersion, late / dispersion)
    p = np.minimum(2 * np.minimum(special.ndtr(-laplace), p_late), 1)
    return Rise(laplace, np.where(histories.exposure > 0, p, 1))


def discovery_level(p: Floats, false_share: float) -> float:
    """Benjamini and Hochberg's level: of the p-values up to it, that share at most is expected to be false."""
    levels = false_share * np.arange(1, len(p) + 1) / max(len(p), 1)
    return float(levels[np.sort(p) <= levels].max(initial=false_share / max(len(p), 1)))
