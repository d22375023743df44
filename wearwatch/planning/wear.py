"""Whether each part wears out, and the Weibull life that the plan goes by."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from wearwatch.engine.life.order_tests import SIGNIFICANCE, OrderTests, order_tests
from wearwatch.engine.life.weibull import fit_weibull
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.trend import normal_p, trend_tests
from wearwatch.history.cycles import find_cycles
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.planning.life_samples import FEWEST_FAILURES, Samples, is_leftover
from wearwatch.planning.operating_conditions import Regression, Regressions, regress
from wearwatch.planning.plan_results import LifeSource
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_of, ranges, ratio, segment_reduce

_FAILURES_TO_OVERRULE_THE_MAKER = 5
_ONE_SIDED_95 = 1.645
_CYCLE_SIGNIFICANCE = 0.01
"""Stricter, since it is a second look at the same lives."""


class Verdict(IntEnum):
    """What a part's lives show. Up to `EARLY` there is a Weibull."""

    WEARS = 0
    RANDOM = 1
    EARLY = 2
    SPEEDING_UP = 3
    TOO_FEW = 4
    NO_ESTIMATE = 5
    TALLIED = 6
    NEVER_RENEWED = 7
    NO_COMPONENT = 8


@dataclass(frozen=True)
class Wear:
    """One element for each part. `shape` and `scale` hold under its present conditions, and are NaN without a life."""

    samples: Samples
    verdict: Ints
    shape: Floats
    highest_shape: Floats
    """What the lives still allow, at 95%."""
    scale: Floats
    failures: Floats
    reason: Ints
    """The engine's `Reason` for `NO_ESTIMATE`."""
    from_maker: Bools
    pooled: Bools
    trend_p: Floats
    correlation_p: Floats
    growing_longer: Bools
    regressions: Regressions

    def source(self, part: int) -> LifeSource | None:
        """Where the part's Weibull comes from."""
        if self.verdict[part] > Verdict.EARLY:
            return None
        return "maker" if self.from_maker[part] else "type" if self.pooled[part] else "own"

    def regression(self, part: int) -> Regression | None:
        """The regression by which the part's life was adjusted, if it was."""
        found = (self.regressions.stated if self.from_maker[part] else self.regressions.fitted).get(part)
        return found if found and np.isfinite(found.shape) and self.source(part) else None


def find_wear(history: History, fleet: Ints) -> Wear:
    """Test the lives of every part for trend, and fit those that have none."""
    samples = Samples.of(history, fleet)
    fits, sample = fit_weibull(samples.offsets, samples.hours, samples.failed, samples.shorter), samples.of_part
    shape, se, scale, failures = (
        values[sample] for values in (fits.shape, fits.log_shape_se, fits.scale, fits.failures)
    )
    regressions = regress(history, samples)
    for part, found in regressions.fitted.items():
        if np.isfinite(found.shape):
            shape[part], se[part] = found.shape, found.log_shape_se
            scale[part] = found.scale_at(regressions.present[part])

    maker_shape, maker_scale = (history.parts.settings.column(key) for key in ("weibull_shape", "weibull_scale"))
    for part, found in regressions.stated.items():
        maker_scale[part] = found.scale_at(regressions.present[part])
    thin = (failures < _FAILURES_TO_OVERRULE_THE_MAKER) | np.isnan(shape)
    from_maker = thin & ~np.isnan(maker_shape + maker_scale) & ~is_leftover(history)
    # A shape from few failures comes out too high.
    low = shape * ratio(failures - 1, failures) * np.exp(-_ONE_SIDED_95 * se)
    high = shape * np.exp(np.minimum(_ONE_SIDED_95 * se, 3))
    shape, low, high = (np.where(from_maker, maker_shape, values) for values in (shape, low, high))

    runs, pools = samples.runs()
    tests = order_tests(runs, samples.hours, samples.failed, pools)
    trend_p, speeding_up = _speeding_up(history, samples, tests, failures < FEWEST_FAILURES)
    offsets, rows = history.failures
    unrenewed = (np.diff(offsets) > 0) & (segment_reduce(np.maximum, history.events.renewed[rows], offsets, 0) == 0)
    few = (failures < FEWEST_FAILURES) & ~from_maker
    cases = (
        (is_leftover(history), Verdict.NO_COMPONENT),
        (speeding_up, Verdict.SPEEDING_UP),
        (few & unrenewed, Verdict.NEVER_RENEWED),
        (few & samples.lives.tallied, Verdict.TALLIED),
        (few, Verdict.TOO_FEW),
        (np.isnan(shape), Verdict.NO_ESTIMATE),
        (low > 1, Verdict.WEARS),
        (high < 1, Verdict.EARLY),
    )
    verdict = np.select([holds for holds, _ in cases], [found for _, found in cases], Verdict.RANDOM)
    scale = np.where(from_maker, maker_scale, scale)
    shape, high, scale = (np.where(verdict <= Verdict.EARLY, values, np.nan) for values in (shape, high, scale))
    return Wear(
        samples=samples,
        verdict=verdict,
        shape=shape,
        highest_shape=high,
        scale=scale,
        failures=failures,
        reason=fits.reason[sample],
        from_maker=from_maker,
        pooled=np.diff(pools)[sample] > (np.diff(samples.lives.offsets) > 0),
        trend_p=trend_p,
        correlation_p=tests.correlation_p[sample],
        growing_longer=tests.slowing_down[sample],
        regressions=regressions,
    )


def _speeding_up(history: History, samples: Samples, tests: OrderTests, lifeless: Bools) -> tuple[Floats, Bools]:
    """The p-value of each part's trend, and whether its failures speed up.

    Overhauls can hide a trend that comes back in each cycle. A part without lives is judged by its failures' times.
    """
    cycles, pools = samples.runs(samples.row == NONE)
    in_cycles = order_tests(cycles, samples.hours, samples.failed, pools)
    hidden = (in_cycles.trend > 0) & (in_cycles.trend_p < _CYCLE_SIGNIFICANCE) & ~tests.speeding_up
    of_lives = np.where(hidden, in_cycles.trend, tests.trend)[samples.of_part]
    times = trend_tests(_current_cycles(history, lifeless))
    of_times = np.where(np.isnan(times.lewis_robinson), times.laplace, times.lewis_robinson)
    trend = np.where(lifeless, np.where(times.failures > FEWEST_FAILURES + 1, of_times, np.nan), of_lives)
    return normal_p(trend), (trend > 0) & (normal_p(trend) < SIGNIFICANCE)


def _current_cycles(history: History, wanted: Bools) -> FailureHistories:
    """The failures of the wanted parts since their last overhaul, on their clocks."""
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
