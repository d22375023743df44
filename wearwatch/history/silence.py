"""How far each asset's history can be trusted. Silence is not health."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from wearwatch.history.roster import Assets
from wearwatch.history.spans import spans
from wearwatch.model.eventlog import Coverage, EventLog
from wearwatch.model.events import Kind
from wearwatch.support.arrays import (
    Bools,
    Floats,
    Ints,
    offsets_by,
    offsets_of,
    owners,
    pick,
    ratio,
    run_starts,
    segment_cummax,
    segment_search,
)
from wearwatch.support.batches import joined
from wearwatch.support.times import DAY, HOUR

_CHANCE = 1e-4
"""A silence is stale once steady reporting would leave it less often than this."""
_FEWEST_GAPS = 4
_USUAL_GAPS = 3.0
_LONG_WEEKEND = 3 * DAY
_SHORTEST_STRAY = 90 * DAY
_CALM_AFTER_OVERHAUL = 3.0
_NEVER = np.empty(0)


class Watch(NamedTuple):
    """What is known of some assets at some times."""

    until: Floats
    stale: Bools
    last_event: Floats
    """NaN where there is none."""


@dataclass(frozen=True)
class Silence:
    """The instants at which each asset reported, and after each how long a silence would be too long.

    Any row is a report, also an ignored one.
    """

    offsets: Ints
    times: Floats
    too_long: Floats
    stale_after: Floats
    complete_until: Floats

    @classmethod
    def of(cls, log: EventLog, asset: Ints, assets: Assets, coverage: Coverage, as_of: float) -> Self:
        """Find the reports in a sorted log, which ends at `as_of`."""
        complete = np.array([coverage.by_asset.get(key, coverage.default) for key in assets.keys], dtype=np.float64)
        stale_after = assets.settings.column("stale_after") * HOUR
        pieces = []
        for own, rows in spans(asset, len(assets)):
            reports = _reports(asset[rows] - own.start, log.time[rows], log.kind[rows], own.stop - own.start)
            seen = [log.sightings.get(key, _NEVER) for key in assets.keys[own]] if log.sightings else []
            if any(map(len, seen)):
                reports = _with_sightings(*reports, [times[times <= as_of] for times in seen])
            pieces.append(cls(*reports, stale_after[own], complete[own]))
        return joined(pieces)

    def at(self, asset: Ints, time: Floats) -> Watch:
        """Find how far each asset's history reached at these times. An unexplained silence is no part of it."""
        after = segment_search(self.times, self.offsets, asset, time)
        reported = after > self.offsets[asset]
        last = pick(self.times, after - 1, reported, np.nan)
        until = np.minimum(time, np.fmax(self.complete_until[asset], last))
        by_setting = ~np.isnan(self.stale_after[asset])
        limit = last + np.where(by_setting, self.stale_after[asset], pick(self.too_long, after - 1, reported, np.inf))
        return Watch(np.where(until > limit, np.where(by_setting, limit, last), until), time > limit, last)

    def without_stray(self, asset: Ints, watch: Watch) -> Floats:
        """Find where stale histories end for a fit. One report between two long silences is likely a typo."""
        last = segment_search(self.times, self.offsets, asset, watch.until) - 1
        ends_there = watch.stale & (watch.until == watch.last_event) & (last > self.offsets[asset])
        before = pick(self.times, last - 1, ends_there, np.nan)
        longest = np.maximum(pick(self.too_long, last - 1, ends_there, np.inf), _SHORTEST_STRAY)
        return np.where(watch.until - before > longest, before, watch.until)

    def is_usual(self, asset: Ints, until: Floats) -> Bools:
        """Tell whether the silence at these histories' ends is too short to be the start of a stale one."""
        after = segment_search(self.times, self.offsets, asset, until)
        reported = after > self.offsets[asset]
        first, last = (pick(self.times, row, reported, np.nan) for row in (self.offsets[asset], after - 1))
        mean_gap = ratio(last - first, after - self.offsets[asset] - 1)
        unusual: Bools = until - last > np.fmax(_USUAL_GAPS * mean_gap, self.stale_after[asset])
        return ~unusual


def _reports(asset: Ints, time: Floats, kind: Ints, assets: int) -> tuple[Ints, Floats, Floats]:
    """List each asset's distinct times, with offsets and the silence that would be too long after each."""
    rows = np.flatnonzero(np.append(run_starts(asset, time)[1:], True)[: len(time)])
    owner, times = asset[rows], time[rows]
    offsets = offsets_by(owner, assets)
    gaps = np.arange(len(rows)) - offsets[owner]
    longest = segment_cummax(np.diff(times, prepend=0) * (gaps > 0), owner)
    # After n exponential gaps, the next exceeds k times their mean with chance (1 + k / n) ** -n.
    by_chance = (times - times[offsets[owner]]) * np.expm1(-np.log(_CHANCE) / np.maximum(gaps, 1))
    # Real assets also pause, for a shutdown or a holiday, so a pause like an earlier one is no surprise.
    too_long = np.maximum(np.maximum(by_chance, np.minimum(1.5 * longest, 3 * by_chance)), _LONG_WEEKEND)
    too_long[kind[rows] == Kind.OVERHAUL] *= _CALM_AFTER_OVERHAUL
    too_long[gaps < _FEWEST_GAPS] = np.inf
    return offsets, times, too_long


def _with_sightings(offsets: Ints, times: Floats, too_long: Floats, seen: list[Floats]) -> tuple[Ints, Floats, Floats]:
    """Add each asset's sightings to its reports, from its first event on.

    They only ever put off staleness: a feed of inspections that ends says nothing against the feed of failures.
    """
    assets = len(seen)
    owner, time = owners(offsets_of(np.array([len(one) for one in seen]))), np.concatenate(seen)
    kept = (segment_search(times, offsets, owner, time) > offsets[owner]) | (np.diff(offsets) == 0)[owner]
    owner, time = np.concatenate((owners(offsets), owner[kept])), np.concatenate((times, time[kept]))
    order = np.lexsort((time, owner))
    all_offsets, all_times, by_all = _reports(owner[order], time[order], np.full(len(time), Kind.METER), assets)
    owner = owners(all_offsets)
    after = segment_search(times, offsets, owner, all_times)
    by_events = pick(times + too_long, after - 1, after > offsets[owner], np.inf) - all_times
    return all_offsets, all_times, np.maximum(by_all, by_events)
