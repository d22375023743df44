"""The 30-day forecast of each asset, on each log in the `histories` folder of WEARWATCH_FIELD_DATA, with no config."""

import os
import sys
from pathlib import Path

import numpy as np
from scipy import optimize, special

from benchmarks.figures import Figure, show
from wearwatch.assess.assessment import assess
from wearwatch.cli.inputs import open_plant
from wearwatch.config import Config
from wearwatch.history.cycles import find_cycles
from wearwatch.history.plant_history import History, build_history
from wearwatch.support.arrays import Floats, Ints
from wearwatch.support.times import DAY

_DATES, _MONTH, _YEAR = 16, 30, 365
_WINDOWS = (14, 45, 120, _YEAR, 4 * _YEAR)


class Counts:
    """Each asset's failures before each day, and the two rivals that need no more than that."""

    def __init__(self, history: History) -> None:
        cycles = find_cycles(history)
        part = np.repeat(cycles.part, np.diff(cycles.offsets))
        own, day = ~history.parts.is_all[part], ((cycles.time - history.began) // DAY).astype(np.int64)
        daily = np.zeros((len(history.assets.names), day.max() + 2))
        np.add.at(daily, (history.parts.asset[part[own]], day[own] + 1), cycles.count[own])
        self.before, self.first = daily.cumsum(axis=1), (daily > 0).argmax(axis=1) - 1
        self.last = np.maximum.accumulate((daily > 0) * np.arange(daily.shape[1]), axis=1)

    def within(self, asset: Ints, day: int, days: int) -> Floats:
        """Count the failures in so many days before this one."""
        return np.asarray(self.before[asset, day] - self.before[asset, max(day - days, 0)])

    def active(self, day: int) -> Ints:
        """List the assets that failed in the year before."""
        return np.flatnonzero(self.within(np.arange(len(self.before)), day, _YEAR))

    def mean(self, asset: Ints, day: int, days: int) -> Floats:
        """Forecast a month from the last days' count, as a CMMS board does."""
        watched: Floats = np.clip(day - self.first[asset], 14, days)
        return np.asarray(_MONTH * np.maximum(self.within(asset, day, days), 0.5) / watched)

    def regression(self, day: int) -> Floats:
        """Forecast by a Poisson regression, fitted to this log's past, on five such means, the plant's and silence."""

        def terms(at: int) -> Floats:
            asset = self.active(at)
            means = np.log([self.mean(asset, at, days) for days in _WINDOWS])
            plant = means[1].mean() - means[3].mean() if len(asset) else 0.0
            silence = np.log1p((at - self.last[asset, at]) * np.exp(means[3]) / _MONTH)
            return np.column_stack((means.T, silence, np.full(len(asset), plant), np.ones(len(asset))))

        past = range(day - _MONTH, max(day - 3 * _YEAR, _MONTH), -14)
        design = np.vstack([terms(at) for at in past])
        failures = np.concatenate([self.within(self.active(at), at + _MONTH, _MONTH) for at in past])
        start = np.append(np.full(len(_WINDOWS), 1 / len(_WINDOWS)), np.zeros(3))

        def misfit(slopes: Floats) -> tuple[float, Floats]:
            logs, pull = np.minimum(design @ slopes, 20), 20 * (slopes - start)
            value = np.sum(np.exp(logs) - failures * logs) + pull @ (slopes - start) / 2
            return float(value), design.T @ (np.exp(logs) - failures) + pull

        return np.asarray(np.exp(terms(day) @ optimize.minimize(misfit, start, jac=True, method="L-BFGS-B").x))


def _scores(name: str, history: History, config: Config) -> Figure:
    counts, rows = Counts(history), []
    days = counts.before.shape[1]
    for day in np.linspace(0.45 * days, days - _MONTH - 1, _DATES).astype(int).tolist():
        asset, then = counts.active(day), build_history(history.events, config, history.began + day * DAY - 1)
        found = {one.asset: one for one in assess(then, config)[0].components}
        results = (found[history.assets.names[number]] for number in asset)
        own = [(r.expected_failures_30d, r.expected_failures_30d_low, r.expected_failures_30d_high) for r in results]
        rivals = counts.mean(asset, day, 90), counts.regression(day)
        rows.append(np.column_stack((counts.within(asset, day + _MONTH, _MONTH), *rivals, np.array(own, dtype=float))))
    actual, board, fitted, mean, low, high = np.vstack(rows).T
    mean[np.isnan(mean)] = board[np.isnan(mean)]
    ours, theirs, plain = (2 * special.kl_div(actual, np.maximum(one, 1e-3)).mean() for one in (mean, fitted, board))
    held = ((low <= actual) & (actual <= high)).mean()
    return Figure(
        f"{name}: {len(actual):,} forecasts",
        f"the last 90 days {plain:.3f}, a regression {theirs:.3f}",
        f"deviance {ours:.3f}, total {mean.sum() / actual.sum():.2f} times the failures, ranges held {held:.0%}",
        "1.03 times the regression's",
        bool(ours <= 1.03 * theirs),
    )


def measure() -> list[Figure]:
    """Give a row for each log. Each forecast knows only the rows before its date."""
    figures = []
    for log in sorted(Path(os.environ["WEARWATCH_FIELD_DATA"], "histories").glob("*.csv")):
        with open_plant([log], None, None) as plant:
            figures.append(_scores(log.stem, plant.history, plant.config))
    return figures


if __name__ == "__main__":
    sys.exit(show(measure()))
