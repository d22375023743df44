"""Every figure of every part's current cycle, as columns."""

from dataclasses import dataclass

import numpy as np

from wearwatch.assess.decision import Decision
from wearwatch.assess.findings import Symptoms, find_symptoms
from wearwatch.assess.money import Timing, price_timing
from wearwatch.engine.nhpp.bayes import renewal_effect
from wearwatch.engine.nhpp.bayes.posterior import Posterior
from wearwatch.engine.nhpp.bursts import rise
from wearwatch.engine.nhpp.rate_estimate import SHARES, Interval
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
    """Whether a cycle with too few failures for an alert still shows that there is nothing to do."""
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
    forecast_low: Floats
    forecast_high: Floats
    restoration: Floats
    restoration_low: Floats
    restoration_high: Floats
    chance_lowered: Floats
    """That the last overhaul lowered the rate, where the method fits the whole history."""
    costs: Timing
    symptoms: Symptoms


def is_quiet(decision: Decision) -> Bools:
    """Tell where few failures in a long time, or the peers, show that the threshold is far off."""
    estimate, limit, extent = decision.estimate, decision.thresholds.limit, decision.seen.extent
    # Three times the failures that the threshold would have brought, with none of them seen, is evidence too.
    long_calm = (extent.exposure * limit.rate(extent.end) >= 3 * (extent.failures + 1)) & ~limit.breaks_even
    by_peers = limit.exists & (estimate.probability < _QUIET) & ~np.isnan(_fleet_share(decision))
    return (long_calm | by_peers) & ~decision.clockless


def has_estimate(decision: Decision) -> Bools:
    """Tell where the estimate rests on enough to be shown."""
    grounded = decision.enough | is_quiet(decision) | ~np.isnan(_fleet_share(decision))
    return grounded & ~decision.clockless & (decision.estimate.model >= 0)


def mtbf_of(rate: Interval) -> Interval:
    """Turn rates into MTBFs, lowest first. One of over a thousand years is none."""
    return Interval(*(ratio(1.0, own * (own * _LONGEST_MTBF_HOURS > 1)) for own in rate[::-1]))


def figures_of(decision: Decision) -> Figures:
    """Work out the figures of these looks."""
    seen, estimate, limit = decision.seen, decision.estimate, decision.thresholds.limit
    extent, shown, unknown = seen.extent, has_estimate(decision), np.full(len(seen), np.nan)

    def figure(values: Floats) -> Floats:
        return np.where(shown & np.isfinite(values), values, np.nan)

    def date(age: Floats) -> Floats:
        # A break-even is met only by a rise that shows, so until one does it has no date.
        dated, time = limit.exists & ~(limit.breaks_even & (estimate.direction <= 0)), seen.time(age)
        return figure(np.where(dated & (time < seen.at + _FURTHEST_DATE), time, np.nan))

    low, mtbf, high = map(figure, mtbf_of(estimate.rate_at(extent.end)))
    earliest, due_at, latest = map(date, estimate.crossing()) if limit.exists.any() else (unknown, unknown, unknown)
    forecast, plant_variance = decision.forecast(), np.array(decision.plant_variance())
    restoration, lowered = Interval(unknown, unknown, unknown), unknown
    if isinstance(estimate, Posterior) and estimate.evidence.knows_overhauls.any():
        restoration = Interval(
            *np.where(estimate.evidence.knows_overhauls, renewal_effect.restoration(estimate), np.nan)
        )
        lowered = renewal_effect.failures_avoided(estimate).chance_lowered
    return Figures(
        due=decision.due,
        alerting=decision.alerting,
        seems_past=decision.seems_past,
        clear=decision.clear,
        enough=decision.enough & (estimate.model >= 0),
        quiet=is_quiet(decision),
        clockless=decision.clockless,
        stale=seen.stale,
        failures=seen.failures,
        exposure=extent.exposure,
        age=np.where(seen.aged & ~decision.clockless, extent.end, np.nan),
        until=seen.until,
        model=np.where(shown, estimate.model, -1),
        no_estimate=np.zeros(len(seen), dtype=np.int64) if isinstance(estimate, Posterior) else estimate.fits.reason,
        direction=estimate.direction,
        rise_p=rise(seen.histories, estimate.dispersion).p,
        dispersion=estimate.dispersion,
        fleet_share=figure(_fleet_share(decision)),
        mtbf=mtbf,
        mtbf_low=low,
        mtbf_high=high,
        threshold=ratio(1.0, limit.rate(extent.end)),
        source=decision.thresholds.source,
        probability=figure(np.where(limit.exists, estimate.probability, np.nan)),
        due_at=due_at,
        due_earliest=earliest,
        due_latest=latest,
        forecast=figure(forecast.mean),
        forecast_low=figure(forecast.quantile(SHARES[0], plant_variance)),
        forecast_high=figure(forecast.quantile(SHARES[-1], plant_variance)),
        restoration=figure(restoration.middle),
        restoration_low=figure(restoration.low),
        restoration_high=figure(restoration.high),
        chance_lowered=lowered,
        costs=price_timing(decision),
        symptoms=find_symptoms(decision),
    )


def _fleet_share(decision: Decision) -> Floats:
    estimate = decision.estimate
    return estimate.evidence.fleet_share if isinstance(estimate, Posterior) else np.full(len(decision.seen), np.nan)
