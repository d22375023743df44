"""The plan: what to do about each part, the policy grid, the budget and the spares."""

from starlette.datastructures import QueryParams
from starlette.responses import Response

from wearwatch.model.events import name_key
from wearwatch.planning.plan_results import PlanRow
from wearwatch.web.pages.page_data import latest_plan
from wearwatch.web.pages.page_frame import Paging, show_page
from wearwatch.web.policy_grid import cell_name, policy_grids
from wearwatch.web.visits import Visit

_PARTS_A_PAGE = 15


def show_plan(visit: Visit) -> Response:
    """The parts that match the filters, in the plan's order."""
    plan = latest_plan(visit)
    if plan is None or not plan.parts:
        return show_page(visit, "no_plan.html", notes=plan.notes if plan else [])
    rows = _matching(plan.parts, visit.query)
    paging = Paging(visit, len(rows), _PARTS_A_PAGE)
    return show_page(
        visit,
        "plan.html",
        plan=plan,
        rows=rows[paging.offset : paging.end],
        paging=paging,
        grids=policy_grids(plan),
        policies=sorted({row.policy for row in plan.parts if row.policy}),
        classes=sorted({row.machine_class for row in plan.parts if row.machine_class}),
    )


def _matching(rows: list[PlanRow], query: QueryParams) -> list[PlanRow]:
    if policy := query.get("policy"):
        rows = [row for row in rows if row.policy == policy]
    if machine_class := query.get("class"):
        rows = [row for row in rows if row.machine_class == machine_class]
    if cell := query.get("cell"):
        rows = [row for row in rows if cell_name(row) == cell]
    for word in map(name_key, query.get("q", "").split()[:20]):
        rows = [
            row for row in rows if any(word in name_key(name or "") for name in (row.asset, row.component, row.area))
        ]
    return rows
