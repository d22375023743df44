"""The notices that a backtest's findings would have raised, by the rule that the service uses."""

from datetime import datetime

import msgspec
import numpy as np

from wearwatch.assess.notice_rule import Notice, PartFindings, advance_notices
from wearwatch.assess.replayed_alerts import differs_from_last_look, retirements
from wearwatch.assess.results import FINDINGS
from wearwatch.history.cycles import Cycles
from wearwatch.history.plant_history import History
from wearwatch.support.arrays import Bools, Floats, Ints, run_offsets, run_starts, segment_sum
from wearwatch.support.times import instant

_BY_BITS = [tuple(name for n, name in enumerate(FINDINGS) if bits >> n & 1) for bits in range(1 << len(FINDINGS))]


class ReplayedNotice(msgspec.Struct):
    """One notice. `end` is null for one that is still open."""

    asset: str
    component: str | None
    finding: str
    start: datetime | None
    end: datetime | None = None


class Notices:
    """Feeds the rule with the looks at which an asset's findings, cycles or staleness have changed."""

    def __init__(self, history: History, cycles: Cycles) -> None:
        self.history, self.cycles = history, cycles
        self.notices: list[ReplayedNotice] = []
        self.open: dict[int, list[tuple[Notice, ReplayedNotice]]] = {}
        self.retired_at = retirements(cycles)
        self.last_look: dict[int, tuple[list[PartFindings], bool, float]] = {}
        """By asset: its findings, whether it was stale, and when it retires."""

    def add(self, at: Floats, cycle: Ints, found: Bools) -> None:
        """Take the next looks, sorted by time and part. `found` is looks by `FINDINGS`."""
        history, cycles = self.history, self.cycles
        bits, asset = found @ (1 << np.arange(len(FINDINGS))), history.parts.asset[cycles.part[cycle]]
        involved = np.flatnonzero(np.isin(asset, [*self.open, *np.unique(asset[bits > 0])]))
        at, cycle, asset, bits = at[involved], cycle[involved], asset[involved], bits[involved]
        part, stale = cycles.part[cycle], history.silence.at(asset, at).stale
        offsets = run_offsets(run_starts(at, asset))
        for look in np.flatnonzero(segment_sum(differs_from_last_look(part, cycle, bits, stale), offsets)).tolist():
            rows = slice(first := offsets[look], offsets[look + 1])
            columns = zip(part[rows].tolist(), bits[rows].tolist(), cycles.start[cycle[rows]].tolist(), strict=True)
            parts = [PartFindings(history.parts.names[one], _BY_BITS[own], start) for one, own, start in columns]
            number, now = int(asset[first]), float(at[first])
            self._end_if_retired(number, now)
            self.last_look[number] = parts, bool(stale[first]), float(self.retired_at[cycle[rows]].min())
            self._step(number, now)

    def all(self) -> list[ReplayedNotice]:
        """List every notice, in the order in which they opened."""
        for asset in list(self.open):
            self._end_if_retired(asset, self.history.as_of)
        for asset in list(self.open):
            self._step(asset, self.history.as_of)
        return self.notices

    def _end_if_retired(self, asset: int, now: float) -> None:
        if asset in self.open and (then := self.last_look[asset][2]) <= now:
            self._step(asset, then, retired=True)

    def _step(self, asset: int, now: float, retired: bool = False) -> None:
        (parts, stale, _), before = self.last_look[asset], self.open.pop(asset, [])
        steps = advance_notices([notice for notice, _ in before], parts, now, stale=stale, retired=retired)
        for number, (notice, change) in enumerate(steps):
            if change == "opened":
                name = self.history.assets.names[asset]
                self.notices.append(ReplayedNotice(name, notice.component, notice.finding, instant(now)))
            replayed = self.notices[-1] if change == "opened" else before[number][1]
            if change in (None, "opened"):
                self.open.setdefault(asset, []).append((notice, replayed))
            else:
                replayed.end = instant(notice.ends_at)
