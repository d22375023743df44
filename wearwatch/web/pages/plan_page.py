"""The plan: the coming weeks' jobs, what to do about each part, the policy grid, the budget and the spares."""

from collections.abc import Sequence
from typing import Any, TypeVar

from starlette.responses import Response

from wearwatch.planning.plan_results import PlanRow
from wearwatch.planning.schedule_results import Job, Work
from wearwatch.planning.work_slots import monday
from wearwatch.web.coming_weeks import ComingWeeks
from wearwatch.web.figure_formats import show_part
from wearwatch.web.pages.page_data import latest_plan
from wearwatch.web.pages.page_frame import Paging, show_page
from wearwatch.web.pages.plan_search import Labels, Search, part_labels
from wearwatch.web.pages.schedule_actions import KEPT_FILTERS, coming_weeks
from wearwatch.web.policy_grid import cell_name, policy_grids
from wearwatch.web.visits import Visit

SomeWork = TypeVar("SomeWork", bound=Work)

_PARTS_A_PAGE, _ROWS_A_PAGE = 15, 50


def show_plan(visit: Visit) -> Response:
    """Show the head of each list that matches the filters or, with `view`, one list in full."""
    plan, coming, query = latest_plan(visit), coming_weeks(visit), visit.query
    if plan is None or not plan.parts:
        return show_page(visit, "no_plan.html", notes=plan.notes if plan else [])
    search = Search(query.get("q", ""))
    rows = _parts(plan.parts, search, visit)
    # An asset's overhaul stays in view when one of its parts is found.
    found = {row.asset for row in rows} if search.words else set()
    overhauls = [(one, (one.asset, "Overhaul")) for one in plan.overhauls]
    lists: dict[str, Sequence[Any]] = {
        "spares": search.find(
            (one, (one.used_on, show_part(one.component))) for one in sorted(plan.spares, key=lambda one: -one.expected)
        )
    }
    if coming:
        lists["jobs"] = _work(_in_period(coming, visit), coming, search, found, visit)
        lists["left-out"] = _work(coming.left_out, coming, search, found, visit)
        lists["causes"] = _work(coming.causes, coming, search, set(), visit)
    view = query.get("view") if query.get("view") in lists else None
    paging = Paging(visit, len(lists[view]), _ROWS_A_PAGE) if view else Paging(visit, len(rows), _PARTS_A_PAGE)
    return show_page(
        visit,
        "plan.html",
        plan=plan,
        coming=coming,
        view=view,
        lists={view: lists[view][paging.offset : paging.end]} if view else lists,
        total=coming.tally(lists["jobs"]) if coming else None,
        kept={name: query[name] for name in KEPT_FILTERS if query.get(name)},
        overhauls=search.find(overhauls) or [one for one in plan.overhauls if one.asset in found],
        rows=rows[paging.offset : paging.end],
        paging=paging,
        grids=policy_grids(plan),
        months={f"{month:%Y-%m}": f"{month:%B %Y}" for month in coming.months} if coming else {},
        areas=sorted({row.area for row in plan.parts if row.area}),
        policies=sorted({row.policy for row in plan.parts if row.policy}),
        classes=sorted({row.machine_class for row in plan.parts if row.machine_class}),
        now=visit.now,
        live=True,
    )


def _parts(rows: list[PlanRow], search: Search, visit: Visit) -> list[PlanRow]:
    query = visit.query
    for name, field in (("policy", "policy"), ("class", "machine_class"), ("area", "area")):
        if wanted := query.get(name):
            rows = [row for row in rows if getattr(row, field) == wanted]
    if cell := query.get("cell"):
        rows = [row for row in rows if cell_name(row) == cell]
    if not search.words:
        return rows
    late = (row.due or (row.next_at is not None and row.next_at.timestamp() < visit.now) for row in rows)
    return search.find((row, part_labels(row, overdue=overdue)) for row, overdue in zip(rows, late, strict=True))


def _in_period(coming: ComingWeeks, visit: Visit) -> list[Job]:
    month, week = visit.query.get("month"), visit.query.get("week")
    days = ((job, coming.day(job)) for job in coming.schedule.jobs)
    return [
        job for job, day in days if (not month or month == f"{day:%Y-%m}") and (not week or week == str(monday(day)))
    ]


def _work(works: list[SomeWork], coming: ComingWeeks, search: Search, found: set[str], visit: Visit) -> list[SomeWork]:
    """Filter and sort work that is in the order of its dates. The overhauls of the `found` assets always match."""

    def labels(work: Work) -> Labels:
        marks = {"Overdue": coming.is_overdue(work)}
        marks |= {"Pinned": work.pinned, "Shutdown": work.in_window} if isinstance(work, Job) else {}
        typed = search.words if work.action == "overhaul" and work.asset in found else []
        shown = work.asset, work.component and show_part(work.component), work.area, work.task
        return *shown, *(word for word, holds in marks.items() if holds), "\0".join(["", *typed])

    if area := visit.query.get("area"):
        works = [work for work in works if work.area == area]
    if field := {"cost": "cost", "delay": "delay_cost"}.get(visit.query.get("sort", "")):
        works = sorted(works, key=lambda work: -(getattr(work, field) or 0))
    return search.find((work, labels(work)) for work in works)
