"""Whether each part wears out, and the life that the plan goes by: one Weibull, or one for each failure mode."""

from dataclasses import dataclass

import numpy as np

from wearwatch.engine.life.mode_fits import OTHER_MODES, ModeFits, fit_modes
from wearwatch.engine.life.order_tests import SIGNIFICANCE, order_tests
from wearwatch.engine.policy.competing_risks import CompetingRisks
from wearwatch.history.life_samples import Samples
from wearwatch.history.part_weibulls import Verdict, part_weibulls
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import Factors
from wearwatch.planning.operating_conditions import Regression, Regressions, regress
from wearwatch.planning.plan_results import LifeSource
from wearwatch.support.arrays import Bools, Floats, Ints, owners, pick, ratio, segment_sum

_ONE_SIDED_95 = 1.645


@dataclass(frozen=True)
class Wear:
    """One element for each part. `shape` and `scale` hold under its present conditions, and are NaN without a life.

    Where a part's modes compete, they are those of its `leading_mode`, and `risks` has the whole life.
    """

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
    modes: ModeFits
    leading_mode: Ints
    """The row in `modes` of the one that most surely wears; `NONE` where one Weibull describes all failures."""
    risks: CompetingRisks
    """NaN where there is no leading mode."""

    def source(self, part: int) -> LifeSource | None:
        """Say where the part's Weibull comes from."""
        if self.verdict[part] > Verdict.EARLY:
            return None
        return "maker" if self.from_maker[part] else "type" if self.pooled[part] else "own"

    def regression(self, part: int) -> Regression | None:
        """Return the regression by which the part's life was adjusted, if it was."""
        found = (self.regressions.stated if self.from_maker[part] else self.regressions.fitted).get(part)
        return found if found and np.isfinite(found.shape) and self.source(part) else None

    def mode_scales_at(self, part: int, conditions: Factors) -> Floats:
        """Adjust the part's row of `risks.scale` to other conditions."""
        scales: Floats = self.risks.scale[part].copy()
        if self.leading_mode[part] != NONE:
            _adjust(scales, self.modes, self.regressions, int(self.samples.of_part[part]), conditions)
        return scales

    def mode_name(self, history: History, mode: int) -> str | None:
        """Name a row of `modes`; None is failures without a mode."""
        code = self.modes.mode[mode]
        return None if code == NONE else "rare modes" if code == OTHER_MODES else history.events.texts[code]


def find_wear(history: History) -> Wear:
    """Adjust each part's life to its modes and conditions, and judge by the shapes whether it wears out."""
    weibulls = part_weibulls(history)
    samples, fits, from_maker = weibulls.samples, weibulls.fits, weibulls.from_maker
    shape, scale = (np.where(weibulls.verdict <= Verdict.EARLY, x, np.nan) for x in (weibulls.shape, weibulls.scale))
    se, failures, sample = fits.log_shape_se.copy(), fits.failures, samples.of_part
    modes = fit_modes(samples.offsets, samples.columns, pick(history.events.mode, samples.row, samples.failed, NONE))
    regressions, fitted = regress(history, samples, modes), ~np.isnan(shape) & ~from_maker
    for part, found in regressions.fitted.items():
        if fitted[part] and np.isfinite(found.shape) and found.mode is None:
            shape[part], se[part] = found.shape, found.log_shape_se
            scale[part] = found.scale_at(regressions.present[part])
            fitted[part] = False
    for part, found in regressions.stated.items():
        if from_maker[part] and np.isfinite(shape[part]):
            scale[part] = found.scale_at(regressions.present[part])
    low, high = (np.where(from_maker, shape, bound) for bound in _bounds(shape, se, failures, _ONE_SIDED_95))

    leading, risks, mode_low, mode_high = _competing(modes, regressions, sample, fitted)
    parts = np.flatnonzero(leading != NONE)
    mode = leading[parts]
    column = mode - modes.offsets[sample[parts]]
    shape[parts], scale[parts] = risks.shape[parts, column], risks.scale[parts, column]
    low[parts], high[parts] = np.fmax(low[parts], mode_low[mode]), np.fmax(mode_high[mode], shape[parts])

    # Stated effects that give an absurd scale leave no estimate.
    absurd = np.isnan(scale) & ~np.isnan(shape)
    verdict = np.select([absurd, low > 1, high < 1], [Verdict.TOO_FEW, Verdict.WEARS, Verdict.EARLY], weibulls.verdict)
    runs, pools = samples.runs()
    tests = order_tests(runs, *samples.from_new, pools)
    return Wear(
        samples=samples,
        verdict=verdict,
        shape=np.where(absurd, np.nan, shape),
        highest_shape=np.where(absurd, np.nan, high),
        scale=scale,
        failures=failures,
        reason=fits.reason.astype(np.int64),
        from_maker=from_maker & ~absurd,
        pooled=np.diff(pools)[sample] > (np.diff(samples.lives.offsets) > 0),
        trend_p=weibulls.trend_p,
        correlation_p=tests.correlation_p[sample],
        growing_longer=tests.slowing_down[sample],
        regressions=regressions,
        modes=modes,
        leading_mode=leading,
        risks=risks,
    )


