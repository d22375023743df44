"""The plant's history up to an as-of: the one reading of the events that every analysis starts from."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import NamedTuple, TypeVar

import numpy as np

from wearwatch.config import Config
from wearwatch.history.cleaning import Booked, clean
from wearwatch.history.clock import Clock
from wearwatch.history.meters import Meters, Paces
from wearwatch.history.roster import Assets, Parts, fold_labels, list_assets, list_parts
from wearwatch.history.silence import Silence, Watch
from wearwatch.history.spans import Span, spans
from wearwatch.model.eventlog import NONE, Coverage, EventLog, main_span
from wearwatch.model.events import Kind, name_key
from wearwatch.model.log_end import end_of_log
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_by, pick, ranges, segment_reduce, segment_search
from wearwatch.support.meter_units import ClockName, Meter
from wearwatch.support.times import DAY, HOUR

_MANY_FAILURES = 100
_LONG_SILENCE = 50
"""In mean gaps between the plant's failures."""

Found = TypeVar("Found")


class Marks(NamedTuple):
    """The starts, overhauls and retirements that bear on each part, by part and time."""

    offsets: Ints
    time: Floats
    kind: Ints
    registered: Bools
    """Whether the mark is the config's `in_service` or `retired`, and no event."""

    def of(self, parts: slice) -> "Marks":
        """Make the marks of these parts."""
        offsets = self.offsets[parts.start : parts.stop + 1]
        own = slice(offsets[0], offsets[-1])
        return Marks(offsets - offsets[0], self.time[own], self.kind[own], self.registered[own])


