"""Each part's whole history, from its machine's start through all its overhauls, and sums over stretches of it.

An overhaul keeps the share q of the age (Kijima, 1989). After a cycle of length x that began at the virtual age v,
the next begins at q·(v + x) in model II and at v + q·x in model I. Restoration is 1 − q.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wearwatch.engine.nhpp.bayes import shapes
from wearwatch.engine.nhpp.bursts import Bunching, bunching
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_by, offsets_of, owners, ranges, ratio, segment_sum

RESTORATION = np.sort([*range(21), 6, 9, 12, 14, 16, 18, 19])[::-1] / 20
"""Every twentieth under model II. A value that is there twice is the second time under model I."""
_KIJIMA_ONE = np.append(False, np.diff(RESTORATION) == 0)
RESTORATION_PRIOR = np.where(RESTORATION == 1, 28.0, np.where(_KIJIMA_ONE, 0.6, 1.0) + 2 * (RESTORATION == 0))
RESTORATION_PRIOR /= RESTORATION_PRIOR.sum()

CYCLES_REMEMBERED = 8
_SLICES_A_CYCLE = 16
_SLACK_HOURS = 1e-5
"""More than rounding can move a failure that was logged at the very edge of a stretch."""


class Sums(NamedTuple):
    """With a level λ, a shape's log likelihood is `log_heights` + `failures` · ln λ − λ · `areas`.

    The last two have the axes restoration, stretch and shape. `exposure` is the constant's area.
    """

    failures: Floats
    exposure: Floats
    log_heights: Floats
    areas: Floats

    def tempered(self, dispersion: Floats) -> "Sums":
        """Count a burst of failures as one piece of evidence."""
        share = (1 / dispersion).astype(np.float32)[:, None]
        areas = np.maximum(self.areas * share, 1e-20)
        return Sums(self.failures / dispersion, self.exposure / dispersion, self.log_heights * share, areas)

    def without_level(self) -> tuple[Floats, Floats]:
        """Give each shape's log likelihood given the count, less the constant's, and its level over the mean rate."""
        lift = np.maximum(self.exposure, 1e-20).astype(np.float32)[:, None] / self.areas
        return self.log_heights + self.failures.astype(np.float32)[:, None] * np.log(lift), lift


@dataclass(frozen=True)
class Timelines:
    """Ages run from the start of each timeline. Timeline `i` has the cycles `cycle_offsets[i]:cycle_offsets[i + 1]`.

    The plant's calendar is cut into bins. Exposure is watched time, weighted by the plant's factor in its bin.
    """

    histories: FailureHistories
    aged: Bools
    """Whether the first cycle began at a known age of 0."""
    cycle_offsets: Ints
    cycle_start: Floats
    edges: Floats
    """Each timeline's age at the edges of the bins: 0 at the first, and its end at the last."""
    plant_factor: Floats

    def __len__(self) -> int:
        return len(self.aged)

    @cached_property
    def line(self) -> Ints:
        """The timeline of each cycle."""
        return owners(self.cycle_offsets)

    @cached_property
    def rank(self) -> Ints:
        """The number of cycles before each in its timeline."""
        return np.arange(len(self.line)) - self.cycle_offsets[self.line]

    @cached_property
    def virtual_ages(self) -> tuple[Floats, Floats]:
        """The virtual age just before and just after the overhaul that began each cycle, by restoration.

        A first cycle of unknown age that has ended is taken to have been two thirds seen.
        """
        before, after = np.zeros((2, len(RESTORATION), len(self.line)))
        keeps, cycles = 1 - RESTORATION[:, None], np.diff(self.cycle_offsets)
        first = self.cycle_offsets[:-1][~self.aged & (cycles > 1)]
        after[:, first] = self.cycle_start[first + 1] / 2
        for rank in range(1, cycles.max(initial=0)):
            cycle = self.cycle_offsets[:-1][cycles > rank] + rank
            began, length = after[:, cycle - 1], self.cycle_start[cycle] - self.cycle_start[cycle - 1]
            before[:, cycle] = began + length
            after[:, cycle] = keeps * length + np.where(_KIJIMA_ONE[:, None], began, keeps * began)
        return before, after

    def failures_by(self, line: Ints, age: Floats) -> Floats:
        """Count the failures up to these ages; only differences have a meaning. A tally is spread evenly."""
        histories, (ends, counted) = self.histories, self._rows
        place = self._place(line, age) + np.where(age > 0, _SLACK_HOURS, -_SLACK_HOURS)
        row = np.searchsorted(ends, place, side="right")
        if not histories.is_tally.any():
            return counted[row]
        coming = np.minimum(row, len(ends) - 1)
        left = ratio(ends[coming] - place, (histories.age - histories.since)[coming], 1.0)
        return counted[row] + (row < len(ends)) * histories.count[coming] * np.clip(1 - left, 0, 1)

    def watched_by(self, line: Ints, age: Floats) -> Floats:
        """Sum the watched hours up to these ages; only differences have a meaning."""
        return np.interp(self._place(line, age), *self._windows)

    def exposure_by(self, line: Ints, age: Floats) -> Floats:
        """Sum the exposure up to these ages; only differences have a meaning."""
        watched = self.watched_by(line, age)
        if (self.plant_factor == 1).all():
            return watched
        return np.interp(watched, self.edge_watched.ravel(), self.edge_exposure.ravel())

    def bin_at(self, line: Ints, age: Floats) -> Ints:
        """Find the bin in which each age lies; one at an edge lies in the bin that begins there."""
        row = np.searchsorted(self._edge_places, self._place(line, age) + _SLACK_HOURS) - 1
        return np.asarray(np.minimum(row - line * self.edges.shape[1], len(self.plant_factor) - 1))

    @cached_property
    def edge_failures(self) -> Floats:
        """`failures_by` at every edge."""
        return self.failures_by(np.arange(len(self))[:, None], self.edges)

    @cached_property
    def edge_watched(self) -> Floats:
        """`watched_by` at every edge."""
        return self.watched_by(np.arange(len(self))[:, None], self.edges)

    @cached_property
    def edge_exposure(self) -> Floats:
        """`exposure_by` at every edge."""
        pieces = np.diff(self.edge_watched, prepend=self.edge_watched[:, :1]) * np.append(0, self.plant_factor)
        return np.cumsum(pieces).reshape(pieces.shape)

    def bunching(self, end: Floats) -> Bunching:
        """Measure how each timeline's failures up to `end` bunch, apart from the jumps at its overhauls."""
        later = np.flatnonzero(self.rank > 0)
        line = self.line[later]
        watched = self.watched_by(line, self.cycle_start[later]) - self.edge_watched[line, 0]
        return bunching(self.histories.until(end), (line, watched))

    def sums_through(self, cycle: Ints, end: Floats) -> Sums:
        """Sum over these cycles up to these ages, and the cycles before them, under every restoration."""
        sizes = np.minimum(self.rank[cycle], CYCLES_REMEMBERED - 1) + 1
        owner, own = owners(offsets_of(sizes)), ranges(cycle - sizes + 1, sizes)
        high = np.where(own == cycle[owner], end[owner], self.cycle_start.take(own + 1, mode="clip"))
        began = self.virtual_ages[1][: len(RESTORATION) if len(self.line) > len(self) else 1, own]
        slices = np.full(len(own), _SLICES_A_CYCLE)
        return self.sums(own, self.cycle_start[own], high, slices, began, offsets_by(owner, len(cycle)))

    def sums(self, cycle: Ints, low: Floats, high: Floats, slices: Ints, began: Floats, offsets: Ints) -> Sums:
        """Sum over stretches of cycles by the midpoint rule, with slices that are finest at both ends.

        `began` has rows of virtual ages at which the stretches' cycles began. `offsets` join stretches into sums.
        """
        line, points = self.line[cycle], offsets_of(slices + 1)
        entry = np.clip(self.histories.entry[line] - _SLACK_HOURS * 3, low, high)
        owner = owners(points)
        share = (1 - np.cos(np.pi * (np.arange(points[-1]) - points[owner]) / slices[owner])) / 2
        ages = entry[owner] + share * (high - entry)[owner]
        inner = np.delete(np.arange(points[-1]), points[1:] - 1)
        failures, exposure = (
            np.maximum(np.diff(by(line[owner], ages))[inner], 0) for by in (self.failures_by, self.exposure_by)
        )
        middle = (ages[inner] + ages[inner + 1]) / 2 - self.cycle_start[cycle][owner[inner]]
        knots, rows = shapes.knot(began[:, owner[inner]] + middle).ravel(), offsets_of(slices)[offsets]
        starts = np.append((rows[:-1] + len(inner) * np.arange(len(began))[:, None]).ravel(), len(knots))

        def product(weights: Floats, tabled: Floats) -> Floats:
            data = np.tile(weights.astype(np.float32), len(began))
            matrix = sparse.csr_array((data, knots, starts), shape=(len(starts) - 1, len(tabled)))
            return np.reshape(matrix @ tabled, (len(began), len(rows) - 1, shapes.COUNT))

        by_shape = product(failures, shapes.table().log_height), product(exposure, shapes.table().height)
        return Sums(segment_sum(failures, rows), segment_sum(exposure, rows), *by_shape)

    def _place(self, line: Ints, age: Floats) -> Floats:
        """Lay the timelines end to end on one axis, so that one search serves them all."""
        place: Floats = self._origin[line] + np.clip(age, 0, self.edges[line, -1])
        return place

    @cached_property
    def _origin(self) -> Floats:
        lengths = np.ceil(self.edges[:, -1]) + 1
        return np.asarray(np.cumsum(lengths) - lengths)

    @cached_property
    def _edge_places(self) -> Floats:
        return (self._origin[:, None] + self.edges).ravel()

    @cached_property
    def _rows(self) -> tuple[Floats, Floats]:
        histories = self.histories
        return self._place(histories.owner, histories.age), np.append(0.0, np.cumsum(histories.count))

    @cached_property
    def _windows(self) -> tuple[Floats, Floats]:
        histories = self.histories
        ends = np.column_stack((histories.opens, histories.closes))
        places = np.maximum.accumulate(np.append(-1.0, self._place(histories.window_owner[:, None], ends)))
        return places, np.append(0.0, np.cumsum(np.diff(places) * (np.arange(len(places) - 1) % 2)))
