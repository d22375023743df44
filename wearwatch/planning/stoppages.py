"""The time for which each asset was watched, and the work and downtime within it."""

from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np

from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE, EventLog
from wearwatch.model.events import Kind
from wearwatch.support.arrays import Bools, Floats, Ints, pick, ratio, run_starts, segment_cummax, segment_reduce
from wearwatch.support.times import DAY, HOUR

_WORK = (Kind.STOP, Kind.FAILURE, Kind.REPLACEMENT, Kind.OVERHAUL)
_LONGEST_WHOLE_TALLY = 35 * DAY


class Spans(NamedTuple):
    """When each asset's figures begin and end. They are equal where it was not watched at all."""

    start: Floats
    end: Floats


@dataclass(frozen=True)
class Stoppages:
    """The work that touches the spans, or the costs that are booked in them.

    Each happened from `time` to `last_time`. Those differ only for a tally of more than a month, which counts by its
    share of the span. A shorter one stands whole at the middle of its period.

    The counts and the cost are those of work that began in the span. Downtime runs from `down_from` to
    `down_until`, without the hours outside the span or within an earlier stop, so it can be summed.
    """

    row: Ints
    """In `History.events`; `NONE` for a cost."""
    asset: Ints
    part: Ints
    component: Ints
    cause: Ints
    """The mode where no cause is given."""
    owner: Ints
    time: Floats
    last_time: Floats
    failures: Floats
    stoppages: Floats
    timed: Floats
    """The stoppages of known length."""
    length_hours: Floats
    """Uncut by other stops and by the span's end; NaN where it is unknown."""
    cost: Floats
    down_from: Floats
    down_until: Floats
    tallied_hours: Floats

    def take(self, rows: Bools) -> Self:
        """Keep only these rows."""
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def down_hours(self) -> Floats:
        """The downtime that each adds."""
        return (self.down_until - self.down_from) / HOUR + self.tallied_hours


def watched_spans(history: History, start: float | None = None, end: float | None = None) -> Spans:
    """Return the part of this span in which each asset was in service and reporting.

    An asset whose start is unknown is taken to have run from the span's beginning, unless that leaves a silence
    before its first event that its own rate can't explain.
    """
    events, marks, silence = history.events, history.marks, history.silence
    beginning = history.began if start is None else start
    started = segment_reduce(np.fmin, np.where(marks.kind == Kind.START, marks.time, np.nan), marks.offsets, np.nan)
    started = started[history.parts.offsets[:-1]]
    too_long = pick(silence.too_long, silence.offsets[1:] - 1, np.diff(silence.offsets) > 0, np.inf)
    plausible = history.opened - beginning <= too_long
    first = np.where(started <= history.opened, started, np.where(plausible, beginning, history.opened))
    first = np.where((np.diff(silence.offsets) == 0) & ~np.isnan(started), started, first)

    # A long repair is a silence that explains itself.
    last = history.watch.until.copy()
    timed = np.flatnonzero((events.downtime_hours > 0) & np.isnan(events.since))
    np.maximum.at(last, history.asset[timed], events.time[timed] + events.downtime_hours[timed] * HOUR)
    last = np.fmin(last, np.fmin(history.retired_at, history.as_of if end is None else min(end, history.as_of)))
    first = np.maximum(first, beginning)
    return Spans(first, np.maximum(first, last))


def list_stoppages(history: History, spans: Spans, before: float = np.inf, only: int | None = None) -> Stoppages:
    """List the work in these spans. Work at a span's very end counts, if that is `before` the given time.

    `only` names one asset.
    """
    events = history.events
    rows = np.flatnonzero(np.isin(events.kind, _WORK) & (only is None or history.asset == only))
    work = _in_spans(events, rows, history.asset[rows], history.part[rows], spans, before, history.as_of)
    return replace(work, cost=np.full(len(work.row), np.nan))


def list_costs(history: History, spans: Spans, before: float = np.inf, only: int | None = None) -> Stoppages:
    """List the costs that are booked in these spans, each under its own work order's time and labels."""
    events, asset, part = history.booked
    rows = np.arange(len(asset)) if only is None else np.flatnonzero(asset == only)
    work = _in_spans(events, rows, asset[rows], part[rows], spans, before, history.as_of)
    work = work.take(~np.isnan(work.cost))
    blanks: dict[str, Any] = dict.fromkeys(
        ("failures", "stoppages", "timed", "length_hours", "tallied_hours"), np.zeros(len(work.row))
    )
    return replace(work, row=np.full(len(work.row), NONE), down_until=work.down_from, **blanks)


def _in_spans(
    events: EventLog, rows: Ints, asset: Ints, part: Ints, spans: Spans, before: float, as_of: float
) -> Stoppages:
    kind, length = events.kind[rows], events.downtime_hours[rows]
    opens, closes, start, end = events.since[rows], events.time[rows], spans.start[asset], spans.end[asset]
    tally, long = ~np.isnan(opens), closes - opens > _LONGEST_WHOLE_TALLY
    middle = np.where(tally, (opens + closes) / 2, closes)
    time, last_time = (np.where(long, np.clip(edge, start, end), middle) for edge in (opens, closes))
    within = (time >= start) & (time <= end) & (time < before) & (start <= as_of)
    share = np.where(long, ratio(last_time - time, closes - opens), 1) * within

    until = np.clip(np.where(tally, -np.inf, time + np.nan_to_num(length) * HOUR), start, end)
    earlier = np.where(run_starts(asset), start, np.roll(segment_cummax(until, asset), 1))
    since = np.minimum(np.maximum(time, earlier), until)

    count = events.count[rows] * share
    stoppages = count * ((kind <= Kind.FAILURE) | (length > 0))
    columns = (
        rows,
        asset,
        part,
        np.where(part == NONE, events.component[rows], NONE),
        np.where(events.cause[rows] == NONE, events.mode[rows], events.cause[rows]),
        events.owner[rows],
        time,
        last_time,
        count * (kind == Kind.FAILURE),
        stoppages,
        stoppages * ~np.isnan(length),
        length * share,
        np.where(share > 0, events.cost[rows] * share, np.nan),
        since,
        until,
        np.nan_to_num(length) * tally * share,
    )
    touches = (share > 0) | (until > since)
    return Stoppages(*(column[touches] for column in columns))
