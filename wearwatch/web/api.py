"""The routes for programs: the JSON API, the metrics and the health checks."""

import time
from datetime import UTC
from typing import Any

import msgspec
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from wearwatch.alerts.health import find_problems, is_ready
from wearwatch.alerts.metrics import CONTENT_TYPE, render_metrics
from wearwatch.assess.results import Assessment
from wearwatch.errors import StoreError
from wearwatch.history.containment import SetAside
from wearwatch.ingest.limits import REQUEST_BYTES
from wearwatch.ingest.mapping.event_schema import event_schema
from wearwatch.ingest.sources.files.open_doubts import stored_doubts
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.store.assessments import read_asset, read_latest
from wearwatch.store.database import Database
from wearwatch.store.loading import status_of
from wearwatch.store.plans import read_plan
from wearwatch.store.set_aside import read_set_aside
from wearwatch.store.totals import held
from wearwatch.store.trends import read_trend
from wearwatch.support.times import instant, local_time
from wearwatch.web.answers import Health, Point, Receipt, Reject, Trend
from wearwatch.web.guards import EVENTS_PATH
from wearwatch.web.openapi import describe_api
from wearwatch.web.visits import Site, Visit, get, post


def json_response(value: Any, status: int = 200) -> Response:
    """Answer with the value as JSON. NaN and infinity become null."""
    return Response(msgspec.json.encode(value), status, media_type="application/json")


async def show_health(request: Request) -> Response:
    """Answer without a thread or the database, so that a busy service is never taken for a dead one."""
    return json_response(Health("ok", []))


def show_readiness(request: Request) -> Response:
    """Say whether the service works. Anyone may ask, so the problems are only named."""
    site: Site = request.app.state.site
    try:
        with Database.open(site.database_path) as db:
            problems = find_problems(db, site.current_config(), time.time())
    except StoreError:
        return json_response(Health("not ready", ["database"]), 503)
    kinds: list[str] = list(dict.fromkeys(problem.kind for problem in problems))
    return json_response(Health("ok", kinds)) if is_ready(problems) else json_response(Health("not ready", kinds), 503)


def show_metrics(visit: Visit) -> Response:
    """Answer Prometheus's scrape."""
    return Response(render_metrics(visit.db, visit.config), media_type=CONTENT_TYPE)


def show_status(visit: Visit) -> Response:
    """Answer with the latest assessment, in the shape of `analyze --json`."""
    with visit.db.snapshot():
        latest, counts, aside = read_latest(visit.db), held(visit.db), read_set_aside(visit.db, "refit")
    latest = latest or Assessment(local_time(int(visit.now), UTC), visit.config.monitor.method, [], [])
    status = status_of(latest, counts, (SetAside(one.asset, one.reason) for one in aside.values()))
    return json_response(msgspec.structs.replace(status, doubts=stored_doubts(visit.db, visit.config)))


def show_history(visit: Visit) -> Response:
    """Answer with a component's past assessments, by default those of the critical one."""
    assessed, name = read_asset(visit.db, visit.query.get("asset", "")), visit.query.get("component")
    part = assessed and (assessed.critical if name is None else assessed.component(name))
    if not part:
        raise HTTPException(404, "No such asset or component. Give ?asset= and perhaps &component= as in the status.")
    points = [
        Point(instant(at), state, mtbf, low, high, threshold, probability, instant(due_at))
        for at, _, state, mtbf, low, high, threshold, probability, due_at in read_trend(
            visit.db, part.asset, part.component
        )
    ]
    return json_response(Trend(part.asset, part.component, points))


def show_plan(visit: Visit) -> Response:
    """Answer with the latest plan, in the shape of `plan --json`."""
    if (plan := read_plan(visit.db)) is None:
        raise HTTPException(503, "No plan has been made yet. It follows the first full refit; ask again shortly.")
    return json_response(plan)


def receive_events(visit: Visit) -> Response:
    """Store the posted events, and answer after the commit. As with `import`, fail only if none could be read."""
    received = import_json(visit.db, visit.body, visit.config)
    counts, rejects = received.counts, [Reject(*reject) for reject in received.rejects]
    failed = counts.read > 0 and counts.rejected == counts.read
    error = f"No event could be read. {rejects[0].place}: {rejects[0].reason}" if failed else msgspec.UNSET
    receipt = Receipt(**msgspec.structs.asdict(counts), rejects=rejects or msgspec.UNSET, error=error)
    return json_response(receipt, 400 if failed else 200)


ROUTES = [
    Route("/healthz", show_health),
    Route("/readyz", show_readiness),
    get("/metrics", show_metrics),
    get("/api/v1/status", show_status),
    get("/api/v1/history", show_history),
    get("/api/v1/plan", show_plan),
    post(EVENTS_PATH, receive_events, REQUEST_BYTES),
    Route("/api/v1/event.schema.json", lambda request: json_response(event_schema())),
    Route("/openapi.json", lambda request: json_response(describe_api())),
]
