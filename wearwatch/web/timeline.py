"""The coming work: overhauls and replacements on one time scale."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from wearwatch.planning.attention import TASK_WORDS
from wearwatch.planning.plan_results import Plan
from wearwatch.store.assessments import Assessed
from wearwatch.support.times import DAY

MOST_OVERDUE = 4
MOST_COMING = 8
_HORIZON = 365 * DAY
_TODAY_PERCENT = 3


class WorkItem(NamedTuple):
    """One piece of work. `at` is None where it is overdue, and `tone` is a state."""

    asset: str
    component: str | None
    task: str
    tone: str
    at: datetime | None
    earliest: datetime | None = None
    latest: datetime | None = None


@dataclass(frozen=True)
class Timeline:
    """Some of the overdue work, then the next, from `now` to `end`."""

    jobs: list[WorkItem]
    now: float
    end: float
    is_cut: bool
    """Whether there may be more work than is listed."""

    def percent(self, moment: datetime | None, otherwise: float = _TODAY_PERCENT) -> float:
        """Return where a time lies on the scale."""
        if moment is None:
            return otherwise
        ahead = (moment.timestamp() - self.now) / (self.end - self.now)
        return round(min(max(_TODAY_PERCENT + (100 - _TODAY_PERCENT) * ahead, 0), 100), 1)


def make_timeline(assets: Iterable[Assessed], plan: Plan | None, now: float) -> Timeline:
    """Gather the overhauls due within a year, and the plan's replacements and scheduled overhauls."""
    jobs = list(dict.fromkeys((*_overhauls(assets, now), *(_planned(plan, now) if plan else ()))))
    dated = sorted((job.at.timestamp(), place) for place, job in enumerate(jobs) if job.at)
    coming = [(time, jobs[place]) for time, place in dated if time < now + _HORIZON][:MOST_COMING]
    overdue = [job for job in jobs if job.at is None][:MOST_OVERDUE]
    span = max([30 * DAY, *(1.15 * (time - now) for time, _ in coming)])
    is_cut = len(overdue) == MOST_OVERDUE or len(coming) == MOST_COMING
    return Timeline([*overdue, *(job for _, job in coming)], now, now + span, is_cut)


def _overhauls(assets: Iterable[Assessed], now: float) -> Iterator[WorkItem]:
    for one in assets:
        asset, part = one.asset, one.critical
        if asset.retired or part is None or asset.state == "unknown":
            continue
        other = TASK_WORDS[part.advice][0] if part.advice and part.advice != "overhaul" else None
        ahead = asset.state != "due" and asset.due_at and asset.due_at.timestamp() > now
        if ahead and part.advice != "find-cause":
            dates = asset.due_at, part.due_earliest, part.due_latest
            yield WorkItem(asset.asset, None, other or "Overhaul", asset.state, *dates)
        elif asset.state in ("due", "plan"):
            task = other or ("Overhaul" if asset.state == "due" else "Plan the overhaul")
            yield WorkItem(asset.asset, None, task, asset.state, None)


def _planned(plan: Plan, now: float) -> Iterator[WorkItem]:
    def ahead(moment: datetime) -> datetime | None:
        return moment if moment.timestamp() > now and moment > plan.as_of else None

    for row in plan.parts:
        if row.next_at and not row.stale and row.action in ("replace-at-age", "replace-in-block"):
            at = None if row.due else ahead(row.next_at)
            yield WorkItem(
                row.asset, row.component or "", f"Replace {row.component or 'the part'}", "unknown" if at else "due", at
            )
    for overhaul in plan.overhauls:
        if overhaul.basis == "schedule":
            at = ahead(overhaul.at)
            yield WorkItem(overhaul.asset, None, "Scheduled overhaul", "unknown" if at else "plan", at)
