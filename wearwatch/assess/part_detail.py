"""The series behind one component's charts. Times are epoch seconds, and NaN is a gap."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwatch.assess.decision import Decision, decide
from wearwatch.assess.figures import Figures, figures_of, has_estimate, mtbf_of
from wearwatch.assess.money import Timing, settled_cycle
from wearwatch.assess.observations import observe
from wearwatch.assess.snapshot import Snapshot, lessons_for
from wearwatch.config import Config
from wearwatch.engine.nhpp.least_squares import fit_least_squares
from wearwatch.engine.nhpp.maximum_likelihood import fit_nhpp
from wearwatch.engine.nhpp.overhaul_interval import cost_rate
from wearwatch.engine.nhpp.rate_models import Model
from wearwatch.history.cycles import find_cycles
from wearwatch.history.logged_means import LoggedMeans
from wearwatch.history.plant_history import History
from wearwatch.support.arrays import Floats, Ints
from wearwatch.support.times import DAY

_PAST_POINTS, _CURVE_POINTS, _CYCLES_DRAWN = 80, 48, 12


class Band(NamedTuple):
    """The MTBF in hours with its 80% interval."""

    time: Floats
    mtbf: Floats
    low: Floats
    high: Floats


class Cumulative(NamedTuple):
    """The current cycle's failures so far, and what each model that can be fitted makes of them."""

    time: Floats
    failures: Floats
    curve_time: Floats
    curves: dict[str, Floats]


class CostCurve(NamedTuple):
    """The yearly cost of each overhaul interval, in hours on the asset's clock."""

    interval_hours: Floats
    yearly_cost: Floats
    best_hours: float
    present_hours: float
    """From `overhaul_every`; NaN without it."""


@dataclass(frozen=True)
class PartDetail:
    """`past` is the MTBF as it looks from the end of each cycle, and `forecast` goes on from the same estimate."""

    past: Band
    forecast: Band
    overhauls: Floats
    failure_times: Floats
    failure_counts: Floats
    cumulative: Cumulative
    cost: CostCurve | None


def part_detail(history: History, config: Config, part: int, snapshot: Snapshot | None = None) -> PartDetail:
    """Work out the series of one part. Without a snapshot, the priors are learned from this history."""
    cycles, logged = find_cycles(history), LoggedMeans(history, snapshot.group_means if snapshot else None)
    lessons, own = lessons_for(history, config, snapshot), np.arange(*cycles.part_offsets[part : part + 2])

    def decided(cycle: Ints) -> Decision:
        return decide(
            observe(history, cycles, cycle, np.full(len(cycle), history.as_of)), config.monitor, logged, lessons
        )

    now, earlier = decided(own[-1:]), own[-_CYCLES_DRAWN:-1]
    rows, found = slice(cycles.offsets[own[0]], cycles.offsets[own[-1] + 1]), figures_of(now)
    return PartDetail(
        Band(*np.hstack([_past(decided(earlier)), _past(now)] if len(earlier) else [_past(now)])[:, :-1]),
        _forecast(now, found),
        cycles.start[own[cycles.after_overhaul[own]]],
        cycles.time[rows],
        cycles.count[rows],
        _cumulative(now),
        _cost_curve(now, found.costs),
    )


def _band(decision: Decision, rows: Ints, time: Floats) -> Band:
    seen = decision.seen
    age = seen.history.clock.hours(seen.asset[rows], time, seen.clock_at[rows]) - seen.zero[rows]
    low, middle, high = np.where(has_estimate(decision)[rows], mtbf_of(decision.estimate.rate_at(age, rows)), np.nan)
    return Band(time, *(hours / seen.history.stretch[seen.asset[rows]] for hours in (middle, low, high)))


def _past(decision: Decision) -> Floats:
    """Follow each cycle from its opening to its end, with a gap after each. The rows are those of a `Band`."""
    seen = decision.seen
    time = np.linspace(seen.opens, seen.until, _PAST_POINTS + 1)[1:].T
    band = np.reshape(_band(decision, np.repeat(np.arange(len(seen)), _PAST_POINTS), time.ravel()), (4, *time.shape))
    return np.pad(band, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan).reshape(4, -1)


def _forecast(now: Decision, found: Figures) -> Band:
    """Go on to a little past the due date, but for no longer than the cycle has run or twice the lead time."""
    seen = now.seen
    until, span = seen.until[0], seen.until[0] - seen.time(seen.extent.entry)[0]
    if seen.ended[0] or seen.stale[0] or np.isnan(found.mtbf[0]):
        return Band(*np.empty((4, 0)))
    furthest = max(span, 2 * now.monitor.lead_time.seconds, DAY) * (1 if np.isnan(found.fleet_share[0]) else 4)
    ahead = min(np.fmax(1.25 * (found.due_at[0] - until), span / 5), furthest)
    return _band(now, np.zeros(_CURVE_POINTS, dtype=np.int64), np.linspace(until, until + ahead, _CURVE_POINTS))


def _cumulative(now: Decision) -> Cumulative:
    seen, own, first = now.seen, now.seen.histories, np.zeros(_CURVE_POINTS, dtype=np.int64)
    published = now.monitor.method == "least-squares"
    fits = fit_least_squares(own, now.monitor.period) if published else fit_nhpp(own)
    ages = np.linspace(own.entry[0], own.end[0], _CURVE_POINTS)
    # Least squares fits the count of a period to the age at its end, half a period after its middle.
    shift = now.monitor.period / 2 * published
    watched = np.minimum(np.maximum(ages[:, None], own.opens), own.closes) + shift
    curves = {}
    for model in Model:
        curve = fits.models[model].curves.take(first)
        if not np.isnan(curve.level[0]):
            curves[model.label] = (curve.expected(watched) - curve.expected(own.opens[None, :] + shift)).sum(axis=1)

    def times(age: Floats) -> Floats:
        return seen.history.time(np.full(len(age), seen.asset[0]), seen.zero[0] + age)

    return Cumulative(times(own.age), np.cumsum(own.count), times(ages), curves)


def _cost_curve(now: Decision, costs: Timing) -> CostCurve | None:
    best, use = costs.best_interval[0], now.seen.history.use[now.seen.asset[0]]
    if np.isnan(best):
        return None
    present = now.seen.setting("overhaul_every")[0] * use
    intervals = np.linspace(np.fmin(best / 3, 0.8 * present), np.fmax(2 * best, 1.1 * present), _CURVE_POINTS)
    yearly = cost_rate(settled_cycle(now)[0], intervals, costs.overhaul, costs.failure) * costs.hours_a_year
    stretch = now.seen.history.stretch[now.seen.asset[0]]
    return CostCurve(intervals / stretch, yearly, float(best / stretch), float(present / stretch))
