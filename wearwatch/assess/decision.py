"""The rule that says `plan` or `due`. The service, `analyze` and `backtest` all decide here."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearwatch.assess.observations import Looks
from wearwatch.assess.thresholds import LoggedMeans, Thresholds, find_thresholds
from wearwatch.config.root import Monitor
from wearwatch.engine.nhpp.bayes.fitting import fit_posterior
from wearwatch.engine.nhpp.bayes.fleet_priors import Priors
from wearwatch.engine.nhpp.best_curve import Fitted
from wearwatch.engine.nhpp.least_squares import fit_least_squares
from wearwatch.engine.nhpp.maximum_likelihood import fit_nhpp
from wearwatch.engine.nhpp.rate_estimate import Picture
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

    looks: Looks
    monitor: Monitor
    thresholds: Thresholds
    picture: Picture

    @cached_property
    def clockless(self) -> Bools:
        """Whether the asset asks for running hours and has none."""
        return self.looks.history.clock.missing(self.looks.asset, self.looks.at)

    @cached_property
    def enough(self) -> Bools:
        """Whether the record can carry an alert."""
        records = self.looks.records
        return (records.failures >= FEWEST_FAILURES) & (records.exposure > 0) & ~self.clockless

    @cached_property
    def due(self) -> Bools:
        """Whether the MTBF is at or below the threshold, with `confidence`."""
        return self._may_alert & (self.picture.support() >= self.monitor.confidence)

    @cached_property
    def seems_past(self) -> Bools:
        """Whether the threshold has more likely been met than not."""
        return self._may_alert & (self.picture.support() >= 0.5)

    @cached_property
    def alerting(self) -> Bools:
        """Whether the state is `plan` or `due`. A crossing is expected only of a rate that is seen to rise."""
        coming = (self.picture.support(self._lead_age) >= 0.5) & (self.picture.direction > 0)
        return self.seems_past | (self._may_alert & coming)

    @cached_property
    def clear(self) -> Bools:
        """Whether the evidence for an alert has clearly gone. A long silence counts only once it has ended."""
        looks, records = self.looks, self.looks.records
        # Or where it can't matter: the failures before it were far below the threshold too, as after an edit of that.
        until_last = segment_reduce(np.maximum, records.watched, records.offsets, 0.0)
        far_below = _FAR_BELOW * records.failures < until_last * self.thresholds.limit.fixed
        trusted = far_below | looks.history.silence.is_usual(looks.asset, looks.until)
        calm = self.picture.clear_of_limit(self._lead_age) & trusted
        gone = ~self.enough | ~self.thresholds.limit.exists | calm
        return gone & ~self.alerting & ~self.looks.stale

    @cached_property
    def forecast(self) -> Floats:
        """The failures expected in the next 30 days."""
        present = self.looks.present
        return self.picture.expected(self.looks.age_ahead(present), self.looks.age_ahead(present + FORECAST))

    @cached_property
    def _may_alert(self) -> Bools:
        """A steady rate sits just under its own break-even, so there a rise has to show first."""
        limit = self.thresholds.limit
        allowed = self.enough & limit.exists
        if limit.breaks_even.any():
            allowed &= ~limit.breaks_even | ((self.picture.direction > 0) & (self.picture.rise.p <= _BREAK_EVEN_P))
        return allowed

    @cached_property
    def _lead_age(self) -> Floats:
        return self.looks.age_ahead(self.looks.present + self.monitor.lead_time.seconds)


def decide(looks: Looks, monitor: Monitor, logged: LoggedMeans, priors: Priors | None) -> Decision:
    """Fit the looks by the monitor's method."""
    thresholds, records = find_thresholds(looks, logged), looks.records
    picture: Picture
    if monitor.method == "bayes":
        picture = fit_posterior(records, looks.aged, thresholds.limit, priors)
    else:
        fits = fit_nhpp(records) if monitor.method == "mle" else fit_least_squares(records, monitor.period)
        picture = Fitted(records, fits, thresholds.limit)
    return Decision(looks, monitor, thresholds, picture)
