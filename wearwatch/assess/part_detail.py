"""The series behind one component's charts. Times are epoch seconds, and NaN is a gap."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearwatch.assess.assessment import part_priors
from wearwatch.assess.decision import Decision, decide
from wearwatch.assess.figures import Figures, figures_of
from wearwatch.assess.money import FromNew, Timing
from wearwatch.assess.observations import observe
from wearwatch.assess.snapshot import Snapshot
from wearwatch.config import Config
from wearwatch.engine.nhpp.least_squares import fit_least_squares
from wearwatch.engine.nhpp.maximum_likelihood import fit_nhpp
from wearwatch.engine.nhpp.overhaul_interval import cost_rate
from wearwatch.engine.nhpp.rate_models import Model
from wearwatch.history.cycles import Cycles, find_cycles
from wearwatch.history.logged_means import LoggedMeans
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.support.arrays import Floats, Ints, ratio
from wearwatch.support.times import DAY

_PAST_POINTS, _CURVE_POINTS = 160, 48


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
    """`past` is what a refit would have said at each time; `forecast` goes on from the last of them."""

    past: Band
    forecast: Band
    overhauls: Floats
    failure_times: Floats
    failure_counts: Floats
    cumulative: Cumulative
    cost: CostCurve | None


def part_detail(history: History, config: Config, part: int, snapshot: Snapshot | None = None) -> PartDetail:
    """The series of one part. Without a snapshot, the priors are learned from this history."""
    cycles, logged = find_cycles(history), LoggedMeans(history, snapshot.group_means if snapshot else None)
    priors, prior_row = part_priors(history, cycles, config, snapshot)
    own = np.arange(*cycles.part_offsets[part : part + 2])

    def decided(cycle: Ints, at: Floats) -> Decision:
        # Earlier cycles are in the prior themselves, so only the current one gets it.
        rows = priors.take(np.where(cycle == own[-1], prior_row[part], NONE))
        return decide(observe(history, cycles, cycle, at), config.monitor, logged, rows)

    now = decided(np.full(_CURVE_POINTS, own[-1]), np.full(_CURVE_POINTS, history.as_of))
    rows = slice(cycles.offsets[own[0]], cycles.offsets[own[-1] + 1])
    cycle, at, gaps = _past_looks(cycles, own, now.observations.until[0])
    past, found = figures_of(decided(cycle, at)), figures_of(now)
    return PartDetail(
        Band(*(np.insert(one, gaps, np.nan) for one in (at, past.mtbf, past.mtbf_low, past.mtbf_high))),
        _forecast(now, found),
        cycles.start[own[cycles.after_overhaul[own]]],
        cycles.time[rows],
        cycles.count[rows],
        _cumulative(now),
        _cost_curve(now, found.costs),
    )


def _past_looks(cycles: Cycles, own: Ints, until: float) -> tuple[Ints, Floats, Ints]:
    """Even looks over the cycles, the last moment of each among them, and where one cycle gives way to the next."""
    even = np.linspace(cycles.opens[own[0]], until, _PAST_POINTS)
    times = []
    for cycle in own:
        end = min(cycles.closes[cycle], until)
        times.append(np.append(even[(even > cycles.opens[cycle]) & (even < end)], end))
    sizes = [len(one) for one in times]
    return np.repeat(own, sizes), np.concatenate(times), np.cumsum(sizes[:-1], dtype=np.int64)


def _forecast(now: Decision, found: Figures) -> Band:
    """On to a little past the due date, but for no longer than the cycle has run or twice the lead time."""
    observations = now.observations
    until, span = observations.until[0], observations.until[0] - observations.time(observations.histories.entry)[0]
    if observations.ended[0] or observations.stale[0] or np.isnan(found.mtbf[0]):
        return Band(*np.empty((4, 0)))
    furthest = max(span, 2 * now.monitor.lead_time.seconds, DAY) * (1 if np.isnan(found.fleet_share[0]) else 4)
    time = np.linspace(
        until, until + min(np.fmax(1.25 * (found.due_at[0] - until), span / 5), furthest), len(observations)
    )
    high, mtbf, low = (ratio(1.0, rate) for rate in now.estimate.rate_at(observations.age_ahead(time)))
    return Band(time, mtbf, low, high)


def _cumulative(now: Decision) -> Cumulative:
    observations, first = now.observations, np.zeros(len(now.observations), dtype=np.int64)
    record = observations.histories.take(first[:1])
    published = now.monitor.method == "least-squares"
    fits = fit_least_squares(record, now.monitor.period) if published else fit_nhpp(record)
    ages = np.linspace(record.entry[0], record.end[0], len(observations))
    # Least squares fits the count of a period to the age at its end, half a period after its middle.
    shift = now.monitor.period / 2 * published
    seen = np.minimum(np.maximum(ages[:, None], record.opens), record.closes) + shift
    curves = {}
    for model in Model:
        curve = fits.models[model].curves.take(first)
        if not np.isnan(curve.level[0]):
            curves[model.label] = (curve.expected(seen) - curve.expected(record.opens[None, :] + shift)).sum(axis=1)
    asset = np.full(len(record.age), observations.asset[0])
    times = observations.history.time(asset, observations.zero[0] + record.age)
    return Cumulative(times, np.cumsum(record.count), observations.time(ages), curves)


def _cost_curve(now: Decision, costs: Timing) -> CostCurve | None:
    best, use = costs.best_interval[0], now.observations.history.use[now.observations.asset[0]]
    if np.isnan(best):
        return None
    present = now.observations.setting("overhaul_every")[0] * use
    intervals = np.linspace(np.fmin(best / 3, 0.8 * present), np.fmax(2 * best, 1.1 * present), len(now.observations))
    yearly = cost_rate(FromNew(now.estimate), intervals, costs.overhaul, costs.failure) * costs.hours_a_year
    return CostCurve(intervals, yearly, float(best), float(present))
