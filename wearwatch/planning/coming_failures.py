"""The failures to come, by asset and for the plant, which also has machines that the log does not know yet."""

from typing import NamedTuple, Self

import numpy as np

from wearwatch.assess.outlook import Expected
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import Kind
from wearwatch.support.arrays import Bools, Floats, owners, pick, ratio, sum_by
from wearwatch.support.times import DAY

_YEAR, _QUARTER = 365 * DAY, 90 * DAY
_SPANS, _FADING = 8, 0.7
"""How many past spans are looked at, and the weight of each beside the one after it."""
_WELL_KNOWN = 10


class Coming(NamedTuple):
    """`parts` add up to their asset's `mean`, with 0 for `*`. The next two are by asset; NaN is unknown."""

    parts: Floats
    mean: Floats
    variance: Floats
    shared: float
    """The relative variance of the factor that moves all assets together."""
    unlisted: float
    unlisted_variance: float

    @classmethod
    def of(cls, history: History, expected: Expected, seconds: float) -> Self:
        """Go by an asset's components as far as each has failed often, and else by its failures as a whole.

        The whole allows for components that have yet to fail, but hides one that wears among steady ones.
        """
        parts = history.parts
        own = np.where(parts.is_all, 0, np.nan_to_num(expected.mean))
        summed = sum_by(parts.asset, own)
        variance = sum_by(parts.asset, np.where(parts.is_all, 0, np.nan_to_num(expected.variance)))
        whole, whole_variance = (pick(x, parts.all_of, parts.all_of != NONE, np.nan) for x in expected[:2])
        estimated = sum_by(parts.asset, ~np.isnan(expected.mean)) > 0
        offsets, rows = history.failures
        often = sum_by(owners(offsets), history.events.count[rows], len(parts)) >= _WELL_KNOWN
        trust = np.where(np.isnan(whole), 1, ratio(sum_by(parts.asset, own * often), summed, 0))
        mean = np.where(estimated, trust * summed + (1 - trust) * np.nan_to_num(whole), np.nan)
        even = ratio(1.0 * ~parts.is_all, sum_by(parts.asset, ~parts.is_all)[parts.asset], 0)
        share = np.where(summed[parts.asset] > 0, ratio(own, summed[parts.asset], 0), even)
        new, new_variance = _newcomers(history, seconds)
        little, little_variance = _little_known(history, ~estimated, seconds)
        return cls(
            share * np.nan_to_num(mean)[parts.asset],
            mean,
            np.where(np.isnan(whole), variance, whole_variance * ratio(mean, whole, 1)),
            float(np.expm1(expected.plant_variance)),
            new + little,
            new_variance + little_variance,
        )

    def total(self) -> tuple[float, float]:
        """Give the mean and the variance of the plant's failures."""
        listed = float(np.nansum(self.mean))
        variance = float(np.nansum(self.variance)) + listed**2 * self.shared + self.unlisted_variance
        return listed + self.unlisted, variance


def failures_between(history: History, edges: Floats) -> Floats:
    """Count the plant's failures after each of these rising times, up to the next."""
    failed = history.events.kind == Kind.FAILURE
    place = np.searchsorted(edges, history.events.time[failed])
    return sum_by(place, history.events.count[failed], len(edges) + 1)[1:-1]


def _newcomers(history: History, seconds: float) -> tuple[float, float]:
    """Expect as many failures of machines that are new to the log as like spans lately had.

    The log's first half is left out, since every machine is new to a young log. One machine is no habit, so the
    newcomer that failed most counts only as much as the next.
    """
    events, logged = history.events, history.as_of - history.began
    span = min(max(seconds, 7 * DAY), logged / 4)
    if span <= 0:
        return 0.0, 0.0
    spans = min(_SPANS, int(logged / 2 / span + 1e-9))
    back = np.floor((history.as_of - events.time) / span).astype(np.int64)
    new = (events.kind == Kind.FAILURE) & (back < spans)
    new &= history.opened[history.asset] > history.as_of - (back + 1) * span
    own = sum_by(history.asset[new], events.count[new], len(history.assets))
    kept = np.minimum(ratio(np.sort(np.append(own, [0, 0]))[-2], own, 0), 1)[history.asset[new]]
    counts, weight = sum_by(back[new], events.count[new] * kept, spans) * seconds / span, _FADING ** np.arange(spans)
    mean = float(np.average(counts, weights=weight))
    return mean, mean + float(np.average((counts - mean) ** 2, weights=weight))


def _little_known(history: History, unknown: Bools, seconds: float) -> tuple[float, float]:
    """Expect the assets without an estimate to go on as in the last year."""
    span = min(max(history.as_of - history.began, _QUARTER), _YEAR)
    rows = (history.events.kind == Kind.FAILURE) & unknown[history.asset] & (history.events.time > history.as_of - span)
    counts = sum_by(history.asset[rows], history.events.count[rows])
    mean = counts * seconds / span
    return float(mean.sum()), float((mean + mean * seconds / span).sum())