@dataclass(frozen=True)
class History:
    """Events by asset and time, with the index of each one's `asset` and `part` (`NONE` where it has no part).

    A work order is one row, with its costs added up. A stop that was `restored` has its downtime. A replacement at
    the instant of a failure is in that failure. Micro-stops, faults in a planned stop and repeats within
    `merge_window` have become stops. A mode, cause or owner has one code for all its spellings. A row with a
    `since` is a tally. No row belongs to a `*` part: `failures` lists those.
    """

    as_of: float
    began: float
    """When the plant's log of failures begins. Strays, and planned work from before it, lie earlier."""
    ended: float
    """How far the plant's data is meant to reach: to its last event, or with a live source to `as_of`."""
    booked: Booked
    """The costs as they were booked, before any moved to the failure that they are joined to."""
    events: EventLog
    asset: Ints
    part: Ints
    assets: Assets
    parts: Parts
    opened: Floats
    """When each asset's log begins: its first event but for strays, or without any the plant's."""
    meters: Meters
    silence: Silence
    upcoming: Mapping[str, float]
    """By `name_key`, the time of each asset's first event that the as-of hides."""

    @property
    def clock(self) -> Clock:
        """Each asset's clock."""
        return self.meters.clock

    @cached_property
    def meter(self) -> dict[int, Meter]:
        """The unit and the recent pace of each asset whose meter counts something other than hours."""
        return self.meters.labels(self.as_of)

    @cached_property
    def stretch(self) -> Floats:
        """Each asset's hours on the clock in one hour of a result. It is 1 unless the asset has a `meter`."""
        return self.meters.stretch(np.arange(len(self.assets)), self.as_of)

    def clock_name(self, asset: int) -> ClockName:
        """Name an asset's clock."""
        return "meter" if asset in self.meter else "running" if self.running[asset] else "calendar"

    @cached_property
    def scheduled_overhaul(self) -> Floats:
        """When each asset's `overhaul_every` runs out; NaN without it, or without a start or an overhaul."""
        settings, last = self.assets.settings, np.full(len(self.assets), np.nan)
        np.fmax.at(last, *self.restarts)
        every = settings.column("overhaul_every")
        at: Floats = last + every * HOUR
        own = np.flatnonzero(settings.in_units("overhaul_every") & ~np.isnan(at))
        at[own] = self.time(own, self.hours(own, last[own]) + (every * self.stretch)[own])
        return at

    def hours(self, asset: Ints, time: Floats) -> Floats:
        """Read the assets' clocks at these times. Only differences have a meaning."""
        return self.clock.hours(asset, time, self.as_of)

    def time(self, asset: Ints, hours: Floats) -> Floats:
        """Find when the assets' clocks show these hours, past or future."""
        return self.clock.time(asset, hours, self.as_of)

    @cached_property
    def running(self) -> Bools:
        """Whether each asset's clock counts running hours."""
        return self.clock.running(np.arange(len(self.assets)), self.as_of)

    @cached_property
    def use(self) -> Floats:
        """Each asset's clock hours in one calendar hour, lately."""
        return self.clock.use(np.arange(len(self.assets)), self.as_of)

    @cached_property
    def watch(self) -> Watch:
        """Each asset's `until` (its `observed_until`, retirement included), `stale` and `last_event`."""
        until, stale, last = self.silence.at(np.arange(len(self.assets)), np.full(len(self.assets), self.as_of))
        retired = ~np.isnan(self.retired_at)
        until = np.where(retired, self.retired_at, np.maximum(until, self.opened))
        return Watch(until, stale & ~retired, last)

    @cached_property
    def retired_at(self) -> Floats:
        """When each asset left service; NaN where it is in service."""
        marks, part = self.marks, self.parts.offsets[:-1]
        places = np.arange(len(marks.time))
        last_start = segment_reduce(np.maximum, np.where(marks.kind == Kind.START, places, -1), marks.offsets, -1)
        final = (marks.kind == Kind.RETIRE) & (places > np.repeat(last_start, np.diff(marks.offsets)))
        return segment_reduce(np.fmin, np.where(final, marks.time, np.nan), marks.offsets, np.nan)[part]

    @cached_property
    def failures(self) -> tuple[Ints, Ints]:
        """Offsets by part, and the rows of each part's failures in time order; `*` has all of its asset's."""
        return self.by_part(np.flatnonzero(self.events.kind == Kind.FAILURE))

    def by_part(self, rows: Ints) -> tuple[Ints, Ints]:
        """Return the same for these of the failures."""
        whole = self.parts.all_of[self.asset[rows]]
        part = np.concatenate((self.part[rows], whole[whole != NONE]))
        rows = np.concatenate((rows, rows[whole != NONE]))
        order = np.sort(part * (len(self.events) + 1) + rows)
        return offsets_by(part, len(self.parts)), order % (len(self.events) + 1)

    @cached_property
    def spans(self) -> list[Span]:
        """Runs of assets to work through one at a time."""
        return spans(self.asset, len(self.assets))

    def parts_in(self, span: Span) -> slice:
        """Return the parts of a span's assets."""
        return slice(self.parts.offsets[span.assets.start], self.parts.offsets[span.assets.stop])

    def failures_in(self, span: Span) -> Ints:
        """Return the rows of a span's failures."""
        rows: Ints = span.rows.start + np.flatnonzero(self.events.kind[span.rows] == Kind.FAILURE)
        return rows

    @cached_property
    def marks(self) -> Marks:
        """What restarts or ends each part's cycles."""
        parts = self.parts
        asset, part, time, kinds, registered = self._logged_marks
        sizes = np.where(part == NONE, np.diff(parts.offsets)[asset], 1)
        part = ranges(np.where(part == NONE, parts.offsets[asset], part), sizes)
        mark = np.repeat(np.arange(len(asset)), sizes)
        mark = mark[np.lexsort((kinds[mark], time[mark], part))]
        return Marks(offsets_by(part, len(parts)), time[mark], kinds[mark], registered[mark])

    @cached_property
    def restarts(self) -> tuple[Ints, Floats]:
        """The asset and time of each start, and of each overhaul of a whole asset, sorted by both."""
        asset, part, time, kinds, _ = self._logged_marks
        whole = np.flatnonzero((part == NONE) & (kinds != Kind.RETIRE))
        whole = whole[np.lexsort((time[whole], asset[whole]))]
        return asset[whole], time[whole]

    @cached_property
    def _logged_marks(self) -> tuple[Ints, Ints, Floats, Ints, Bools]:
        """Each mark's asset, part (`NONE` for the whole asset), time, kind, and whether the config gave it.

        `in_service` and `retired` stand in where the log has no such event.
        """
        events = self.events
        rows = np.flatnonzero((events.kind == Kind.START) | (events.kind >= Kind.OVERHAUL))
        own = (events.kind[rows] == Kind.OVERHAUL) & (self.part[rows] != NONE)
        columns = [(self.asset[rows], np.where(own, self.part[rows], NONE), events.time[rows], events.kind[rows])]
        for key, kind in (("in_service", Kind.START), ("retired", Kind.RETIRE)):
            time = self.assets.settings.column(key)
            time[self.asset[rows[events.kind[rows] == kind]]] = np.nan
            listed = np.flatnonzero(time <= self.as_of)
            columns.append((listed, np.full(len(listed), NONE), time[listed], np.full(len(listed), kind)))
        asset, part, time, kinds = map(np.concatenate, zip(*columns, strict=True))
        return asset, part, time, kinds, np.arange(len(asset)) >= len(rows)


