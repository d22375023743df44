"""One asset: why it is in its state, and the forms to act on that."""

from uuid import uuid4

from starlette.exceptions import HTTPException
from starlette.responses import Response

from wearwatch.assess.history import History
from wearwatch.assess.planning.results import PlanRow
from wearwatch.assess.planning.study import Study
from wearwatch.assess.planning.worksheet import make_worksheet
from wearwatch.assess.results import ComponentResult
from wearwatch.events import name_key
from wearwatch.store.alerts import read_episodes, read_open
from wearwatch.store.assessments import Assessed, read_asset
from wearwatch.store.events import recent_events
from wearwatch.store.log import changed_assets
from wearwatch.web.evidence import gather_evidence
from wearwatch.web.pages.frame import page_number, show_page
from wearwatch.web.pages.sources import asset_history, latest_plan, plant_study
from wearwatch.web.visits import Visit

_EVENTS_A_PAGE = 10
_ALERTS_SHOWN = 8


def show_asset(visit: Visit) -> Response:
    """The charts are of the component that is asked for, or else of the critical one."""
    db, name = visit.db, visit.query.get("name", "")
    assessed = read_asset(db, name)
    if assessed is None:
        raise HTTPException(404, f'No asset is named "{name}". A new one appears within seconds of its first event.')
    name, part = assessed.asset.asset, _chosen_component(assessed, visit.query.get("component"))
    history, planned = asset_history(visit, name, assessed.as_of), _plan_row(visit, part)
    study = _study(visit, history, planned)
    page = page_number(visit)
    events = recent_events(db, name, _EVENTS_A_PAGE + 1, (page - 1) * _EVENTS_A_PAGE)
    return show_page(
        visit,
        "asset.html",
        assessed=assessed,
        part=part,
        planned=planned,
        evidence=gather_evidence(part, history, study, visit.config, visit.site.current_snapshot()),
        modes=make_worksheet(history).modes,
        events=events[:_EVENTS_A_PAGE],
        page=page,
        more_events=len(events) > _EVENTS_A_PAGE,
        open_alerts=read_open(db, [name]),
        alerts=read_episodes(db, name, _ALERTS_SHOWN),
        expecting=name_key(name) in changed_assets(db, assessed.change),
        now=visit.now,
        new_id=f"page-{uuid4().hex[:16]}",
    )


def _chosen_component(assessed: Assessed, name: str | None) -> ComponentResult:
    asked = None if name is None else assessed.component(name)
    return asked or assessed.critical or assessed.components[0]


def _plan_row(visit: Visit, part: ComponentResult) -> PlanRow | None:
    plan = latest_plan(visit)
    rows = plan.parts if plan else []
    return next((row for row in rows if row.asset == part.asset and row.component == part.component), None)


def _study(visit: Visit, history: History, planned: PlanRow | None) -> Study:
    """The whole plant is read only for a part whose lives the plan took from its fleet."""
    if planned and planned.life_source == "type":
        return plant_study(visit)
    return Study.of(history, visit.config.plan)
