"""The plant: which assets need work, and when."""

from starlette.responses import Response

from wearwatch.assess.results import STATES
from wearwatch.model.events import name_key
from wearwatch.planning.briefing import Briefing
from wearwatch.store import assessments
from wearwatch.store.alert_episodes import read_open
from wearwatch.store.briefing_reader import brief_stored
from wearwatch.store.plans import plan_stamp
from wearwatch.store.totals import held
from wearwatch.support.times import local_time
from wearwatch.web.pages.page_data import latest_plan
from wearwatch.web.pages.page_frame import Paging, show_page
from wearwatch.web.timeline import MOST_COMING, MOST_OVERDUE, make_timeline
from wearwatch.web.visits import Visit

_ASSETS_A_PAGE = 25


def show_plant(visit: Visit) -> Response:
    """List the assets by urgency, or where there are none say how to send the first event."""
    db = visit.db
    with db.snapshot():
        counts = assessments.count_states(db)
        if not any(counts.values()):
            example_time = local_time(visit.now, visit.config.zone).isoformat(timespec="seconds")
            return show_page(visit, "empty.html", stored=held(db).stored, example_time=example_time)
        paging = Paging(visit, _matching(visit, 0, 0).total, _ASSETS_A_PAGE)
        rows = _matching(visit, paging.offset, paging.size).rows
        urgent = assessments.read_page(db, limit=MOST_OVERDUE).rows
        alerts = read_open(db, [row.asset.asset for row in rows])
        coming = assessments.read_coming(db, MOST_COMING, after=visit.now)
    as_of = max(row.as_of for row in (*urgent, *rows))
    return show_page(
        visit,
        "plant.html",
        briefing=_briefing(visit, as_of),
        counts=counts,
        rows=rows,
        paging=paging,
        as_of=as_of,
        now=visit.now,
        alerts={(name_key(alert.asset), alert.kind): alert for alert in alerts},
        timeline=make_timeline([*urgent, *coming], latest_plan(visit), visit.now),
        stale=assessments.count_stale(db),
        areas=assessments.read_areas(db),
        types=assessments.read_types(db),
    )


def _briefing(visit: Visit, as_of: float) -> Briefing:
    snapshot = visit.site.current_snapshot()

    def write() -> Briefing:
        return brief_stored(visit.db, visit.config, latest_plan(visit), snapshot, as_of)

    version = assessments.last_serial(visit.db), plan_stamp(visit.db), snapshot is None
    return visit.site.cache.get("briefing", version, write)


def _matching(visit: Visit, offset: int, limit: int) -> assessments.Page:
    query = visit.query
    return assessments.read_page(
        visit.db,
        search=query.get("q", ""),
        states=[state for state in STATES if state == query.get("state")],
        area=query.get("area") or None,
        type=query.get("type") or None,
        stale=True if query.get("stale") else None,
        offset=offset,
        limit=limit,
    )