def found_once(find: Callable[[History], Found]) -> Callable[[History], Found]:
    """Cache a function's result on its history, like a cached property that another module defines."""
    key = f"{find.__module__}.{find.__qualname__}"

    @wraps(find)
    def cached(history: History) -> Found:
        if key not in vars(history):
            vars(history)[key] = find(history)
        found: Found = vars(history)[key]
        return found

    return cached


def build_history(
    log: EventLog,
    config: Config,
    as_of: float,
    coverage: Coverage | None = None,
    *,
    began: float | None = None,
    paces: Paces | None = None,
    only: Collection[str] | None = None,
) -> History:
    """Build the history up to `as_of`.

    Where the log holds only some assets, `only` has their keys and `began` and `paces` are the whole plant's.
    """
    upcoming, coverage = _upcoming(log, as_of), coverage or Coverage()
    ended = as_of if coverage.live or not len(log) else min(as_of, end_of_log(log))
    if upcoming:
        log = log.take(log.time <= as_of)
    assets, log, asset = list_assets(log, config, only)
    parts, part = list_parts(log, asset, assets, config)
    if began is None:
        began = _beginning(log, as_of)
    silence = Silence.of(log, asset, assets, coverage, as_of)
    opened = _opened(log, asset, len(assets), began)
    meters = Meters.of(log, asset, assets, opened, as_of, paces)
    assets = replace(assets, settings=meters.resolve(assets.settings, np.arange(len(assets)), as_of))
    parts = replace(parts, settings=meters.resolve(parts.settings, parts.asset, as_of))
    log, keep, booked = clean(fold_labels(log), asset, part, parts, as_of)
    if not keep.all():
        log, asset, part = log.take(keep), asset[keep], part[keep]
    return History(as_of, began, ended, booked, log, asset, part, assets, parts, opened, meters, silence, upcoming)


def _upcoming(log: EventLog, as_of: float) -> dict[str, float]:
    hidden = np.flatnonzero(log.time > as_of)
    hidden = hidden[np.argsort(log.time[hidden])]
    first = np.sort(np.unique(log.asset[hidden], return_index=True)[1])[::-1]
    return {name_key(log.texts[log.asset[row]]): float(log.time[row]) for row in hidden[first]}


def _beginning(log: EventLog, as_of: float) -> float:
    if not len(log):
        return as_of
    began = float(np.fmin.reduce(log.since, initial=main_span(log.time)[0]))
    failed = log.kind == Kind.FAILURE
    if not failed.any():
        return began
    times = log.time[failed]
    first = float(np.fmin.reduce(log.since[failed], initial=times.min()))
    # In one file, it takes a long time of only replacements before many failures to show that none were logged.
    evident = len(times) >= _MANY_FAILURES and first - began > _LONG_SILENCE * np.ptp(times) / len(times)
    late = log.failures_begin_late or (evident and (log.kind[log.time < first] == Kind.REPLACEMENT).all())
    return max(began, first - DAY) if late else began


def _opened(log: EventLog, asset: Ints, assets: int, began: float) -> Floats:
    offsets = np.searchsorted(asset, np.arange(assets + 1, dtype=asset.dtype))
    first = segment_search(log.time, offsets, np.arange(assets), np.full(assets, began), inclusive=False)
    first = np.where(first < offsets[1:], first, offsets[:-1])
    opened = pick(log.time, first, first < offsets[1:], began)
    opened[asset[(log.time < began) & (log.kind == Kind.REPLACEMENT)]] = began
    tallies = np.flatnonzero(~np.isnan(log.since))
    np.minimum.at(opened, asset[tallies], log.since[tallies])
    return opened
