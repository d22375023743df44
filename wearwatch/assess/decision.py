"""The rule that says `plan` or `due`. The service, `analyze` and `backtest` all decide here."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wearwatch.assess.doubtful_calm import is_doubtful
from wearwatch.assess.learning import FORECAST, Lessons
from wearwatch.assess.leaving import Quiet
from wearwatch.assess.observations import Observations
from wearwatch.assess.thresholds import Thresholds, find_thresholds, for_partial_overhauls
from wearwatch.config.root import Monitor
from wearwatch.engine.nhpp.bayes.counts import Forecast, forecast
from wearwatch.engine.nhpp.bayes.posterior import Count, Posterior
from wearwatch.engine.nhpp.bayes.renewal_effect import restoration
from wearwatch.engine.nhpp.best_curve import BestCurve
from wearwatch.engine.nhpp.least_squares import fit_least_squares
from wearwatch.engine.nhpp.maximum_likelihood import fit_nhpp
from wearwatch.engine.nhpp.rate_estimate import Threshold
from wearwatch.history.logged_means import LoggedMeans
from wearwatch.support.arrays import Bools, Floats, Ints, ratio
from wearwatch.support.times import HOUR

FEWEST_FAILURES = 3
"""No alert rests on fewer failures in the cycle."""
_PLAN_CONFIDENCE = 0.7
"""`plan` opens an alert, so it takes this much evidence, however much more `due` is set to take."""
_BRIEF, _FEWEST_IF_BRIEF = 4.0, 5.5
"""A cycle watched for fewer MTBFs of the threshold than this needs that many separate failures for an alert."""
_NEAR = 0.25
_FAR_BELOW = 5.0


@dataclass(frozen=True)
class Decision:
    """Each look's estimate of the rate, and what follows from it. `lessons` are those of `bayes`."""

    seen: Observations
    monitor: Monitor
    thresholds: Thresholds
    estimate: Posterior | BestCurve
    lessons: Lessons | None

    @cached_property
    def clockless(self) -> Bools:
        """Whether the asset asks for running hours and has none."""
        return self.seen.history.clock.missing(self.seen.asset, self.seen.at)

    @cached_property
    def enough(self) -> Bools:
        """Whether the cycle can carry an alert."""
        estimate, extent = self.estimate, self.seen.extent
        failures = estimate.evidence.failures + 0.01 if isinstance(estimate, Posterior) else extent.failures
        return (failures >= FEWEST_FAILURES) & (extent.exposure > 0) & ~self.clockless

    @cached_property
    def due(self) -> Bools:
        """Whether the MTBF is at or below the threshold, with `confidence`."""
        return self._may_alert & (self._support >= self.monitor.confidence)

    @cached_property
    def seems_past(self) -> Bools:
        """Whether the threshold has more likely been met than not."""
        return self._comparable & (self._support >= 0.5)

    @cached_property
    def alerting(self) -> Bools:
        """Whether the state is `plan` or `due`. A crossing is expected only of a rate that is seen to rise."""
        bar = min(self.monitor.confidence, _PLAN_CONFIDENCE)
        past, coming = (self._may_alert & (support >= bar) for support in (self._support, self._support_ahead))
        if len(rows := np.flatnonzero(coming & ~past)):
            past[rows] = self.estimate.rises(rows)
        return past

    @cached_property
    def clear(self) -> Bools:
        """Whether the evidence for an alert has clearly gone. A long silence counts only once it has ended."""
        seen, limit = self.seen, self.thresholds.limit
        if not limit.exists.any():
            return ~seen.stale
        # Or where it can't matter: the failures before it were far below the threshold too, as after an edit of that.
        until_last = seen.extent.exposure - (seen.extent.end - seen.age(np.fmax(seen.last_failure, seen.opens)))
        far_below = _FAR_BELOW * seen.extent.failures < until_last * limit.fixed
        trusted = far_below | seen.history.silence.is_usual(seen.asset, seen.until)
        calm = self.estimate.clear_of_limit(self._support_ahead, self._lead_age) & trusted
        gone = (~self.enough | calm) & ~is_doubtful(seen, limit.fixed)
        return (gone | ~limit.exists) & ~self.alerting & ~seen.stale

    @property
    def is_near(self) -> Bools:
        """Whether one more failure might open an alert or make it `due`."""
        return self.thresholds.limit.exists & (self._support_ahead >= _NEAR) & ~self.due

    def forecast(
        self, seconds: float = FORECAST, rows: Ints | None = None, overhaul_in: Floats | None = None
    ) -> Forecast:
        """Forecast the failures that will be logged in the coming time, for all looks or for these."""
        seen, estimate = self.seen, self.estimate
        own = np.arange(len(seen)) if rows is None else rows
        begin, end = (seen.age_ahead(seen.present + ahead) for ahead in (0, seconds))
        if self.lessons is None or not isinstance(estimate, Posterior):
            mean = estimate.expected(begin, end)[own]
            return Forecast(np.ones(len(own)), mean, mean * estimate.dispersion[own])
        count, hours = estimate.count(begin[own], end[own], own), np.full(len(own), seconds / HOUR)
        if overhaul_in is not None:
            split = seen.age_ahead(seen.present + np.fmin(np.maximum(overhaul_in, 0), seconds))
            renewed = estimate.overhauled_at(split, restoration(estimate).middle).count(split[own], end[own], own)
            mean = estimate.count(begin[own], split[own], own).mean + renewed.mean
            count = Count(mean, count.variance * ratio(mean, count.mean, 1.0) ** 2)
        quiet, dispersion = Quiet.of(seen.history, seen.asset[own], seen.at[own]), estimate.dispersion[own]
        if self.lessons.silence_slopes is None:
            running = quiet.chance_running(self.lessons.leaving)
            return Forecast(running, count.mean, dispersion * count.mean + count.variance)
        terms = quiet.silences(seen.last_failure[own]).terms(count.mean / hours)
        return forecast(count, dispersion, terms, self.lessons.silence_slopes, hours)

    def plant_variance(self, seconds: float = FORECAST) -> float:
        """Give the variance of the logarithm of the factor that all parts share, over the coming time."""
        return float(self.lessons.plant.variance_ahead(np.array(seconds / HOUR))) if self.lessons else 0.0

    def under(self, mtbf_hours: Floats) -> "Decision":
        """Decide anew on the same estimate, with these thresholds."""
        limit = Threshold.of(self.seen.extent, 1 / mtbf_hours, np.full(len(mtbf_hours), np.nan))
        return replace(
            self, thresholds=self.thresholds._replace(limit=limit), estimate=replace(self.estimate, limit=limit)
        )

    @cached_property
    def _may_alert(self) -> Bools:
        """A few failures in a cycle's first days happen by chance to some machine of every plant."""
        if not isinstance(self.estimate, Posterior):
            return self._comparable
        extent, failures = self.seen.extent, self.estimate.evidence.failures / self.estimate.dispersion
        return self._comparable & (
            (failures >= _FEWEST_IF_BRIEF) | (extent.exposure * self.thresholds.limit.rate(extent.end) >= _BRIEF)
        )

    @cached_property
    def _comparable(self) -> Bools:
        """A steady rate sits just under its own break-even, so there a rise has to show first."""
        limit = self.thresholds.limit
        allowed = self.enough & limit.exists
        return allowed & (~limit.breaks_even | self.estimate.proven_rise) if limit.breaks_even.any() else allowed

    @cached_property
    def _support(self) -> Floats:
        return self.estimate.support() if self.thresholds.limit.exists.any() else np.zeros(len(self.seen))

    @cached_property
    def _support_ahead(self) -> Floats:
        return self.estimate.support(self._lead_age) if self.thresholds.limit.exists.any() else self._support

    @cached_property
    def _lead_age(self) -> Floats:
        return self.seen.age_ahead(self.seen.present + self.monitor.lead_time.seconds)


def decide(seen: Observations, monitor: Monitor, logged: LoggedMeans, lessons: Lessons | None) -> Decision:
    """Fit the looks by the monitor's method."""
    thresholds = find_thresholds(seen, logged)
    if lessons is not None:
        estimate = lessons.posterior(seen, thresholds.limit)
        if (limit := for_partial_overhauls(estimate)) is not thresholds.limit:
            thresholds, estimate = thresholds._replace(limit=limit), replace(estimate, limit=limit)
        return Decision(seen, monitor, thresholds, estimate, lessons)
    fits = fit_nhpp(seen.histories) if monitor.method == "mle" else fit_least_squares(seen.histories, monitor.period)
    return Decision(seen, monitor, thresholds, BestCurve(seen.histories, fits, thresholds.limit), None)
