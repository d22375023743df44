"""The application: its routes, its guards, and how faults are answered."""

from collections.abc import Callable
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from wearwatch.assess.snapshot import Snapshot
from wearwatch.config import Config
from wearwatch.errors import InputError, WearwatchError
from wearwatch.web import api
from wearwatch.web.answers import Failure
from wearwatch.web.guards import Guard, wants_page
from wearwatch.web.pages import (
    actions,
    asset_page,
    import_page,
    losses_page,
    plan_page,
    plant_page,
    rejects_page,
    schedule_actions,
    sign_in_page,
)
from wearwatch.web.pages.page_frame import show_document
from wearwatch.web.sessions import Sessions
from wearwatch.web.visits import Site, get

_PAGES = [
    get("/", plant_page.show_plant),
    get("/asset", asset_page.show_asset),
    get("/plan", plan_page.show_plan),
    get("/losses", losses_page.show_losses),
    get("/rejects", rejects_page.show_rejects),
]
_HEADINGS = {404: "Not found", 503: "Not available now"}


def create_app(
    database_path: Path,
    current_config: Callable[[], Config],
    current_snapshot: Callable[[], Snapshot | None] = lambda: None,
) -> Starlette:
    """Build the ASGI application. The config is asked for at each request, so an edited token holds at once.

    `current_snapshot` gives the fleet priors of the last full refit, so that charts agree with the stored figures.
    """
    site = Site(database_path, current_config, current_snapshot, Sessions(database_path))
    app = Starlette(
        routes=[
            *api.ROUTES,
            *_PAGES,
            *actions.ROUTES,
            *import_page.ROUTES,
            *schedule_actions.ROUTES,
            *sign_in_page.ROUTES,
        ],
        middleware=[Middleware(Guard, site), Middleware(GZipMiddleware, compresslevel=1)],
        exception_handlers=dict.fromkeys((HTTPException, WearwatchError, ClientDisconnect), _answer_fault),
    )
    app.router.redirect_slashes = False
    app.state.site = site
    return app


def _answer_fault(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status, message, headers = error.status_code, error.detail, dict(error.headers or {})
    elif isinstance(error, InputError | ClientDisconnect):
        status, message, headers = 400, str(error), {}
    else:
        status, message, headers = 503, str(error), {"Retry-After": "5"}
    if wants_page(request):
        words = {"heading": _HEADINGS.get(status, "That did not work"), "message": message}
        config, posted = request.app.state.site.current_config(), request.method == "POST"
        response = show_document("error.html", config, status, posted=posted, **words)
    else:
        response = api.json_response(Failure(message), status)
    response.headers.update(headers)
    return response
