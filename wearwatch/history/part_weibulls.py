"""The Weibull life of each part, or why it has none. `analyze`, `life` and `plan` all read it from here."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from wearwatch.engine.life.order_tests import SIGNIFICANCE, life_trend
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.trend import normal_p, trend_tests
from wearwatch.engine.reasons import Reason
from wearwatch.history.cycles import find_cycles
from wearwatch.history.fleets import GroupKey, find_fleets
from wearwatch.history.life_samples import FEWEST_FAILURES, Samples, is_leftover
from wearwatch.history.plant_history import History, found_once
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import Kind
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_of, ranges, sum_by

_FAILURES_TO_OVERRULE_THE_MAKER = 5
_CYCLE_SIGNIFICANCE = 0.01
"""Stricter, since it is a second test of the same lives."""


class Verdict(IntEnum):
    """What a part's lives show. Up to `EARLY` there is a Weibull to plan by."""

    WEARS = 0
    RANDOM = 1
    EARLY = 2
    SPEEDING_UP = 3
    TOO_FEW = 4
    NO_ESTIMATE = 5
    TALLIED = 6
    NEVER_RENEWED = 7
    NO_COMPONENT = 8


_WITHOUT_WEIBULL = {
    Verdict.SPEEDING_UP: "its failures speed up, so its lives are no sample of one distribution",
    Verdict.TOO_FEW: "no part has been followed from new to failure",
    Verdict.TALLIED: "tallies give no lives",
    Verdict.NEVER_RENEWED: "its repairs fit no new part, so there are no lives",
    Verdict.NO_COMPONENT: "these failures are of no one component",
}


class SampleFits(NamedTuple):
    """The maximum-likelihood Weibull and the trend of each part's sample, whatever the verdict."""

    shape: Floats
    log_shape_se: Floats
    scale: Floats
    failures: Floats
    suspensions: Floats
    reason: Floats
    """The engine's `Reason`."""
    trend: Floats
    """Standard normal without a trend, and positive where lives shorten."""


FleetWeibulls = dict[tuple[GroupKey, bool], list[float]]
"""A row of `SampleFits` for each group, on a calendar and on a running clock."""


@dataclass(frozen=True)
class PartWeibulls:
    """Arrays have one element for each part."""

    samples: Samples
    fits: SampleFits
    shape: Floats
    scale: Floats
    """That of the fit, or the maker's while failures are few; NaN where there is none. `TOO_FEW` may have one."""
    from_maker: Bools
    verdict: Ints
    """`RANDOM` wherever there is a Weibull to plan by. Whether it wears also depends on conditions: see `Wear`."""
    trend_p: Floats

    def reasons(self) -> list[str | None]:
        """Say for each part why it has no Weibull."""
        texts = {int(verdict): text for verdict, text in _WITHOUT_WEIBULL.items()}
        fitted = (self.verdict == Verdict.NO_ESTIMATE) | ((self.verdict == Verdict.TOO_FEW) & (self.fits.failures > 0))
        engine = {float(reason): reason.text for reason in Reason}
        rows = zip(fitted.tolist(), self.verdict.tolist(), self.fits.reason.tolist(), strict=True)
        return [engine[reason] if by_fit else texts.get(verdict) for by_fit, verdict, reason in rows]


def part_weibulls(history: History, lent: FleetWeibulls | None = None) -> PartWeibulls:
    """Fit each part's own lives, or its group's while those are few. A history of only some assets needs `lent`."""
    if lent is None:
        return _of_whole_plant(history)
    samples = Samples.of(history)
    table = np.array(_fit_samples(samples))
    for part, key in _pooled(history, samples):
        table[:, part] = lent.get(key, table[:, part])
    return _judge(history, samples, SampleFits(*table))


def fleet_weibulls(history: History) -> FleetWeibulls:
    """Keep the fit of each group, to lend to a history of only some assets."""
    found = _of_whole_plant(history)
    table, parts = np.array(found.fits), {key: part for part, key in _pooled(history, found.samples)}
    return {key: table[:, part].tolist() for key, part in parts.items()}


@found_once
def _of_whole_plant(history: History) -> PartWeibulls:
    samples = Samples.of(history)
    return _judge(history, samples, _fit_samples(samples))


