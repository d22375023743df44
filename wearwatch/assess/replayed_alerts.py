"""The alerts that a backtest's states would have raised, by the state machine that the service uses."""

from datetime import datetime
from itertools import pairwise
from typing import Literal

import msgspec
import numpy as np

from wearwatch.assess.overhaul_alert import Alert, AssetStatus, PartStatus, advance
from wearwatch.history.cycles import Cycles
from wearwatch.history.fmeca import RunningCriticality, critical_parts
from wearwatch.history.plant_history import History
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_of, ranges, run_offsets, run_starts, segment_sum
from wearwatch.support.times import instant

_STATES = np.array(["ok", "plan", "due"], dtype=object)
_RETIRED = AssetStatus((), None, retired=True)


class Episode(msgspec.Struct):
    """One alert of one asset. `end` is null for one that is still open."""

    asset: str
    component: str | None
    start: datetime | None
    first_due: datetime | None = None
    end: datetime | None = None
    ended_by: Literal["cycle", "evidence"] | None = None


class Episodes:
    """Feeds the state machine with the looks at which something that it reads has changed."""

    def __init__(self, history: History, cycles: Cycles) -> None:
        self.history, self.cycles = history, cycles
        self.criticality = RunningCriticality(history)
        self.episodes: list[Episode] = []
        self.latest: dict[int, Alert] = {}
        self.open: dict[int, tuple[Episode, int]] = {}
        """By asset: the open alert, and the cycle of the component that it names."""
        self.retired_at = retirements(cycles)

    def add(self, at: Floats, cycle: Ints, due: Bools, alerting: Bools, clear: Bools) -> None:
        """Take the next looks, sorted by time and part."""
        history, cycles = self.history, self.cycles
        asset = history.parts.asset[cycles.part[cycle]]
        involved = np.flatnonzero(np.isin(asset, [*self.open, *np.unique(asset[alerting])]))
        at, cycle, asset, clear = at[involved], cycle[involved], asset[involved], clear[involved]
        part, level = cycles.part[cycle], 1 * alerting[involved] + due[involved]
        starts = run_starts(at, asset)
        offsets, criticality = run_offsets(starts), self.criticality.at(part, at)
        critical = critical_parts(history, part, offsets, criticality)
        watch = history.silence.at(asset[starts], at[starts])
        counted = cycles.counted[cycles.rows_until(cycle, at)] - cycles.counted[cycles.offsets[cycle]]
        failures = (counted + cycles.uncounted[cycle]).astype(np.int64)

        stale, level = np.repeat(watch.stale, np.diff(offsets)), level * critical
        changed = differs_from_last_look(part, cycle, level, critical, clear, stale, failures * (level > 0))
        looks = np.flatnonzero(segment_sum(changed, offsets))
        sizes = np.diff(offsets)[looks]
        rows = ranges(offsets[looks], sizes)
        rows = rows[np.lexsort((-criticality[rows], np.repeat(looks, sizes)))]
        own = cycle[rows]
        columns = _STATES[level[rows]], critical[rows], clear[rows], cycles.start[own], cycles.after_overhaul[own]
        names = (history.parts.names[one] for one in part[rows].tolist())
        parts = list(map(PartStatus, names, *(column.tolist() for column in (*columns, failures[rows]))))
        last_event = np.fmin(watch.last_event, at[starts])
        heads = (column[looks].tolist() for column in (at[starts], asset[starts], last_event, watch.stale))
        for (first, end), now, number, last, is_stale in zip(pairwise(offsets_of(sizes).tolist()), *heads, strict=True):
            self._end_if_retired(number, now)
            self._step(number, AssetStatus(parts[first:end], last, is_stale), own[first:end], now)

    def all(self) -> list[Episode]:
        """List every alert, in the order in which they opened."""
        for asset in list(self.open):
            self._end_if_retired(asset, self.history.as_of)
        return self.episodes

    def _end_if_retired(self, asset: int, now: float) -> None:
        """Tell the machine of a retirement, which no look shows: a retired asset gets none."""
        if asset in self.open and (then := float(self.retired_at[self.open[asset][1]])) <= now:
            self._step(asset, _RETIRED, np.zeros(0, dtype=np.int64), then)

    def _step(self, asset: int, status: AssetStatus, cycles: Ints, now: float) -> None:
        for alert, change in advance(self.latest.get(asset), status, now):
            self.latest[asset] = alert
            if alert.resolution:
                episode, cycle = self.open.pop(asset)
                by_cycle = alert.resolution in ("overhauled", "retired")
                episode.end = instant(min(float(self.cycles.end[cycle]), now) if by_cycle else now)
                episode.ended_by = "cycle" if by_cycle else "evidence"
                continue
            if change == "opened":
                self.episodes.append(Episode(self.history.assets.names[asset], alert.component, instant(now)))
            episode = self.episodes[-1] if change == "opened" else self.open[asset][0]
            if change and alert.state == "due":
                episode.first_due = instant(now)
            self.open[asset] = episode, int(cycles[[one.component for one in status.parts].index(alert.component)])


def retirements(cycles: Cycles) -> Floats:
    """Find the end of each cycle that no other follows at once; infinite for the rest."""
    renewed = (np.roll(cycles.part, -1) == cycles.part) & (np.roll(cycles.start, -1) == cycles.end)
    return np.where(renewed, np.inf, cycles.end)


def differs_from_last_look(part: Ints, *columns: Ints | Bools) -> Bools:
    """Mark each part's first look, and each later one that differs from the one before in any of these columns."""
    order = np.argsort(part, kind="stable")
    differs = np.empty(len(part), dtype=np.bool_)
    differs[order] = run_starts(part[order], *(column[order] for column in columns))
    return differs
