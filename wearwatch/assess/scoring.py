"""How well a backtest's 30-day forecasts matched what followed, beside two simple forecasts."""

import msgspec
import numpy as np
from scipy import special

from wearwatch.assess.decision import Decision
from wearwatch.assess.learning import FORECAST
from wearwatch.history.cycles import Cycles
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.support.arrays import Floats, Ints, pick, ratio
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

    A forecast is scored once its part has failed and has 30 days of history, if the 30 days after it were watched
    too, with no overhaul in them. Where the method has no estimate, the mean rate stands in.
    """

    def __init__(self, history: History, cycles: Cycles) -> None:
        self.history, self.cycles = history, cycles
        self.sums = {"asset": np.zeros(4), "component": np.zeros(4)}

    def add(self, decision: Decision, rows: Ints) -> None:
        """Score these of the looks."""
        seen, cycles, parts = decision.seen, self.cycles, self.history.parts
        cycle, at = seen.cycle[rows], seen.at[rows]
        watched_to = np.minimum(self.history.watch.until[seen.asset[rows]], cycles.closes[cycle])
        first, after = cycles.rows_until(cycle, at), cycles.rows_until(cycle, at + FORECAST)
        scored = (seen.until[rows] == at) & (at + FORECAST <= watched_to) & (at - cycles.opens[cycle] >= FORECAST)
        scored &= cycles.counted[first] - cycles.counted[cycles.offsets[cycle]] + cycles.uncounted[cycle] > 0
        # Dated failures on both sides of the 30 days show that no tally reaches into them.
        for row in (first, after):
            scored &= pick(cycles.since == cycles.time, row, row < cycles.offsets[cycle + 1], True)
        if not scored.any():
            return

        rows, cycle, at = rows[scored], cycle[scored], at[scored]
        failures, exposure, _, end = (values[rows] for values in seen.extent)
        back = np.maximum(seen.at - _ROLLING, seen.opens)
        ahead, recent = seen.age(seen.at + FORECAST)[rows] - end, cycles.failures_between(cycle, back[rows], at)
        constant = ratio(np.maximum(failures, _NO_FAILURES), exposure, 0) * ahead
        rolling = ratio(np.maximum(recent, _NO_FAILURES), end - seen.age(back)[rows], 0) * ahead
        own = decision.forecast(rows=rows).mean
        own = np.where(np.isfinite(own), own, constant)
        actual = (cycles.counted[after] - cycles.counted[first])[scored]
        table = np.array([np.ones(len(rows)), *(_deviance(actual, one) for one in (own, constant, rolling))])
        is_all = parts.is_all[seen.part[rows]]
        self.sums["asset"] += table[:, is_all | (parts.all_of[seen.asset[rows]] == NONE)].sum(axis=1)
        self.sums["component"] += table[:, ~is_all].sum(axis=1)

    def scores(self) -> dict[str, Scores]:
        """Give the means so far."""
        return {
            level: Scores(int(count), *(total / count if count else None for total in totals))
            for level, (count, *totals) in ((level, sums.tolist()) for level, sums in self.sums.items())
        }


def _deviance(actual: Floats, forecast: Floats) -> Floats:
    deviance: Floats = 2 * special.kl_div(actual, np.clip(forecast, 1e-3, 1e9))
    return deviance