def _bounds(shape: Floats, se: Floats, failures: Floats, z: Floats | float) -> tuple[Floats, Floats]:
    """Bound a shape from below and above. One from few failures comes out too high, so the low bound is shrunk."""
    return shape * ratio(failures - 1, failures) * np.exp(-z * se), shape * np.exp(np.minimum(z * se, 3))


def _competing(
    modes: ModeFits, regressions: Regressions, sample: Ints, fitted: Bools
) -> tuple[Ints, CompetingRisks, Floats, Floats]:
    """Find the parts whose modes must be told apart. Return their leading modes and risks, and each mode's bounds.

    That is where the shapes differ and one mode wears, or where conditions act on a mode.
    """
    from scipy.special import ndtri

    shape, se, owner = modes.shape.copy(), modes.log_shape_se.copy(), owners(modes.offsets)
    adjusted = np.zeros(len(modes.differ), dtype=np.bool_)
    for mode, found in regressions.of_mode.items():
        if np.isfinite(found.shape):
            shape[mode], se[mode], adjusted[owner[mode]] = found.shape, found.log_shape_se, True
    # Each mode is one more chance of seeing wear where there is none.
    tested = np.maximum(segment_sum(np.isfinite(se), modes.offsets), 1)[owner]
    low, high = _bounds(shape, se, modes.failures, -ndtri(SIGNIFICANCE / tested))
    apart = adjusted | (modes.differ & (segment_sum(low > 1, modes.offsets) > 0))
    parts = np.flatnonzero(apart[sample] & fitted)
    first, sizes = modes.offsets[sample[parts]], np.diff(modes.offsets)[sample[parts]]
    leading = np.full(len(sample), NONE)
    leading[parts] = np.lexsort((-low, owner))[first]

    columns = np.arange(sizes.max(initial=1))
    risks = CompetingRisks(*np.full((2, len(sample), len(columns)), np.nan))
    rows, given = first[:, None] + columns, columns < sizes[:, None]
    risks.shape[parts], risks.scale[parts] = pick(shape, rows, given, 1.0), pick(modes.scale, rows, given, np.inf)
    for part in parts[adjusted[sample[parts]]].tolist():
        _adjust(risks.scale[part], modes, regressions, sample[part], regressions.present[part])
    return leading, risks, low, high


def _adjust(scales: Floats, modes: ModeFits, regressions: Regressions, sample: int, conditions: Factors) -> None:
    for column, mode in enumerate(range(*modes.offsets[sample : sample + 2])):
        if (found := regressions.of_mode.get(mode)) and np.isfinite(found.shape):
            scales[column] = found.scale_at(conditions)
