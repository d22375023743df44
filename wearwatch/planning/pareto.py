"""Losses by area, asset, component and cause, and by the department that owns them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import name_key
from wearwatch.planning.kpi_results import Level, Loss, Measure
from wearwatch.planning.stoppages import Stoppages
from wearwatch.support.arrays import Ints, run_offsets, run_starts, segment_sum

_LEVELS: tuple[Level, ...] = ("area", "asset", "component", "cause")


class _Sums(NamedTuple):
    stoppages: float
    downtime: float
    cost: float
    timed: float
    priced: float


_Leaf = tuple[tuple[str | None, ...], _Sums]


def best_measure(work: Stoppages) -> Measure:
    """Choose downtime where the log has any, or else cost, or else the number of stoppages."""
    if work.down_hours.any():
        return "downtime"
    return "cost" if np.nansum(work.cost) > 0 else "stoppages"


def pareto(history: History, work: Stoppages, by: Measure) -> list[Loss]:
    """Return the tree from area to cause."""
    texts = (*history.events.texts, None)
    leaves: list[_Leaf] = []
    for (asset, own, other, code), sums in _sum_by(work, work.asset, work.part, work.component, work.cause):
        component = texts[other] if own == NONE else history.parts.names[own]
        path = (history.assets.settings[asset].area, history.assets.names[asset], component, texts[code])
        leaves.append((path, sums))
    return _bars(leaves, _LEVELS, by)


def by_owner(history: History, work: Stoppages, by: Measure) -> list[Loss]:
    """Rank the losses of each department, with its assets as the next level; none where the log names no owner."""
    return _bars([leaf for _, leaf in _owner_leaves(history, work)], ["owner", "asset"], by)


def owners_by_asset(history: History, work: Stoppages, by: Measure) -> dict[int, list[Loss]]:
    """Rank the departments that own each asset's losses."""
    leaves: dict[int, list[_Leaf]] = {}
    for asset, (path, sums) in _owner_leaves(history, work):
        leaves.setdefault(asset, []).append((path[:1], sums))
    return {asset: _bars(own, ["owner"], by) for asset, own in leaves.items()}


def _owner_leaves(history: History, work: Stoppages) -> list[tuple[int, _Leaf]]:
    texts, names = (*history.events.texts, None), history.assets.names
    totals = [] if (work.owner == NONE).all() else _sum_by(work, work.owner, work.asset)
    return [(asset, ((texts[code], names[asset]), sums)) for (code, asset), sums in totals]


def _sum_by(work: Stoppages, *keys: Ints) -> list[tuple[list[int], _Sums]]:
    order = np.lexsort(keys)
    starts = run_starts(*(key[order] for key in keys))
    values = np.column_stack(
        (work.stoppages, work.down_hours, np.nan_to_num(work.cost), work.timed, ~np.isnan(work.cost))
    )
    sums = segment_sum(values[order], run_offsets(starts))
    used = sums.any(axis=1)
    return list(
        zip(np.column_stack(keys)[order[starts]][used].tolist(), map(_Sums._make, sums[used].tolist()), strict=True)
    )


def _bars(leaves: Sequence[_Leaf], levels: Sequence[Level], by: Measure) -> list[Loss]:
    if not levels:
        return []
    groups: dict[str, list[_Leaf]] = {}
    for path, sums in leaves:
        groups.setdefault(name_key(path[-len(levels)] or ""), []).append((path, sums))
    totals = {key: _Sums(*map(sum, zip(*(sums for _, sums in group), strict=True))) for key, group in groups.items()}
    size = {key: max(getattr(sums, by), 0) for key, sums in totals.items()}
    whole, so_far, bars = sum(size.values()) or 1, 0.0, []
    for key in sorted(groups, key=lambda key: (-size[key], -totals[key].stoppages, key)):
        sums, so_far = totals[key], so_far + size[key]
        bars.append(
            Loss(
                level=levels[0],
                name=groups[key][0][0][-len(levels)],
                stoppages=round(sums.stoppages),
                downtime_hours=sums.downtime if sums.timed or sums.downtime else None,
                cost=sums.cost if sums.priced else None,
                share=size[key] / whole,
                cumulative_share=min(so_far / whole, 1.0),
                parts=_bars(groups[key], levels[1:], by),
            )
        )
    return bars
