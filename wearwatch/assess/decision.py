"""The rule that says `plan` or `due`. The service, `analyze` and `backtest` all decide here."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearwatch.assess.observations import Observations
from wearwatch.assess.thresholds import Thresholds, find_thresholds
from wearwatch.config.root import Monitor
from wearwatch.engine.nhpp.bayes.fitting import fit_posterior
from wearwatch.engine.nhpp.bayes.fleet_priors import Priors
from wearwatch.engine.nhpp.best_curve import BestCurve
from wearwatch.engine.nhpp.least_squares import fit_least_squares
from wearwatch.engine.nhpp.maximum_likelihood import fit_nhpp
from wearwatch.engine.nhpp.rate_estimate import RateEstimate
from wearwatch.history.logged_means import LoggedMeans
from wearwatch.support.arrays import Bools, Floats, segment_reduce
from wearwatch.support.times import DAY

FEWEST_FAILURES = 3
"""No alert rests on fewer failures in the cycle."""
FORECAST = 30 * DAY
_BREAK_EVEN_P = 0.05
_FAR_BELOW = 5.0


@dataclass(frozen=True)
class Decision:
    """Each look's picture, and what follows from it."""

    observations: Observations
    monitor: Monitor
    thresholds: Thresholds
    estimate: RateEstimate

    @cached_property
    def clockless(self) -> Bools:
        """Whether the asset asks for running hours and has none."""
        return self.observations.history.clock.missing(self.observations.asset, self.observations.at)

    @cached_property
    def enough(self) -> Bools:
        """Whether the record can carry an alert."""
        histories = self.observations.histories
        return (histories.failures >= FEWEST_FAILURES) & (histories.exposure > 0) & ~self.clockless

    @cached_property
    def due(self) -> Bools:
        """Whether the MTBF is at or below the threshold, with `confidence`."""
        return self._may_alert & (self.estimate.support() >= self.monitor.confidence)

    @cached_property
    def seems_past(self) -> Bools:
        """Whether the threshold has more likely been met than not."""
        return self._may_alert & (self.estimate.support() >= 0.5)

    @cached_property
    def alerting(self) -> Bools:
        """Whether the state is `plan` or `due`. A crossing is expected only of a rate that is seen to rise."""
        coming = (self.estimate.support(self._lead_age) >= 0.5) & (self.estimate.direction > 0)
        return self.seems_past | (self._may_alert & coming)

    @cached_property
    def clear(self) -> Bools:
        """Whether the evidence for an alert has clearly gone. A long silence counts only once it has ended."""
        observations, histories = self.observations, self.observations.histories
        # Or where it can't matter: the failures before it were far below the threshold too, as after an edit of that.
        until_last = segment_reduce(np.maximum, histories.watched, histories.offsets, 0.0)
        far_below = _FAR_BELOW * histories.failures < until_last * self.thresholds.limit.fixed
        trusted = far_below | observations.history.silence.is_usual(observations.asset, observations.until)
        calm = self.estimate.clear_of_limit(self._lead_age) & trusted
        gone = ~self.enough | ~self.thresholds.limit.exists | calm
        return gone & ~self.alerting & ~self.observations.stale

    @cached_property
    def forecast(self) -> Floats:
        """The failures expected in the next 30 days."""
        present = self.observations.present
        return self.estimate.expected(
            self.observations.age_ahead(present), self.observations.age_ahead(present + FORECAST)
        )

    @cached_property
    def _may_alert(self) -> Bools:
        """A steady rate sits just under its own break-even, so there a rise has to show first."""
        limit = self.thresholds.limit
        allowed = self.enough & limit.exists
        if limit.breaks_even.any():
            allowed &= ~limit.breaks_even | ((self.estimate.direction > 0) & (self.estimate.rise.p <= _BREAK_EVEN_P))
        return allowed

    @cached_property
    def _lead_age(self) -> Floats:
        return self.observations.age_ahead(self.observations.present + self.monitor.lead_time.seconds)


def decide(observations: Observations, monitor: Monitor, logged: LoggedMeans, priors: Priors | None) -> Decision:
    """Fit the looks by the monitor's method."""
    thresholds, histories = find_thresholds(observations, logged), observations.histories
    estimate: RateEstimate
    if monitor.method == "bayes":
        estimate = fit_posterior(histories, observations.aged, thresholds.limit, priors)
    else:
        fits = fit_nhpp(histories) if monitor.method == "mle" else fit_least_squares(histories, monitor.period)
        estimate = BestCurve(histories, fits, thresholds.limit)
    return Decision(observations, monitor, thresholds, estimate)
