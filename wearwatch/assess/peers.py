"""Who learns from whom: the same component on assets of one type, or else on all the assets without a type."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from wearwatch.assess.part_timelines import first_cycles
from wearwatch.history.cycles import find_cycles
from wearwatch.history.fleets import find_fleets
from wearwatch.history.plant_history import History, found_once
from wearwatch.model.events import ALL_COMPONENTS
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_by, ranges, run_offsets, run_starts
from wearwatch.support.batches import blocks

_FEWEST_STAND_INS = 16
_FEWEST_UNTYPED = 5
"""Machines that nothing says are alike teach one another only where they are this many."""
_MOST_LIVES = 4
"""However often a machine was started anew, it counts for no more than this many."""
_LARGEST_GROUP, _TIMELINES_A_BLOCK = 500, 1500


@dataclass(frozen=True)
class Peers:
    """The timelines of every group, by group. Each runs from the cycle `first` to the cycle `last`.

    An asset on which a component never failed has no such part, and is evidence all the same. Its timelines stand
    in, `emptied` of failures. Where those are many, a few stand for all by `weight`.
    """

    first: Ints
    last: Ints
    group: Ints
    weight: Floats
    typed: Bools
    stands_in: Bools
    emptied: Bools

    def take(self, rows: Ints | slice) -> Self:
        """Pick these timelines."""
        return type(self)(*(values[rows] for values in vars(self).values()))

    def blocks(self) -> list[Self]:
        """Cut these into runs of whole groups."""
        offsets = run_offsets(run_starts(self.group))
        runs = blocks(np.diff(offsets), _TIMELINES_A_BLOCK)
        return [self.take(slice(offsets[run.start], offsets[run.stop])) for run in runs]

    def sample(self) -> Self:
        """Pick whole groups from all over the plant, about one block of them."""
        share = _TIMELINES_A_BLOCK / max(len(self.group), 1)
        if share >= 1:
            return self
        # Multiples of the golden ratio spread evenly, and fall in step with no pattern of components.
        return self.take(np.flatnonzero(np.cumsum(run_starts(self.group)) * 0.6180339887 % 1 < share))


@found_once
def find_peers(history: History) -> Peers:
    """Group the timelines of this plant."""
    members: list[tuple[float, ...]] = []
    groups = 0
    for parts, fleet in _groups(history):
        pieces = -(-len(parts) // _LARGEST_GROUP)
        rows = [(part, 1.0, False, False) for part in parts.tolist()]
        if fleet is not None:
            missing, weight = _missing(fleet, history.parts.asset[parts])
            emptied = history.parts.keys[parts[0]] != ALL_COMPONENTS
            rows += [(part, weight, True, emptied) for part in (history.parts.offsets[missing + 1] - 1).tolist()]
        for piece in range(pieces):
            members += [
                (part, groups + piece, one, fleet is not None, *flags) for part, one, *flags in rows[piece::pieces]
            ]
        groups += pieces
    table = np.array(members, dtype=np.float64).reshape(-1, 6)
    cycles, lines = find_cycles(history), run_offsets(run_starts(first_cycles(history)))
    offsets, part = offsets_by(cycles.part[lines[:-1]], len(history.parts)), table[:, 0].astype(np.int64)
    sizes = np.diff(offsets)[part]
    _, group, weights, *flags = np.repeat(table, sizes, axis=0).T
    line, weights = ranges(offsets[part], sizes), weights * np.minimum(_MOST_LIVES / np.repeat(sizes, sizes), 1)
    return Peers(lines[line], lines[line + 1] - 1, group.astype(np.int64), weights, *(flag > 0 for flag in flags))


def _groups(history: History) -> list[tuple[Ints, Ints | None]]:
    """List each group's parts and, where they have a type, all the assets of that type."""
    fleets, parts = find_fleets(history), history.parts
    assets, groups, untyped = _members(fleets.of_asset), [], []
    for key, own in zip(fleets.group_keys, _members(fleets.group_of_part), strict=True):
        if key is None:
            untyped.append(int(own[0]))
        else:
            groups.append((own, assets[fleets.of_asset[parts.asset[own[0]]]]))
    uses = Counter(parts.keys[part] for part in untyped)
    pools: dict[str | None, list[int]] = {}
    for part in untyped:
        name = parts.keys[part]
        pools.setdefault(name if uses[name] >= _FEWEST_UNTYPED or name == ALL_COMPONENTS else None, []).append(part)
    pooled: list[tuple[Ints, Ints | None]] = []
    for pool in map(np.array, pools.values()):
        enough = len(np.unique(parts.asset[pool])) >= _FEWEST_UNTYPED
        pooled += [(own, None) for own in ([pool] if enough else pool[:, None])]
    return [*groups, *pooled]


def _members(number: Ints) -> list[Ints]:
    order = np.argsort(number, kind="stable")
    return [order[begin:end] for begin, end in pairwise(offsets_by(number, 0).tolist())]


def _missing(fleet: Ints, present: Ints) -> tuple[Ints, float]:
    """Take an even sample of the fleet's assets that lack the component, and say how many each stands for."""
    lacking = len(fleet) - len(present)
    size = min(lacking, max(_FEWEST_STAND_INS, len(present)))
    if not size:
        return fleet[:0], 1.0
    wanted = (np.arange(size) * lacking + lacking // 2) // size
    lacking_before = np.searchsorted(fleet, present) - np.arange(len(present))
    return fleet[wanted + np.searchsorted(lacking_before, wanted, side="right")], lacking / size
