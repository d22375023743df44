"""The work that the plan asks for, and what each piece costs when it is early or late."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearwatch.assess.outlook import Outlook
from wearwatch.assess.results import Advice, Assessment, ComponentResult
from wearwatch.history.costs import price_parts
from wearwatch.history.logged_means import LoggedMeans
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import ALL_COMPONENTS, Kind, name_key
from wearwatch.planning.briefing import finding_sentences
from wearwatch.planning.plan_results import Overhaul, Plan, PlanRow
from wearwatch.planning.schedule_results import Deferred, JobAction, Work
from wearwatch.support.arrays import Floats, first_known, ratio, segment_reduce, sum_by
from wearwatch.support.times import DAY, HOUR, YEAR_HOURS, utc_time
from wearwatch.support.words import known

USUAL_HOURS = {"overhaul_labour_hours": 40.0, "replacement_labour_hours": 2.0}
"""What a job is taken to need where neither the config nor the log says."""
BEYOND = 91 * DAY
"""Work that is left out is taken to wait this long past the horizon."""
LONGEST_HORIZON = 5 * YEAR_HOURS * HOUR
_STOP_SHARE = 0.05
_KNOTS = np.array([0, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1])
_SILENT = "It has stopped reporting, so check that it still runs. "
_UNDATED: dict[Advice, tuple[str, str]] = {
    "find-cause": ("Find the cause", "A cause to find gets no date."),
    "replace-asset": ("Replace the machine", "A machine to replace gets no date."),
    "overhaul": ("Think of an overhaul", "An overhaul without a threshold gets no date."),
}
_FOR_A_DATE = " For a date, set mtbf_threshold, or overhaul_cost and failure_cost."


class Task(NamedTuple):
    """Work, and what it costs to do it on each day from the as-of, beyond doing it on its own day."""

    work: Work
    penalty: Floats | None
    """None where that can't be priced."""
    stop_cost: float


class WorkList(NamedTuple):
    """What there is to schedule between two times, and the advice that gets no date."""

    as_of: float
    until: float
    tasks: list[Task]
    causes: list[Deferred]


def list_work(history: History, assessment: Assessment, plan: Plan, outlook: Outlook) -> WorkList:
    """List the next overhaul of each asset and the next timed replacement of each part, within the plan's horizon."""
    until = history.as_of + min(plan.horizon_hours * HOUR, LONGEST_HORIZON)
    lister = _Lister(history, outlook, np.arange(0, until - history.as_of + BEYOND + DAY, DAY))
    results = {(one.asset, one.component): one for one in assessment.components}
    critical = {one.asset: results.get((one.asset, one.critical_component)) for one in assessment.assets}
    tasks = [lister.overhaul(one, critical[one.asset]) for one in plan.overhauls]
    timed = (row for row in plan.parts if row.action in ("replace-at-age", "replace-in-block"))
    tasks += [lister.replacement(row, row.next_at) for row in timed if row.next_at]
    coming = [task for task in tasks if task.work.due_at and task.work.due_at.timestamp() <= until]
    return WorkList(history.as_of, until, coming, list(_undated(assessment, plan)))


def _identify(kind: str, asset: str, component: str | None, since: float | None) -> str:
    return hashlib.sha256(repr((kind, name_key(asset), name_key(component or ""), since)).encode()).hexdigest()[:16]


def _undated(assessment: Assessment, plan: Plan) -> Iterator[Deferred]:
    """List the advice that gets no date. `*` is listed only where no component is."""
    areas, listed = {row.asset: row.area for row in plan.parts}, set()
    dated = {one.asset for one in plan.overhauls} | {one.asset for one in assessment.components if one.threshold_source}
    for one in assessment.components:
        if not one.advice or one.asset not in areas or (one.advice == "overhaul" and one.asset in dated):
            continue
        if one.component != ALL_COMPONENTS or one.asset not in listed:
            listed.add(one.asset)
            (task, lead), why = _UNDATED[one.advice], " ".join(finding_sentences(one)) or one.reason
            yield Deferred(
                id=_identify("cause", one.asset, one.component, None),
                asset=one.asset,
                component=one.component,
                action=one.advice,
                task=task,
                reason=f"{lead} {why}{_FOR_A_DATE * (one.advice == 'overhaul')}",
                area=areas[one.asset],
            )


