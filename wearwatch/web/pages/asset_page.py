"""One asset: why it is in its state, and the forms to act on that."""

from uuid import uuid4

from starlette.exceptions import HTTPException
from starlette.responses import Response

from wearwatch.alerts.quieting import stamp
from wearwatch.assess.results import ComponentResult
from wearwatch.history.containment import REMEDY
from wearwatch.history.plant_history import History
from wearwatch.model.events import Kind, name_key
from wearwatch.planning.attention import first_part
from wearwatch.planning.criticality import make_worksheet
from wearwatch.planning.life_study import Study
from wearwatch.store.action_log import read_actions
from wearwatch.store.alert_episodes import Episode, read_episodes, read_open, read_resolved, split_notices
from wearwatch.store.assessments import Assessed, read_asset
from wearwatch.store.cause_leads import read_leads
from wearwatch.store.log_reader import changed_assets
from wearwatch.store.set_aside import read_set_aside
from wearwatch.store.stored_events import recent_events, recent_events_by_asset
from wearwatch.web.evidence import AssessedComponent, gather_evidence
from wearwatch.web.pages.actions import remembered_name
from wearwatch.web.pages.page_data import fleet_history, latest_plan, load_asset, plant_study
from wearwatch.web.pages.page_frame import page_number, show_page
from wearwatch.web.visits import Visit

_EVENTS_A_PAGE = 10
_ALERTS_SHOWN = 8
_ACTIONS_SHOWN = 12


def show_asset(visit: Visit) -> Response:
    """Show an asset, with the charts of the component that is asked for, or else of the most urgent one."""
    db, name = visit.db, visit.query.get("name", "")
    assessed, set_aside = read_asset(db, name), read_set_aside(db, "refit").get(name_key(name))
    if assessed is None and set_aside:
        raise HTTPException(404, f'The asset "{name}" is set aside, and has no figures. {set_aside.reason} {REMEDY}')
    if assessed is None:
        raise HTTPException(404, f'No asset is named "{name}". A new one appears within seconds of its first event.')
    name, page = assessed.asset.asset, page_number(visit)
    alerts, notices = split_notices(read_open(db, [name]))
    loaded = load_asset(visit, name, assessed.as_of)
    history, first = loaded.history, _first_concern(assessed, alerts)
    asked = assessed.component(visit.query["component"]) if "component" in visit.query else None
    subject = _subject(visit, asked or first, alerts)
    study = _study(visit, history, subject)
    events = recent_events(db, name, _EVENTS_A_PAGE + 1, (page - 1) * _EVENTS_A_PAGE)
    return show_page(
        visit,
        "asset.html",
        assessed=assessed,
        subject=subject,
        first=first,
        lead=next(iter(read_leads(db, visit.config, [subject.result], assessed.as_of).values()), None),
        evidence=gather_evidence(
            subject,
            history,
            study,
            visit.config,
            visit.site.current_snapshot(),
            fleet_history(visit) if assessed.asset.type else None,
        ),
        modes=make_worksheet(history).modes,
        events=events[:_EVENTS_A_PAGE],
        page=page,
        more_events=len(events) > _EVENTS_A_PAGE,
        open_alerts=alerts,
        open_notices=notices,
        alerts=read_episodes(db, name, _ALERTS_SHOWN),
        past_notices=read_resolved(db, name, _ALERTS_SHOWN, notices=True),
        expecting=name_key(name) in changed_assets(db, assessed.change),
        set_aside=set_aside,
        overruns=loaded.describe_overruns(visit.config.zone),
        overhauls=recent_events_by_asset(db, [name], 1, until=visit.now, kinds=[Kind.OVERHAUL])[name_key(name)],
        actions=read_actions(db, name, _ACTIONS_SHOWN),
        stamp=stamp,
        by=remembered_name(visit),
        now=visit.now,
        new_id=f"page-{uuid4().hex[:16]}",
    )


def _first_concern(assessed: Assessed, alerts: list[Episode]) -> ComponentResult:
    """Choose the critical component or one with a finding, unless the only open alerts are for replacements."""
    to_replace = alerts and all(alert.kind == "replacement" for alert in alerts)
    alerted = assessed.component(alerts[0].component) if to_replace else None
    return alerted or first_part(assessed.asset, assessed.components)


def _subject(visit: Visit, result: ComponentResult, alerts: list[Episode]) -> AssessedComponent:
    """Pair a component with its row of the plan. The alert is newer than the plan, so it decides on replacing."""
    plan = latest_plan(visit)
    rows = (row for row in (plan.parts if plan else ()) if row.asset == result.asset)
    planned = next((row for row in rows if row.component == result.component), None)
    alerted = any(alert.kind == "replacement" and alert.component == result.component for alert in alerts)
    return AssessedComponent(result, planned, overdue=alerted)


def _study(visit: Visit, history: History, subject: AssessedComponent) -> Study:
    """Analyse the part's lives. The whole plant is read only where the plan took them from the fleet."""
    if subject.planned and subject.planned.life_source == "type":
        return plant_study(visit)
    return Study.of(history, visit.config.plan)
