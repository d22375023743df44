"""The sample of lives that a part's Weibull is fitted to: its own, or its group's."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wearwatch.engine.life.sample import Sample
from wearwatch.history.fleets import find_fleets
from wearwatch.history.part_lives import Lives, part_lives
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.support.arrays import (
    Bools,
    Floats,
    Ints,
    offsets_by,
    owners,
    ranges,
    ratio,
    run_offsets,
    run_starts,
    segment_sum,
    sum_by,
)
from wearwatch.support.batches import keep_elements

FEWEST_FAILURES = 3
_MOST_UNSEEN_RENEWALS = math.log(2)
"""Where more are expected before the log began, the part then in place was probably not the first."""
ENOUGH_ALONE = 15
"""With this many failures a part's own lives say more than its fleet's."""
_MOST_TIMES_ENOUGH = 4
"""Several modes take more, since each has its own Weibull and their shares must be learned too."""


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
    offsets: Ints
    asset: Ints
    part: Ints
    """`NONE` on an asset of the type where the log never names the component."""
    hours: Floats
    """The length of each life, or the bound of one that is `shorter`."""
    entry: Floats
    """The age from which it was watched."""
    failed: Bools
    shorter: Bools
    """Whether the life began and ended at one logged time."""
    row: Ints
    ended: Floats

    @classmethod
    def of(cls, history: History) -> Self:
        """Pool the lives of each group. Hours on a running clock are never pooled with calendar hours."""
        lives, leftover, fleet = part_lives(history), is_leftover(history), find_fleets(history).group_of_part
        pool = (2 * fleet + history.running[history.parts.asset]) * 2 + leftover
        failures = segment_sum(lives.failed, lives.offsets)
        alone = failures >= ENOUGH_ALONE * np.minimum(_modes(history, lives) ** 2, _MOST_TIMES_ENOUGH)
        used, of_part = np.unique(np.where(alone, -1 - np.arange(len(pool)), pool), return_inverse=True)
        lending = np.flatnonzero(alone & np.isin(pool, used))
        members = np.concatenate((np.arange(len(pool)), lending))
        sample = np.concatenate((of_part, np.searchsorted(used, pool[lending])))
        sizes = (np.diff(lives.offsets) * ~leftover)[members]
        life, part = ranges(lives.offsets[members], sizes), np.repeat(members, sizes)
        wanted = (used >= 0) & (sum_by(sample, failures[members], len(used)) >= FEWEST_FAILURES)
        survivors_in, *survivors = _survivors(history, fleet, of_part, wanted)
        sample = np.concatenate((np.repeat(sample, sizes), survivors_in))
        offsets = offsets_by(sample, len(used))
        order = np.argsort(
            sample * len(history.assets) + np.concatenate((history.parts.asset[part], survivors[0])), kind="stable"
        )
        pairs = zip(_logged(history, lives, life, part), survivors, strict=True)
        samples = cls(lives, of_part, alone, offsets, *(np.concatenate(pair)[order] for pair in pairs))
        return samples._without_doubtful_ages(history) if samples.entry.any() else samples

    def _without_doubtful_ages(self, history: History) -> Self:
        """Drop the lives that began so long before the log that the part has probably been changed since.

        That is judged by how often the sample's parts are changed in the log, or by the config's lives if shorter.
        The rule looks only at the age of entry, so it does not bias the fit.
        """
        sample, lives, settings = owners(self.offsets), self.lives, history.parts.settings
        # A failure that is soon followed by the asset's retirement put in no new part.
        follows = ~run_starts(sample, self.asset) & (self.failed | (self.hours > np.roll(self.hours, 1) / 100))
        watched = segment_sum(self.hours - self.entry, self.offsets)
        rate = ratio(segment_sum(follows, self.offsets) + 0.5, watched, np.inf)
        for key in ("weibull_scale", "replace_every"):
            np.fmax.at(rate, self.of_part, 1 / settings.column(key))
        oldest_entry = _MOST_UNSEEN_RENEWALS / rate
        offsets, rows = keep_elements(self.offsets, self.entry <= oldest_entry[sample])

        asset = history.parts.asset
        since = history.hours(asset, np.full(len(asset), history.began))
        entry = since - history.hours(asset, np.where(lives.age_assumed, lives.renewed_at, history.began))
        doubtful = lives.age_assumed & (entry > oldest_entry[self.of_part])
        renewed_at, age = (np.where(doubtful, np.nan, values) for values in (lives.renewed_at, lives.age_hours))
        names = ("asset", "part", "hours", "entry", "failed", "shorter", "row", "ended")
        columns = {name: getattr(self, name)[rows] for name in names}
        return replace(self, lives=replace(lives, renewed_at=renewed_at, age_hours=age), offsets=offsets, **columns)

    @cached_property
    def columns(self) -> Sample:
        """All the lives, for the engine."""
        return Sample.whole(self.hours, self.failed, self.shorter, entry=self.entry)

    @property
    def from_new(self) -> tuple[Floats, Bools]:
        """The lengths and failures for a test of order, in which a life seen only in part takes no time."""
        return self.hours * (self.entry == 0), self.failed & (self.entry == 0)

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
        return self.columns.take(self.rows(sample))


def _modes(history: History, lives: Lives) -> Floats | float:
    """Count each part's failure modes. Rare ones count for less: n² / Σ n_mode²."""
    events = history.events
    if events.mode.max(initial=NONE) == NONE:
        return 1.0
    width, parts = len(events.texts) + 1, len(history.parts)
    pairs = owners(lives.offsets)[lives.failed] * width + events.mode[lives.row[lives.failed]] + 1
    pairs, counts = np.unique(pairs, return_counts=True)
    return ratio(sum_by(pairs // width, counts, parts) ** 2, sum_by(pairs // width, counts**2, parts), 1)


def _logged(history: History, lives: Lives, life: Ints, part: Ints) -> Iterator[NDArray[Any]]:
    """Give the columns of these lives one by one, so that a large plant's are not all in memory twice."""
    shorter = lives.hours[life] == 0
    yield history.parts.asset[part]
    yield part
    yield np.where(shorter, lives.resolution_hours[part], lives.hours[life])
    yield lives.entry[life]
    yield lives.failed[life]
    yield shorter
    yield lives.row[life]
    yield lives.ended[life]


def _survivors(history: History, fleet: Ints, of_part: Ints, wanted: Bools) -> tuple[NDArray[Any], ...]:
    """Return the lives on the type's assets where a component never failed: the sample of each, then the columns.

    A fleet's lives would look far too short without them.
    """
    asset, began = history.restarts
    until = history.watch.until[asset]
    ended = np.where(np.roll(run_starts(asset), -1), until, np.minimum(np.roll(began, -1), until))
    hours = history.hours(asset, ended) - history.hours(asset, began)
    group = 2 * find_fleets(history).of_asset + history.running
    entry = history.hours(asset, np.maximum(began, history.began)) - history.hours(asset, began)
    cycles = np.flatnonzero(hours > entry)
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
    return of_part[like[absent]], asset[cycle], none, hours[cycle], entry[cycle], never, never, none, ended[cycle]