@dataclass(frozen=True)
class _Lister:
    history: History
    outlook: Outlook
    ahead: Floats
    """The seconds from the as-of to each day."""

    def overhaul(self, overhaul: Overhaul, part: ComponentResult | None) -> Task:
        """Late, it costs the failures that it would have avoided; early, the share of its cycle that is thrown away."""
        history, at, reason = self.history, overhaul.at.timestamp(), overhaul.reason
        asset = history.assets.find(overhaul.asset)
        assert asset is not None
        settings, last = history.assets.settings[asset], known(self._last_restart[asset])
        if overhaul.basis == "schedule":
            at = float(history.scheduled_overhaul[asset])
        elif part and part.due_at and part.state == "due":
            at = min(at, part.due_at.timestamp())
        price, hours = known(self._overhaul_price[asset]), known(self._overhaul_hours[asset])
        lacks = {"overhaul_cost": price, "overhaul_labour_hours": hours}
        work = Work(
            id=_identify("overhaul", overhaul.asset, None, last),
            asset=overhaul.asset,
            component=None,
            action="overhaul",
            task="Overhaul",
            reason=_SILENT * bool(history.watch.stale[asset]) + reason,
            area=settings.area,
            due_at=utc_time(at),
            labour_hours=USUAL_HOURS["overhaul_labour_hours"] if hours is None else hours,
            cost=price or 0.0,
            needs_window=bool(settings.overhaul_needs_window),
            missing=tuple(key for key, value in lacks.items() if value is None),
        )
        own, knots = max(at - history.as_of, 0), _KNOTS * self.ahead[-1]
        avoided = np.interp(np.append(self.ahead, own), knots, self._avoidable[:, asset])
        cycle = max(history.as_of + own - (history.opened[asset] if last is None else last), BEYOND)
        early = work.cost * np.minimum((own - self.ahead) / cycle, 1)
        return self._task(work, asset, np.where(self.ahead < own, early, avoided[:-1] - avoided[-1]))

    def replacement(self, row: PlanRow, at: datetime) -> Task:
        """Price a shift by Dekker's (1995) penalty: the integral of (cf - cp) (h(t) - h(T)) R(t) / R(age)."""
        history, asset = self.history, self.history.assets.find(row.asset)
        assert asset is not None
        first, end = history.parts.offsets[asset : asset + 2].tolist()
        part = first + history.parts.names[first:end].index(row.component)
        hours = known(self._replacement_hours[part])
        lacks = {"replacement_cost": row.replacement_cost, "replacement_labour_hours": hours}
        action: JobAction = "replace-at-age" if row.action == "replace-at-age" else "replace-in-block"
        work = Work(
            id=_identify("part", row.asset, row.component, row.renewed_at.timestamp() if row.renewed_at else None),
            asset=row.asset,
            component=row.component,
            action=action,
            task=f"Replace {row.component or 'the part'}",
            reason=f"{_SILENT * row.stale}{row.task}. {row.reason}",
            area=row.area,
            due_at=at,
            labour_hours=USUAL_HOURS["replacement_labour_hours"] if hours is None else hours,
            cost=row.replacement_cost or 0.0,
            needs_window=bool(history.parts.settings[part].replacement_needs_window),
            missing=tuple(key for key, value in lacks.items() if value is None),
        )
        figures = row.shape, row.scale_hours, row.interval_hours, row.age_hours, row.failure_cost, row.replacement_cost
        shape, scale, interval, age, failure, swap = np.array(figures, dtype=np.float64).tolist()
        if not (shape > 1 and failure > swap and np.isfinite(scale + interval + age)):
            return self._task(work, asset, np.full(len(self.ahead), np.nan))
        ages = age + history.use[asset] / history.stretch[asset] * self.ahead / HOUR
        with np.errstate(over="ignore", invalid="ignore"):
            alive = np.exp((age / scale) ** shape - (ages / scale) ** shape)
        hazard = shape / scale * (interval / scale) ** (shape - 1)
        lived = np.append(0, np.cumsum((alive[1:] + alive[:-1]) / 2 * np.diff(ages)))
        penalty = (failure - swap) * (1 - alive - hazard * lived)
        penalty -= np.interp(at.timestamp() - history.as_of, self.ahead, penalty)
        return self._task(work, asset, np.maximum(penalty, 0))

    def _task(self, work: Work, asset: int, penalty: Floats) -> Task:
        settings = self.history.assets.settings[asset]
        setup = (settings.setup_time or 0) * (settings.downtime_rate or 0)
        stop = (setup or _STOP_SHARE * work.cost) if settings.stop_cost is None else settings.stop_cost
        return Task(work, penalty if np.isfinite(penalty).all() and not self.history.watch.stale[asset] else None, stop)

    @cached_property
    def _last_restart(self) -> Floats:
        last = np.full(len(self.history.assets), np.nan)
        np.fmax.at(last, *self.history.restarts)
        return last

    @cached_property
    def _avoidable(self) -> Floats:
        """By knot and asset, the cost of the failures so far, beyond the rate of the quarter after an overhaul."""
        parts, knots = self.history.parts, _KNOTS * self.ahead[-1]
        price = np.where(parts.is_all, np.nan, price_parts(self.history).failure)
        renewed = self.outlook.failures(BEYOND, np.zeros(len(parts))).mean / BEYOND
        beyond = [(self.outlook.failures(knot).mean - renewed * knot) * price for knot in knots[1:]]
        sums = np.array([sum_by(parts.asset, np.nan_to_num(cost)) for cost in (0 * price, *beyond)])
        rising = np.cumsum(np.maximum(np.diff(sums, axis=0, prepend=0), 0), axis=0)
        return np.where(sum_by(parts.asset, ~np.isnan(beyond[0])) > 0, rising, np.nan)

    @cached_property
    def _overhaul_price(self) -> Floats:
        return self._of_overhauls("overhaul_cost", self.history.events.cost)

    @cached_property
    def _overhaul_hours(self) -> Floats:
        return self._of_overhauls("overhaul_labour_hours", self.history.events.labour_hours)

    def _of_overhauls(self, key: str, logged: Floats) -> Floats:
        """Take each asset's setting, or else its components' largest, or else the mean of its logged overhauls."""
        history, size = self.history, len(self.history.assets)
        rows = np.flatnonzero((history.events.kind == Kind.OVERHAUL) & (history.part == NONE) & (logged > 0))
        mean = ratio(sum_by(history.asset[rows], logged[rows], size), np.bincount(history.asset[rows], minlength=size))
        of_parts = segment_reduce(np.fmax, history.parts.settings.column(key), history.parts.offsets, np.nan)
        return first_known(history.assets.settings.column(key), of_parts, mean)

    @cached_property
    def _replacement_hours(self) -> Floats:
        history, setting = self.history, self.history.parts.settings.column
        every, now = np.arange(len(history.parts)), np.full(len(history.parts), history.as_of)
        logged, stopped = (
            LoggedMeans(history).at("labour_hours", every, now, Kind.REPLACEMENT),
            setting("replacement_downtime"),
        )
        return first_known(setting("replacement_labour_hours"), setting("fitters") * stopped, logged, stopped)
