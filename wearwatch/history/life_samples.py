"""The sample of lives that a part's Weibull is fitted to: its own, or its group's."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wearwatch.engine.life.sample import Sample
from wearwatch.history.fleets import find_fleets
from wearwatch.history.part_lives import Lives, part_lives
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import Kind
from wearwatch.support.arrays import (
    Bools,
    Floats,
    Ints,
    offsets_by,
    owners,
    ranges,
    run_offsets,
    run_starts,
    segment_sum,
    sum_by,
)

FEWEST_FAILURES = 3
_MANY_FAILURES = 100
_LONG_SILENCE = 50
"""In mean gaps between the plant's failures."""
ENOUGH_ALONE = 15
"""With this many failures a part's own lives say more than its fleet's."""


def is_leftover(history: History) -> Bools:
    """Mark the parts that can't be replaced: `*`, and unnamed failures of an asset with named components."""
    parts = history.parts
    return ~parts.is_named & (parts.is_all | (segment_sum(parts.is_named, parts.offsets) > 0)[parts.asset])


@dataclass(frozen=True)
class Samples:
    """Lives by sample, asset and time. Sample `s` is `offsets[s]:offsets[s + 1]` of each column."""

    lives: Lives
    """Each part's own."""
    of_part: Ints
    """The sample of each part."""
    alone: Bools
    """Whether each part has failures enough to be a sample of its own."""
    failures_from: float
    """When the plant began to log failures, if it logged only replacements at first; otherwise NaN."""
    offsets: Ints
    asset: Ints
    part: Ints
    """`NONE` on an asset of the type where the log never names the component."""
    hours: Floats
    """The length of each life, or the bound of one that is `shorter`."""
    failed: Bools
    shorter: Bools
    """Whether the life began and ended at one logged time."""
    row: Ints
    ended: Floats

    @classmethod
    def of(cls, history: History, failures_from: float | None = None) -> Self:
        """Pool the lives of each group. Hours on a running clock are never pooled with calendar hours."""
        lives, leftover, fleet = part_lives(history), is_leftover(history), find_fleets(history).group_of_part
        if failures_from is None:
            failures_from = _failure_log_start(history, lives)
        pool = (2 * fleet + history.running[history.parts.asset]) * 2 + leftover
        failures = segment_sum(lives.failed, lives.offsets)
        alone = failures >= ENOUGH_ALONE
        used, of_part = np.unique(np.where(alone, -1 - np.arange(len(pool)), pool), return_inverse=True)
        lending = np.flatnonzero(alone & np.isin(pool, used))
        members = np.concatenate((np.arange(len(pool)), lending))
        sample = np.concatenate((of_part, np.searchsorted(used, pool[lending])))
        sizes = (np.diff(lives.offsets) * ~leftover)[members]
        life, part = ranges(lives.offsets[members], sizes), np.repeat(members, sizes)
        watched = ~_began_before(history, lives, failures_from)[life]
        life, part = life[watched], part[watched]
        shorter = lives.hours[life] == 0
        hours = np.where(shorter, lives.resolution_hours[part], lives.hours[life])
        logged = (
            history.parts.asset[part],
            part,
            hours,
            lives.failed[life],
            shorter,
            lives.row[life],
            lives.ended[life],
        )

        wanted = (used >= 0) & (sum_by(sample, failures[members], len(used)) >= FEWEST_FAILURES)
        survivors_in, *survivors = _survivors(history, fleet, of_part, wanted)
        sample = np.concatenate((np.repeat(sample, sizes)[watched], survivors_in))
        columns: list[NDArray[Any]] = [np.concatenate(pair) for pair in zip(logged, survivors, strict=True)]
        order = np.argsort(sample * len(history.assets) + columns[0], kind="stable")
        offsets = offsets_by(sample, len(used))
        return cls(lives, of_part, alone, failures_from, offsets, *(column[order] for column in columns))

    def runs(self, breaks: Bools | None = None) -> tuple[Ints, Ints]:
        """Cut the lives into a run for each asset, and again after `breaks`. Return the runs' and samples' offsets."""
        starts = run_starts(owners(self.offsets), self.asset)
        runs = run_offsets(starts if breaks is None else starts | np.roll(breaks, 1))
        return runs, np.searchsorted(runs, self.offsets)

    def by_part(self, values: Floats | Bools) -> Floats:
        """Sum these values over each part's sample."""
        return segment_sum(values, self.offsets)[self.of_part]

    def rows(self, sample: int) -> slice:
        """Locate one sample in the columns."""
        return slice(self.offsets[sample], self.offsets[sample + 1])

    def take(self, sample: int) -> Sample:
        """Extract one sample's lives."""
        rows = self.rows(sample)
        return Sample(self.hours[rows], self.failed[rows], self.shorter[rows])


def _failure_log_start(history: History, lives: Lives) -> float:
    """Find the first failure of a log that held only replacements for a long time before it; NaN for any other log.

    No failure could end a life in that time, so those lives seem long.
    """
    times = history.events.time[history.events.kind == Kind.FAILURE]
    if len(times) < _MANY_FAILURES or times.min() - history.began <= _LONG_SILENCE * np.ptp(times) / len(times):
        return np.nan
    early = _began_before(history, lives, float(times.min()))
    # Where most failures end such a life, the silence is that of a fleet of new parts.
    return float(times.min()) if 2 * (early & lives.failed).sum() < lives.failed.sum() else np.nan


def _began_before(history: History, lives: Lives, time: float) -> Bools:
    """Mark the lives that began before this time, except on assets that were watched from a `start`."""
    if np.isnan(time):
        return np.zeros(len(lives.hours), dtype=np.bool_)
    asset = history.parts.asset[owners(lives.offsets)]
    began = history.hours(asset, lives.ended) - lives.hours
    early = began < history.hours(asset, np.full(len(asset), time)) - 1
    return np.asarray(early & ~np.isin(asset, history.asset[history.events.kind == Kind.START]))


def _survivors(history: History, fleet: Ints, of_part: Ints, wanted: Bools) -> tuple[NDArray[Any], ...]:
    """Return the lives on the type's assets where a component never failed: the sample of each, then the columns.

    A fleet's lives would look far too short without them.
    """
    asset, began = history.restarts
    until = history.watch.until[asset]
    ended = np.where(np.roll(run_starts(asset), -1), until, np.minimum(np.roll(began, -1), until))
    hours = history.hours(asset, ended) - history.hours(asset, began)
    group = 2 * find_fleets(history).of_asset + history.running
    cycles = np.flatnonzero((hours > 0) & (began >= history.began))
    cycles = cycles[np.argsort(group[asset[cycles]], kind="stable")]
    offsets = offsets_by(group[asset[cycles]], int(group.max(initial=0)) + 1)

    samples, first = np.unique(of_part, return_index=True)
    first = first[wanted[samples] & history.parts.is_named[first]]
    own_group = group[history.parts.asset[first]]
    sizes = np.diff(offsets)[own_group]
    cycle, like = cycles[ranges(offsets[own_group], sizes)], np.repeat(first, sizes)
    assets = len(history.assets)
    absent = ~np.isin(fleet[like] * assets + asset[cycle], fleet * assets + history.parts.asset)
    cycle, none, never = cycle[absent], np.full(absent.sum(), NONE), np.zeros(absent.sum(), dtype=np.bool_)
    return of_part[like[absent]], asset[cycle], none, hours[cycle], never, never, none, ended[cycle]
