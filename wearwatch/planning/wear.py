"""Whether each part wears out, and the Weibull life that the plan goes by."""

from dataclasses import dataclass

import numpy as np

from wearwatch.engine.life.order_tests import order_tests
from wearwatch.history.life_samples import Samples
from wearwatch.history.part_weibulls import Verdict, part_weibulls
from wearwatch.history.plant_history import History
from wearwatch.planning.operating_conditions import Regression, Regressions, regress
from wearwatch.planning.plan_results import LifeSource
from wearwatch.support.arrays import Bools, Floats, Ints, ratio

_ONE_SIDED_95 = 1.645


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
        """Say where the part's Weibull comes from."""
        if self.verdict[part] > Verdict.EARLY:
            return None
        return "maker" if self.from_maker[part] else "type" if self.pooled[part] else "own"

    def regression(self, part: int) -> Regression | None:
        """Return the regression by which the part's life was adjusted, if it was."""
        found = (self.regressions.stated if self.from_maker[part] else self.regressions.fitted).get(part)
        return found if found and np.isfinite(found.shape) and self.source(part) else None


def find_wear(history: History) -> Wear:
    """Adjust each part's Weibull to its conditions, and judge by the shape whether it wears out."""
    weibulls = part_weibulls(history)
    samples, fits, from_maker = weibulls.samples, weibulls.fits, weibulls.from_maker
    shape, scale = (np.where(weibulls.verdict <= Verdict.EARLY, x, np.nan) for x in (weibulls.shape, weibulls.scale))
    se, failures = fits.log_shape_se.copy(), fits.failures
    regressions = regress(history, samples)
    for part, found in regressions.fitted.items():
        if np.isfinite(found.shape + shape[part]) and not from_maker[part]:
            shape[part], se[part] = found.shape, found.log_shape_se
            scale[part] = found.scale_at(regressions.present[part])
    for part, found in regressions.stated.items():
        if from_maker[part] and np.isfinite(shape[part]):
            scale[part] = found.scale_at(regressions.present[part])
    # A shape from few failures comes out too high.
    low = np.where(from_maker, shape, shape * ratio(failures - 1, failures) * np.exp(-_ONE_SIDED_95 * se))
    high = np.where(from_maker, shape, shape * np.exp(np.minimum(_ONE_SIDED_95 * se, 3)))
    # Stated effects that give an absurd scale leave no estimate.
    absurd = np.isnan(scale) & ~np.isnan(shape)
    from_maker = from_maker & ~absurd
    shape, high = np.where(absurd, np.nan, shape), np.where(absurd, np.nan, high)
    cases = [absurd, low > 1, high < 1]
    verdict = np.select(cases, [Verdict.TOO_FEW, Verdict.WEARS, Verdict.EARLY], weibulls.verdict)

    (runs, pools), sample = samples.runs(), samples.of_part
    tests = order_tests(runs, samples.hours, samples.failed, pools)
    return Wear(
        samples=samples,
        verdict=verdict,
        shape=shape,
        highest_shape=high,
        scale=scale,
        failures=failures,
        reason=fits.reason.astype(np.int64),
        from_maker=from_maker,
        pooled=np.diff(pools)[sample] > (np.diff(samples.lives.offsets) > 0),
        trend_p=weibulls.trend_p,
        correlation_p=tests.correlation_p[sample],
        growing_longer=tests.slowing_down[sample],
        regressions=regressions,
    )
