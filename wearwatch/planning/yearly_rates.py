"""How often each part has failed and been replaced lately, in a calendar year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearwatch.assess.results import ComponentResult
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import Kind
from wearwatch.planning.stoppages import Spans, list_stoppages, watched_spans
from wearwatch.support.arrays import Bools, Floats, ratio, sum_by
from wearwatch.support.times import HOUR, YEAR_HOURS

SHORTEST_HISTORY_YEARS = 7 * 24 / YEAR_HOURS
_FEWEST_RECENT = 3


@dataclass(frozen=True)
class Rates:
    """Yearly rates of each part; NaN where its history is under a week."""

    failures: Floats
    renewals: Floats
    """The failures that take a new part."""
    swaps: Floats
    """Planned replacements."""
    counted: Floats
    """The failures behind these rates."""
    years: Floats
    """The time that they were counted in."""
    forecast: Bools
    """Whether the failures are the assessment's forecast."""


def recent_rates(history: History, results: Sequence[ComponentResult | None], lookback_hours: float) -> Rates:
    """Return the rates in the last `lookback_hours` of each history, or in all of it where those hold under 3 failures.

    The past misleads where an overhaul has ended a bad time. There the forecast stands in.
    """
    whole = watched_spans(history)
    start, events = whole.end - lookback_hours * HOUR, history.events
    # A tally is never cut, so the span reaches back to where one begins.
    cut = np.flatnonzero(~np.isnan(events.since) & (events.time > start[history.asset]))
    np.minimum.at(start, history.asset[cut], events.since[cut])
    recent = _count(history, Spans(np.maximum(whole.start, start), whole.end))
    years, counted, renewed, swapped = np.where(recent[1] >= _FEWEST_RECENT, recent, _count(history, whole))
    watched = np.where(years >= SHORTEST_HISTORY_YEARS, years, np.nan)

    logged = counted / watched
    expected = np.array([r and r.expected_failures_30d for r in results], dtype=np.float64) * YEAR_HOURS / (30 * 24)
    overhauled = np.array([r is not None and r.last_overhaul is not None for r in results], dtype=np.bool_)
    forecast = overhauled & (expected < logged / 2)
    failures = np.where(forecast, expected, logged)
    return Rates(failures, failures * ratio(renewed, counted, 1), swapped / watched, counted, years, forecast)


def _count(history: History, spans: Spans) -> Floats:
    work, parts, events = list_stoppages(history, spans), history.parts, history.events
    part = history.part[work.row]

    def add_up(values: Floats | Bools) -> Floats:
        return sum_by(part[part != NONE], values[part != NONE], len(parts))

    swaps = (events.kind[work.row] == Kind.REPLACEMENT) & (work.time >= spans.start[work.asset])
    years = ((spans.end - spans.start) / HOUR / YEAR_HOURS)[parts.asset]
    return np.array([years, add_up(work.failures), add_up(work.failures * events.renewed[work.row]), add_up(swaps)])
