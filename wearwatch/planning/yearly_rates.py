"""How often each part fails and is replaced, in a calendar year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearwatch.assess.results import ComponentResult
from wearwatch.history.fleets import find_fleets
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import Kind
from wearwatch.planning.stoppages import Spans, list_stoppages, watched_spans
from wearwatch.support.arrays import Bools, Floats, ratio, sum_by
from wearwatch.support.times import HOUR, YEAR_HOURS

SHORTEST_HISTORY_YEARS = 7 * 24 / YEAR_HOURS
_FEWEST_RECENT = 3
_TRENDS_BY_CHANCE = 0.1
_MOST_SKEW = 1.3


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
    """Whether the failures are by the assessment's rate, and not those counted."""


def recent_rates(history: History, results: Sequence[ComponentResult | None], lookback_hours: float) -> Rates:
    """Take the failure rate from the assessment, and count the rest in the last `lookback_hours` of each history.

    The count stands in where there is no estimate, and where the rate is rising towards an overhaul that will end it.
    A part without a fleet also keeps its count while that lies within the assessment's range.
    A span with under 3 failures is widened to the whole history.
    """
    whole = watched_spans(history)
    start, events = whole.end - lookback_hours * HOUR, history.events
    # A tally is never cut, so the span reaches back to where one begins.
    cut = np.flatnonzero(~np.isnan(events.since) & (events.time > start[history.asset]))
    np.minimum.at(start, history.asset[cut], events.since[cut])
    recent = _count(history, Spans(np.maximum(whole.start, start), whole.end))
    ever = _count(history, whole)
    years, counted, renewed, swapped = np.where(recent[1] >= _FEWEST_RECENT, recent, ever)
    watched = np.where(years >= SHORTEST_HISTORY_YEARS, years, np.nan)

    logged = counted / watched
    modelled = _modelled(history, results, logged, ratio(ever[1], ever[0]))
    forecast = ~np.isnan(modelled + watched)
    failures = np.where(forecast, modelled, logged)
    return Rates(failures, failures * ratio(renewed, counted, 1), swapped / watched, counted, years, forecast)


def _modelled(history: History, results: Sequence[ComponentResult | None], recent: Floats, ever: Floats) -> Floats:
    """Turn each part's MTBF into failures a year; NaN where its count is to stand. `recent` and `ever` are counts."""

    def column(name: str) -> list[object]:
        return [result and getattr(result, name) for result in results]

    hours, group = history.use[history.parts.asset] * YEAR_HOURS, find_fleets(history).group_of_part
    names = ("mtbf_hours", "mtbf_low_hours", "mtbf_high_hours")
    rate, high, low = (ratio(hours, np.array(column(name), dtype=np.float64)) for name in names)
    trend, advice = np.array(column("trend"), dtype=object), np.array(column("advice"), dtype=object)
    ending = (advice == "overhaul") | ~np.isnan(history.parts.settings.column("overhaul_every"))
    lone = np.bincount(group)[group] == 1
    counts = ((trend == "rising") & ending & (recent < rate)) | (lone & (low <= recent) & (recent <= high))

    # Each MTBF is the middle of a skewed range, so a steady fleet's rates add up to fewer failures than it has.
    known = ~np.isnan(rate + ever)
    factor = ratio(sum_by(group, np.where(known, ever, 0)), sum_by(group, np.where(known, rate, 0)))
    steady = sum_by(group, (trend == "rising") | (trend == "falling")) <= _TRENDS_BY_CHANCE * np.bincount(group)
    factor = np.where(steady & (factor > 1), np.minimum(factor, _MOST_SKEW), 1.0)[group]
    return np.where(counts, np.nan, np.where(lone, rate, rate * factor))


def _count(history: History, spans: Spans) -> Floats:
    work, parts, events = list_stoppages(history, spans), history.parts, history.events
    part = history.part[work.row]

    def add_up(values: Floats | Bools) -> Floats:
        return sum_by(part[part != NONE], values[part != NONE], len(parts))

    swaps = (events.kind[work.row] == Kind.REPLACEMENT) & (work.time >= spans.start[work.asset])
    years = ((spans.end - spans.start) / HOUR / YEAR_HOURS)[parts.asset]
    return np.array([years, add_up(work.failures), add_up(work.failures * events.renewed[work.row]), add_up(swaps)])
