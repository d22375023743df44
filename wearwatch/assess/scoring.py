"""How well a backtest's 30-day forecasts matched what followed, beside two simple forecasts."""

import msgspec
import numpy as np
from scipy import special

from wearwatch.assess.decision import FORECAST, Decision
from wearwatch.history.cycles import Cycles
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.support.arrays import Floats, pick, ratio
from wearwatch.support.times import DAY

_ROLLING = 90 * DAY
_NO_FAILURES = 0.5
"""What a simple forecast counts where it has seen none: a forecast of zero would score infinitely badly."""


class Scores(msgspec.Struct, frozen=True):
    """Mean Poisson deviance of the method, of the cycle's mean rate, and of the last 90 days. Lower is better."""

    forecasts: int
    deviance: float | None
    constant_deviance: float | None
    rolling_deviance: float | None


class Scorer:
    """Sums the deviances by asset (all its failures) and by component.

    A forecast is scored once its part has failed and has 30 days of record, if the 30 days after it were watched
    too, with no overhaul in them. Where the method has no estimate, the mean rate stands in.
    """

    def __init__(self, history: History, cycles: Cycles) -> None:
        self.history, self.cycles = history, cycles
        self.sums = {"asset": np.zeros(4), "component": np.zeros(4)}

    def add(self, decision: Decision) -> None:
        """Score these looks."""
        observations, cycles, parts = decision.observations, self.cycles, self.history.parts
        cycle, at, histories = observations.cycle, observations.at, observations.histories
        horizon = at + FORECAST
        watched_to = np.minimum(self.history.watch.until[observations.asset], cycles.closes[cycle])
        first, after = cycles.rows_until(cycle, at), cycles.rows_until(cycle, horizon)
        # Dated failures on both sides of the 30 days show that no tally reaches into them.
        dated = np.ones(len(observations), dtype=np.bool_)
        for row in (first, after):
            dated &= pick(cycles.since == cycles.time, row, row < cycles.offsets[cycle + 1], True)
        scored = (observations.until == at) & (horizon <= watched_to) & (at - cycles.opens[cycle] >= FORECAST)
        scored &= dated & (observations.failures > 0)
        if not scored.any():
            return

        ahead = observations.age(horizon) - histories.end
        back = np.maximum(at - _ROLLING, cycles.opens[cycle])
        recent = cycles.failures_between(cycle, back, at)
        constant = ratio(np.maximum(histories.failures, _NO_FAILURES), histories.exposure, 0) * ahead
        rolling = ratio(np.maximum(recent, _NO_FAILURES), histories.end - observations.age(back), 0) * ahead
        own = np.where(np.isfinite(decision.forecast), decision.forecast, constant)
        actual = cycles.counted[after] - cycles.counted[first]
        table = np.array([np.ones(len(observations)), *(_deviance(actual, one) for one in (own, constant, rolling))])
        is_all = parts.is_all[observations.part]
        self.sums["asset"] += table[:, scored & (is_all | (parts.all_of[observations.asset] == NONE))].sum(axis=1)
        self.sums["component"] += table[:, scored & ~is_all].sum(axis=1)

    def scores(self) -> dict[str, Scores]:
        """The means so far."""
        return {
            level: Scores(int(count), *(total / count if count else None for total in totals))
            for level, (count, *totals) in ((level, sums.tolist()) for level, sums in self.sums.items())
        }


def _deviance(actual: Floats, forecast: Floats) -> Floats:
    deviance: Floats = 2 * special.kl_div(actual, np.clip(forecast, 1e-3, 1e9))
    return deviance
