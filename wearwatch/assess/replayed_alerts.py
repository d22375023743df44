"""The alerts that a backtest's states would have raised."""

from datetime import datetime
from typing import Literal

import msgspec
import numpy as np

from wearwatch.history.cycles import Cycles
from wearwatch.history.fmeca import RunningCriticality, critical_parts
from wearwatch.history.plant_history import History
from wearwatch.support.arrays import Bools, Floats, Ints, run_offsets, run_starts, segment_reduce, segment_sum
from wearwatch.support.times import instant


class Episode(msgspec.Struct):
    """One alert of one asset. `end` is null for one that is still open."""

    asset: str
    component: str | None
    start: datetime | None
    first_due: datetime | None = None
    end: datetime | None = None
    ended_by: Literal["cycle", "evidence"] | None = None


class Episodes:
    """An alert opens when a critical part says `plan` or `due`. It ends with that cycle, or when all are clear."""

    def __init__(self, history: History, cycles: Cycles) -> None:
        self.history, self.cycles = history, cycles
        self.criticality = RunningCriticality(history)
        self.episodes: list[Episode] = []
        self.open: dict[int, tuple[Episode, float]] = {}
        """By asset: the alert, and the end of the cycle that raised it."""

    def add(self, at: Floats, cycle: Ints, due: Bools, alerting: Bools, clear: Bools) -> None:
        """Take the next looks, sorted by time and part."""
        part = self.cycles.part[cycle]
        asset = self.history.parts.asset[part]
        involved = np.isin(asset, [*self.open, *np.unique(asset[alerting])])
        at, cycle, part, asset = at[involved], cycle[involved], part[involved], asset[involved]
        due, alerting, clear = due[involved], alerting[involved], clear[involved]
        starts = run_starts(at, asset)
        offsets = run_offsets(starts)
        critical = critical_parts(self.history, part, offsets, self.criticality.at(part, at))
        worst = segment_reduce(np.maximum, critical * (alerting + 1 * due) * len(self.cycles) + cycle, offsets, 0)
        level, leading = np.divmod(worst.astype(np.int64), len(self.cycles))
        columns = at[starts], asset[starts], level, leading, segment_sum(critical & ~clear, offsets) == 0
        for row in zip(*(column.tolist() for column in columns), strict=True):
            self._step(*row)

    def all(self) -> list[Episode]:
        """Every alert, in the order in which they opened."""
        for asset in list(self.open):
            self._end_with_cycle(asset, self.history.as_of)
        return self.episodes

    def _step(self, at: float, asset: int, level: int, cycle: int, clear: bool) -> None:
        self._end_with_cycle(asset, at)
        if level and asset not in self.open:
            name = self.history.parts.names[self.cycles.part[cycle]]
            self.episodes.append(Episode(self.history.assets.names[asset], name, instant(at)))
            self.open[asset] = self.episodes[-1], float(self.cycles.end[cycle])
        if asset in self.open:
            episode = self.open[asset][0]
            if level > 1 and episode.first_due is None:
                episode.first_due = instant(at)
            if clear:
                episode.end, episode.ended_by = instant(at), "evidence"
                del self.open[asset]

    def _end_with_cycle(self, asset: int, at: float) -> None:
        if asset in self.open and self.open[asset][1] <= at:
            episode, end = self.open.pop(asset)
            episode.end, episode.ended_by = instant(end), "cycle"
