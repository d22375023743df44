"""Every figure of every part's current cycle, as columns."""

from dataclasses import dataclass

import numpy as np

from wearwatch.assess.decision import Decision
from wearwatch.assess.money import Timing, price_timing
from wearwatch.engine.nhpp.bayes.posterior import Posterior
from wearwatch.engine.nhpp.best_curve import BestCurve
from wearwatch.support.arrays import Bools, Floats, Ints, ratio
from wearwatch.support.times import YEAR_HOURS

_LONGEST_MTBF_HOURS = 1000 * YEAR_HOURS
_FURTHEST_DATE = 100 * YEAR_HOURS * 3600
_QUIET = 0.1


@dataclass(frozen=True)
class Figures:
    """NaN is unknown or never. Times are epoch seconds."""

    due: Bools
    alerting: Bools
    seems_past: Bools
    clear: Bools
    enough: Bools
    quiet: Bools
    """Whether a record with too few failures for an alert still shows that there is nothing to do."""
    clockless: Bools
    stale: Bools
    failures: Floats
    exposure: Floats
    age: Floats
    until: Floats
    model: Ints
    no_estimate: Ints
    direction: Ints
    rise_p: Floats
    dispersion: Floats
    fleet_share: Floats
    mtbf: Floats
    mtbf_low: Floats
    mtbf_high: Floats
    threshold: Floats
    source: Ints
    probability: Floats
    due_at: Floats
    due_earliest: Floats
    due_latest: Floats
    forecast: Floats
    costs: Timing


def figures_of(decision: Decision) -> Figures:
    """The figures of these looks."""
    observations, estimate, limit = decision.observations, decision.estimate, decision.thresholds.limit
    histories = observations.histories
    fleet_share = estimate.fleet_share if isinstance(estimate, Posterior) else np.full(len(observations), np.nan)
    threshold = ratio(1.0, limit.rate(histories.end))
    # Three times the failures that the threshold would have brought, with none of them seen, is a record too.
    long_calm = (histories.exposure >= 3 * (histories.failures + 1) * threshold) & ~limit.breaks_even
    quiet = (long_calm | ((estimate.probability < _QUIET) & ~np.isnan(fleet_share))) & ~decision.clockless
    shown = (decision.enough | quiet | ~np.isnan(fleet_share)) & ~decision.clockless & (estimate.model >= 0)

    def figure(values: Floats) -> Floats:
        return np.where(shown & np.isfinite(values), values, np.nan)

    def date(age: Floats) -> Floats:
        time = observations.time(age)
        return figure(np.where(limit.exists & (time < observations.at + _FURTHEST_DATE), time, np.nan))

    high, mtbf, low = (
        figure(ratio(1.0, rate * (rate * _LONGEST_MTBF_HOURS > 1))) for rate in estimate.rate_at(histories.end)
    )
    never = np.full(len(observations), np.inf)
    earliest, due_at, latest = map(date, estimate.crossing() if limit.exists.any() else (never, never, never))
    # A break-even is met only by a rise that shows, so until one does it has no date.
    unproven = limit.breaks_even & (estimate.direction <= 0)
    return Figures(
        due=decision.due,
        alerting=decision.alerting,
        seems_past=decision.seems_past,
        clear=decision.clear,
        enough=decision.enough & (estimate.model >= 0),
        quiet=quiet,
        clockless=decision.clockless,
        stale=observations.stale,
        failures=observations.failures,
        exposure=histories.exposure,
        age=np.where(observations.aged & ~decision.clockless, histories.end, np.nan),
        until=observations.until,
        model=np.where(shown, estimate.model, -1),
        no_estimate=estimate.fits.reason
        if isinstance(estimate, BestCurve)
        else np.zeros(len(observations), dtype=np.int64),
        direction=estimate.direction,
        rise_p=estimate.rise.p,
        dispersion=estimate.dispersion,
        fleet_share=figure(fleet_share),
        mtbf=mtbf,
        mtbf_low=low,
        mtbf_high=high,
        threshold=threshold,
        source=decision.thresholds.source,
        probability=figure(np.where(limit.exists, estimate.probability, np.nan)),
        due_at=np.where(unproven, np.nan, due_at),
        due_earliest=np.where(unproven, np.nan, earliest),
        due_latest=np.where(unproven, np.nan, latest),
        forecast=figure(decision.forecast),
        costs=price_timing(decision),
    )
