"""How often each part has failed and been replaced lately, in a calendar year."""

from dataclasses import dataclass

import numpy as np

from wearwatch.arrays import Bools, Floats, ratio
from wearwatch.assess.history import History
from wearwatch.assess.planning.stoppages import Spans, list_stoppages, watched_spans
from wearwatch.eventlog import NONE
from wearwatch.events import Kind
from wearwatch.times import HOUR, YEAR_HOURS

SHORTEST_RECORD_YEARS = 7 * 24 / YEAR_HOURS
_FEWEST_RECENT = 3


@dataclass(frozen=True)
class Rates:
    """Counts for each part, and the years that they cover."""

    years: Floats
    failures: Floats
    renewals: Floats
    """The failures that took a new part."""
    swaps: Floats
    """Planned replacements."""

    def yearly(self, count: Floats) -> Floats:
        """A count a year; NaN where the record is under a week."""
        return np.where(self.years >= SHORTEST_RECORD_YEARS, ratio(count, self.years), np.nan)


def recent_rates(history: History, lookback_hours: float) -> Rates:
    """The counts of the last `lookback_hours` of each record, or of all of it where those hold under 3 failures."""
    whole = watched_spans(history)
    start, events = whole.end - lookback_hours * HOUR, history.events
    # A tally is never cut, so the span reaches back to where one begins.
    cut = np.flatnonzero(~np.isnan(events.since) & (events.time > start[history.asset]))
    np.minimum.at(start, history.asset[cut], events.since[cut])
    recent = _count(history, Spans(np.maximum(whole.start, start), whole.end))
    return Rates(*np.where(recent[1] >= _FEWEST_RECENT, recent, _count(history, whole)))


def _count(history: History, spans: Spans) -> Floats:
    work, parts, events = list_stoppages(history, spans), history.parts, history.events
    part = history.part[work.row]

    def add_up(values: Floats | Bools) -> Floats:
        return np.bincount(part[part != NONE], values[part != NONE], len(parts))

    swaps = (events.kind[work.row] == Kind.REPLACEMENT) & (work.time >= spans.start[work.asset])
    years = ((spans.end - spans.start) / HOUR / YEAR_HOURS)[parts.asset]
    return np.array([years, add_up(work.failures), add_up(work.failures * events.renewed[work.row]), add_up(swaps)])
