"""What is wrong with a part, whatever its threshold: wear, a chronic fault, a sudden change, or chatter."""

from dataclasses import dataclass, replace

import numpy as np

from wearwatch.assess.decision import Decision
from wearwatch.engine.nhpp.bayes.hypotheses import Source
from wearwatch.engine.nhpp.bayes.posterior import Posterior
from wearwatch.history.floods import find_floods
from wearwatch.support.arrays import Bools, Floats, ratio
from wearwatch.support.times import DAY, YEAR_HOURS

_SURE_OF_WEAR, _FEWEST_FOR_WEAR = 0.9, 6
_ABSTAINING = 0.25
"""A cycle that broke with its past and is too young to show wear counts this much against it."""
_YEARS_A_STEP = (0.1, 0.45), (18.0, 3.2)
"""A sudden change is named once it is more likely than not, on a machine that has one in so many years.

They run from the most to the fewest as the plant's own past has shown from a tenth to most of the usual steps.
"""
_LEAST_STEP, _FEWEST_SINCE, _FEWEST_BEFORE, _LATELY = 1.6, 3.0, 3.0, YEAR_HOURS
_BUNCHED = 1.5
"""The dispersion from which the next two hold in full. At a dispersion of 1 they have no effect."""
_OUTLASTS_BURSTS = 91 * 24.0
"""A rise that has lasted fewer hours than this counts for less."""
_LASTING = 2.2
"""The odds of a rise that has lasted longer are multiplied by this."""
_NEAR_WEAR, _NEAR_STEP = 0.7, 0.1
_AS_BAD = 0.7
"""A fault is chronic where the mean rate of the whole history is at least this share of the threshold's."""
_CHATTER_LASTS = 30 * DAY


@dataclass(frozen=True)
class Symptoms:
    """One row for each look: its findings, and the figures that they rest on. Times are epoch seconds."""

    wear: Bools
    chronic: Bools
    sudden: Bools
    chatter: Bools
    is_near: Bools
    """Whether one more failure might bring a finding."""
    worn_by: Floats
    """The rate over that of the young machine."""
    changed_at: Floats
    changed_by: Floats
    failures_since: Floats
    all_failures: Floats
    mean_gap: Floats
    flood_at: Floats
    flood_seconds: Floats
    flood_reports: Floats
    own_rate: Floats
    """The present rate, without the plant's factor; NaN where it can't be compared with others'."""
    own_rate_low: Floats

    def table(self, worse_than_fleet: Bools) -> Bools:
        """Give the findings as looks by `FINDINGS`."""
        return np.column_stack((self.wear, self.chronic, self.sudden, worse_than_fleet, self.chatter))


def find_symptoms(decision: Decision) -> Symptoms:
    """Find what is wrong at these looks. A part with an alert gets the likeliest finding, and any other a sure one."""
    seen, estimate, alerting = decision.seen, decision.estimate, decision.alerting
    heard = (~seen.stale | alerting) & ~seen.ended & ~decision.clockless
    unknown, never = np.full(len(seen), np.nan), np.zeros(len(seen), dtype=np.bool_)
    if not isinstance(estimate, Posterior):
        rising, gap = estimate.direction > 0, ratio(seen.extent.exposure, seen.extent.failures)
        blank = Symptoms(never, never, never, never, never, *[unknown] * 11)
        wear, chronic = alerting & rising & heard, decision.due & ~rising & heard
        return replace(blank, wear=wear, chronic=chronic, all_failures=seen.extent.failures, mean_gap=gap)

    evidence, steps, end = estimate.evidence, estimate.evidence.steps, seen.extent.end[:, None]
    parts = np.diff(seen.history.parts.offsets)[seen.asset, None]
    years = np.interp(evidence.steps_shown, *_YEARS_A_STEP)[:, None]
    odds = np.exp(np.minimum(steps.log_ratio, 50)) * steps.span / (years * YEAR_HOURS * parts)
    large = (steps.level.mean >= _LEAST_STEP * steps.before) & (steps.failures >= _FEWEST_SINCE)
    lasted = end - steps.onset
    weighed = odds * _beyond_bursts(lasted, estimate.dispersion[:, None])
    named = weighed * (large & (steps.failures_before >= _FEWEST_BEFORE) & (steps.onset > -end))
    stepped, lately = odds.sum(axis=1), (named * (lasted <= _LATELY)).sum(axis=1)

    source = estimate.held.source
    young = (source == Source.OWN) & ~estimate.worn & ~np.isnan(evidence.rate_before)[:, None]
    against = np.where(young, _ABSTAINING, ~estimate.worn & (source != Source.STEP)).mean(axis=1)
    worn, rest = estimate.worn.mean(axis=1), np.maximum((source != Source.STEP).mean(axis=1), 1e-3)
    for_wear = ratio(worn, worn + against + stepped * rest, 0)
    wear = (for_wear >= np.where(alerting, 0.5, _SURE_OF_WEAR)) & (
        evidence.all_failures >= _FEWEST_FOR_WEAR * ~alerting
    )
    rate, low = estimate.own_rate()
    usual = evidence.mean_rate * estimate.past.plant.factor.mean()
    as_bad = (usual >= _AS_BAD * estimate.limit.fixed) & (rate <= _LEAST_STEP * evidence.mean_rate)
    likely = lately > 1 + weighed.sum(axis=1) - lately
    sudden = ~wear & (likely | (alerting & ~as_bad & (named.sum(axis=1) > 0.2)))

    likeliest = np.arange(len(seen)), named.argmax(axis=1)
    began, ended, reports = find_floods(seen.history).latest(seen.part, seen.at)
    return Symptoms(
        wear=wear & heard,
        chronic=decision.due & as_bad & ~wear & ~sudden & heard,
        sudden=sudden & heard,
        chatter=(seen.at - ended <= _CHATTER_LASTS) & ~seen.ended,
        is_near=~wear & ~sudden & ((for_wear >= _NEAR_WEAR) | (lately >= _NEAR_STEP)),
        worn_by=np.exp(ratio((estimate.log_change * estimate.worn).mean(axis=1), worn)),
        changed_at=seen.time(steps.onset[likeliest].astype(np.float64)),
        changed_by=ratio(steps.failures[likeliest], (steps.before * steps.exposure)[likeliest]),
        failures_since=steps.failures[likeliest] * estimate.dispersion,
        all_failures=evidence.all_failures,
        mean_gap=ratio(evidence.all_watched, evidence.all_failures),
        flood_at=began,
        flood_seconds=ended - began,
        flood_reports=reports,
        own_rate=np.where(heard & ~seen.stale & estimate.known, rate, np.nan),
        own_rate_low=low,
    )


def _beyond_bursts(hours: Floats, dispersion: Floats) -> Floats:
    """Weigh rises that have lasted so long. Where failures bunch, a brief one is most often a single long burst."""
    bunched = np.clip((dispersion - 1) / (_BUNCHED - 1), 1e-3, 1)
    return np.asarray((1 + bunched * (_LASTING - 1)) * np.clip(hours / (bunched * _OUTLASTS_BURSTS), 0, 1) ** 2)
