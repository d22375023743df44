"""Who learns from whom: a part's earlier cycles, and the same component on the other assets of its type."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from wearwatch.assess.observations import batches, observe
from wearwatch.engine.nhpp.bayes.fleet_priors import Priors, learn
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.history.cycles import Cycles
from wearwatch.history.fleets import find_fleets
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import ALL_COMPONENTS
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_by, ranges, run_offsets, run_starts, segment_sum
from wearwatch.support.batches import joined, keep_elements

_FEWEST_STAND_INS = 16


@dataclass(frozen=True)
class Peers:
    """The cycles of every group that has several, by group.

    An asset on which the component never failed has no such part, and is evidence all the same. Its cycles stand
    in, emptied of failures. Where those are many, a few stand for all by `weight`.
    """

    history: History
    cycles: Cycles
    cycle: Ints
    group: Ints
    weight: Floats
    stands_in: Bools
    emptied: Bools

    @classmethod
    def of(cls, history: History, cycles: Cycles) -> Self:
        """The groups of this plant."""
        members = []
        sizes = np.diff(cycles.part_offsets)
        for number, (key, parts, assets) in enumerate(_groups(history)):
            if len(parts) > 1 or sizes[parts[0]] > 1:
                members += [(part, number, 1.0, False, False) for part in parts]
                missing, weight = _missing(assets, history.parts.asset[parts])
                last_parts = history.parts.offsets[missing + 1] - 1
                members += [(part, number, weight, True, key != ALL_COMPONENTS) for part in last_parts.tolist()]
        table = np.array(members, dtype=np.float64).reshape(-1, 5)
        part = table[:, 0].astype(np.int64)
        _, group, weights, stands_in, emptied = np.repeat(table, sizes[part], axis=0).T
        cycle = ranges(cycles.part_offsets[part], sizes[part])
        return cls(history, cycles, cycle, group.astype(np.int64), weights, stands_in > 0, emptied > 0)

    def priors_at(self, times: Floats) -> tuple[Priors, Ints]:
        """The priors from what was known at each of these times, and the row for each time and part.

        The last row is that of a part without peers, and `NONE` points to it.
        """
        cycles, history = self.cycles, self.history
        step, member = np.nonzero(cycles.start[self.cycle] <= times[:, None])
        cycle, at = self.cycle[member], times[step]
        part = cycles.part[cycle]
        running = history.clock.running(history.parts.asset[part], at)
        group = (step * (self.group.max(initial=0) + 1) + self.group[member]) * 2 + running
        order = np.argsort(group, kind="stable")
        learner = (cycles.at(part, at) == cycle) & ~self.stands_in[member]
        offsets = run_offsets(run_starts(group[order]))
        needed = segment_sum((learner & (cycles.end[cycle] > at))[order], offsets) > 0
        order = order[np.repeat(needed & (np.diff(offsets) > 1), np.diff(offsets))]

        pieces = []
        for block in batches(cycles, cycle[order], at[order], run_offsets(run_starts(group[order]))):
            rows = order[block]
            observations = observe(history, cycles, cycle[rows], at[rows])
            histories = _emptied(observations.histories, self.emptied[member[rows]])
            priors = learn(histories, observations.aged, group[rows], self.weight[member[rows]])
            pieces.append(priors.take(np.flatnonzero(learner[rows])))
        learners = order[learner[order]]
        row = np.full((len(times), len(history.parts)), NONE)
        row[step[learners], part[learners]] = np.arange(len(learners))
        return joined([*pieces, Priors.none(1)]), row


def _groups(history: History) -> list[tuple[str, list[int], Ints]]:
    """List each group's component key and parts, and all the assets of its fleet."""
    fleets, parts = find_fleets(history), history.parts
    assets = _members(fleets.of_asset)
    return [
        (parts.keys[own[0]], own.tolist(), assets[fleets.of_asset[parts.asset[own[0]]]])
        for own in _members(fleets.group_of_part)
    ]


def _members(number: Ints) -> list[Ints]:
    order = np.argsort(number, kind="stable")
    return [order[begin:end] for begin, end in pairwise(offsets_by(number, 0).tolist())]


def _missing(fleet: Ints, present: Ints) -> tuple[Ints, float]:
    """An even sample of the fleet's assets that lack the component, and how many each stands for."""
    lacking = len(fleet) - len(present)
    size = min(lacking, max(_FEWEST_STAND_INS, len(present)))
    if not size:
        return fleet[:0], 1.0
    wanted = (np.arange(size) * lacking + lacking // 2) // size
    lacking_before = np.searchsorted(fleet, present) - np.arange(len(present))
    return fleet[wanted + np.searchsorted(lacking_before, wanted, side="right")], lacking / size


def _emptied(histories: FailureHistories, emptied: Bools) -> FailureHistories:
    if not emptied.any():
        return histories
    offsets, rows = keep_elements(histories.offsets, ~emptied[histories.owner])
    return replace(
        histories, offsets=offsets, since=histories.since[rows], age=histories.age[rows], count=histories.count[rows]
    )