def _pooled(history: History, samples: Samples) -> list[tuple[int, tuple[GroupKey, bool]]]:
    """List the parts that go by their group's lives, each with its group and clock."""
    fleets, parts = find_fleets(history), np.flatnonzero(~samples.alone & ~is_leftover(history))
    keys = (fleets.group_keys[group] for group in fleets.group_of_part[parts].tolist())
    running = history.running[history.parts.asset[parts]].tolist()
    return [(part, (key, runs)) for part, key, runs in zip(parts.tolist(), keys, running, strict=True) if key]


def _fit_samples(samples: Samples) -> SampleFits:
    fits = samples.columns.fit(samples.offsets)
    suspensions = np.diff(samples.offsets) - fits.failures
    columns = (fits.shape, fits.log_shape_se, fits.scale, fits.failures, suspensions, fits.reason, _trend(samples))
    return SampleFits(*(column[samples.of_part].astype(np.float64) for column in columns))


def _trend(samples: Samples) -> Floats:
    """Test each sample's lives for trend, and again within cycles: overhauls can hide one that comes back in each."""
    runs, pools = samples.runs()
    overall = life_trend(runs, *samples.from_new, pools)
    cycles, pools = samples.runs(samples.row == NONE)
    if len(cycles) == len(runs):
        return overall
    in_cycles = life_trend(cycles, *samples.from_new, pools)
    hidden = _rises(in_cycles, _CYCLE_SIGNIFICANCE) & ~_rises(overall, SIGNIFICANCE)
    return np.where(hidden, in_cycles, overall)


def _rises(trend: Floats, significance: float) -> Bools:
    return (trend > 0) & (normal_p(trend) < significance)


def _judge(history: History, samples: Samples, fits: SampleFits) -> PartWeibulls:
    parts, events, leftover = history.parts, history.events, is_leftover(history)
    maker_shape, maker_scale = (parts.settings.column(key) for key in ("weibull_shape", "weibull_scale"))
    thin = (fits.failures < _FAILURES_TO_OVERRULE_THE_MAKER) | np.isnan(fits.shape)
    from_maker = thin & ~np.isnan(maker_shape + maker_scale) & ~leftover
    shape, scale = np.where(from_maker, maker_shape, fits.shape), np.where(from_maker, maker_scale, fits.scale)

    # A part without lives is judged by its failures' times.
    lifeless = fits.failures < FEWEST_FAILURES
    times = trend_tests(_current_cycles(history, lifeless & ~leftover))
    of_times = np.where(np.isnan(times.gap_trend), times.laplace, times.gap_trend)
    trend = np.where(lifeless, np.where(times.failures > FEWEST_FAILURES + 1, of_times, np.nan), fits.trend)

    failed = events.kind == Kind.FAILURE
    failures, renewals = (sum_by(history.part[failed], x[failed], len(parts)) for x in (failed, events.renewed))
    few = lifeless & ~from_maker
    cases = (
        (leftover, Verdict.NO_COMPONENT),
        (_rises(trend, SIGNIFICANCE), Verdict.SPEEDING_UP),
        (few & (failures > 0) & (renewals == 0), Verdict.NEVER_RENEWED),
        (few & samples.lives.tallied, Verdict.TALLIED),
        (few, Verdict.TOO_FEW),
        (np.isnan(shape), Verdict.NO_ESTIMATE),
    )
    verdict = np.select([holds for holds, _ in cases], [found for _, found in cases], Verdict.RANDOM)
    shown = (verdict == Verdict.RANDOM) | (verdict == Verdict.TOO_FEW)
    shape, scale = np.where(shown, shape, np.nan), np.where(shown, scale, np.nan)
    return PartWeibulls(samples, fits, shape, scale, from_maker, verdict, normal_p(trend))


def _current_cycles(history: History, wanted: Bools) -> FailureHistories:
    """Collect the failures of the wanted parts since their last overhaul, on their clocks."""
    cycles, asset = find_cycles(history), history.parts.asset
    current = cycles.current
    end = np.minimum(cycles.closes[current], history.watch.until[asset])
    sizes = (cycles.rows_until(current, end) - cycles.offsets[current]) * wanted
    rows, part = ranges(cycles.offsets[current], sizes), np.repeat(np.arange(len(asset)), sizes)
    origin = history.hours(asset, cycles.opens[current])
    since, age = (history.hours(asset[part], times[rows]) - origin[part] for times in (cycles.since, cycles.time))
    length = np.maximum(history.hours(asset, end) - origin, 0)
    return FailureHistories(
        offsets_of(sizes), since, age, cycles.count[rows], np.arange(len(asset) + 1), 0 * length, length
    )
