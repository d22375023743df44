"""What each past overhaul brought: the failures that it avoided, and their cost less its own."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Literal

import msgspec
import numpy as np

from wearwatch.assess.outlook import Payoffs, overhaul_payoffs
from wearwatch.config import Config
from wearwatch.history.costs import price_parts
from wearwatch.history.cycles import find_cycles
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import Kind, name_key
from wearwatch.support.arrays import Floats
from wearwatch.support.times import utc_time
from wearwatch.support.words import known

Verdict = Literal["paid", "did-not-pay", "helped", "did-not-help", "too-early", "unclear"]

_SURE = 0.85


class PastOverhaul(msgspec.Struct, frozen=True):
    """One overhaul, counted up to the next one or to the end of the record. Ranges hold 80%."""

    asset: str
    component: str | None
    """None where it was of a whole machine with several components."""
    at: datetime
    failures_avoided: float | None
    failures_avoided_low: float | None
    failures_avoided_high: float | None
    saving: float | None
    """The cost of the failures avoided, less `cost`."""
    saving_low: float | None
    saving_high: float | None
    cost: float | None
    until: datetime
    running: bool
    """Whether its cycle still runs, so that it may avoid more."""
    verdict: Verdict
    type: str | None


class OverhaulSum(msgspec.Struct, frozen=True):
    """The sum over some overhauls. They share what was learned of their type, so their ranges are added whole."""

    type: str | None
    overhauls: int
    judged: int
    """Those with failures avoided, which the first sum covers."""
    failures_avoided: float | None
    failures_avoided_low: float | None
    failures_avoided_high: float | None
    priced: int
    """Those with a saving, which the second sum covers."""
    saving: float | None
    saving_low: float | None
    saving_high: float | None


class OverhaulReview(msgspec.Struct, frozen=True):
    """The JSON of `overhauls`. The oldest comes first."""

    as_of: datetime
    overhauls: list[PastOverhaul]
    types: list[OverhaulSum]


def review_overhauls(history: History, config: Config, since: float | None = None) -> OverhaulReview:
    """Judge every overhaul, or those from `since` on."""
    events, overhauls = history.events, []
    rows = np.flatnonzero((events.kind == Kind.OVERHAUL) & (events.time >= (-math.inf if since is None else since)))
    if len(rows):
        payoffs, failure_cost = overhaul_payoffs(history, config), price_parts(history).failure
        found = {pair: n for n, pair in enumerate(zip(payoffs.part.tolist(), payoffs.at.tolist(), strict=True))}
        # An overhaul of the whole machine comes before those of its parts at the same time, which add nothing to it.
        for row in rows[np.lexsort((history.part[rows], events.time[rows]))].tolist():
            asset, own, at = int(history.asset[row]), int(history.part[row]), float(events.time[row])
            parts = [own] if own != NONE else range(*history.parts.offsets[asset : asset + 2])
            if taken := [found.pop((p, at)) for p in parts if (p, at) in found and not history.parts.is_all[p]]:
                overhauls.append(_judge(history, row, payoffs, taken, failure_cost))
    by_type: dict[str, list[PastOverhaul]] = defaultdict(list)
    for one in overhauls:
        by_type[name_key(one.type or "")].append(one)
    sums = [add_up(own, own[0].type) for _, own in sorted(by_type.items(), key=lambda item: (not item[0], item[0]))]
    return OverhaulReview(utc_time(history.as_of), overhauls, sums)


def add_up(overhauls: Sequence[PastOverhaul], type_name: str | None = None) -> OverhaulSum:
    """Sum what is known of these overhauls."""

    def totals(name: str) -> tuple[int, float | None, float | None, float | None]:
        own = [one for one in overhauls if getattr(one, name) is not None]
        middle, low, high = (_sum(getattr(one, name + end) for one in own) for end in ("", "_low", "_high"))
        return len(own), middle, low, high

    return OverhaulSum(type_name, len(overhauls), *totals("failures_avoided"), *totals("saving"))


def _sum(values: Iterable[float]) -> float | None:
    return math.fsum(listed) if (listed := list(values)) else None


def _judge(history: History, row: int, payoffs: Payoffs, taken: list[int], failure_cost: Floats) -> PastOverhaul:
    """Add up the parts that the overhaul in this row of the events renewed. `taken` are their rows in `payoffs`."""
    asset, at, parts = int(history.asset[row]), history.events.time[row], payoffs.part[taken]
    ranges = np.array([payoffs.avoided[taken], payoffs.low[taken], payoffs.high[taken]])
    judged, cost = np.isfinite(ranges).all(axis=0), _price(history, row)
    avoided = ranges[:, judged].sum(axis=1) if judged.any() else np.full(3, np.nan)
    priced = judged & ~np.isnan(failure_cost[parts])
    # A part without a price may be left out only while it is a small share of what was avoided.
    enough = priced.any() and np.abs(ranges[0, priced]).sum() >= 0.9 * np.abs(ranges[0, judged]).sum()
    saving = ranges[:, priced] @ failure_cost[parts[priced]] - cost if enough else np.full(3, np.nan)
    cycles = find_cycles(history)
    running = bool(np.isinf(cycles.end[cycles.at(parts, np.full(len(parts), at))]).any())
    lowered = payoffs.chance_lowered[taken][judged]
    chance = float(lowered[np.abs(ranges[0, judged]).argmax()]) if judged.any() else np.nan
    return PastOverhaul(
        history.assets.names[asset],
        history.parts.names[parts[0]] if len(parts) == 1 else None,
        utc_time(at),
        *(known(avoided[0]), known(avoided[1]), known(avoided[2])),
        *(known(saving[0]), known(saving[1]), known(saving[2])),
        known(cost),
        utc_time(max(payoffs.until[taken].max(), at)),
        running,
        _verdict(saving, chance, running=running),
        history.assets.settings[asset].type,
    )


def _price(history: History, row: int) -> float:
    """Price an overhaul by the log, with its downtime where that has a rate, or else by `overhaul_cost`."""
    part = int(history.part[row])
    settings = history.assets.settings[int(history.asset[row])] if part == NONE else history.parts.settings[part]
    if (logged := float(history.events.cost[row])) > 0:
        return logged + float(np.nan_to_num(history.events.downtime_hours[row])) * (settings.downtime_rate or 0)
    return settings.overhaul_cost or math.nan


def _verdict(saving: Floats, chance_lowered: float, *, running: bool) -> Verdict:
    _, low, high = saving
    if low > 0:
        return "paid"
    if high < 0 and not running:
        return "did-not-pay"
    if chance_lowered <= 1 - _SURE:
        return "did-not-help"
    if chance_lowered >= _SURE and not (running and np.isfinite(low)):
        return "helped"
    return "too-early" if running and chance_lowered == chance_lowered else "unclear"
