"""Who may ask: the token, and the checks that keep other sites from using a visitor's browser."""

import time
from collections.abc import Callable
from urllib.parse import urlencode, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearwatch.config import Config
from wearwatch.config.http import Http, is_loopback
from wearwatch.web.sessions import has_access

HEALTH_PATHS = ("/healthz", "/readyz")
SIGN_IN_PATH = "/sign-in"

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class Guard:
    """Middleware that refuses what may not pass, and gives every answer its protective headers."""

    def __init__(self, app: ASGIApp, current_config: Callable[[], Config]) -> None:
        self._app = app
        self._current_config = current_config

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_protected(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = _refusal(Request(scope), self._current_config().http) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send_protected)


def wants_page(request: Request) -> bool:
    """Tell whether a person in a browser is asking, and not a program."""
    return "text/html" in request.headers.get("accept", "") and "/" not in request.scope["path"][1:]


def _refusal(request: Request, http: Http) -> Response | None:
    path = request.scope["path"]
    if path in HEALTH_PATHS:
        return None
    if not http.token and not _is_own_host(request, http):
        return _refuse(403, "This host name is not known here. Use localhost, or set url or token under [http].")
    if request.method not in ("GET", "HEAD") and _is_from_another_site(request, http):
        return _refuse(403, "A page of another site can't write here. Send from a program, or use these pages.")
    if path == SIGN_IN_PATH or has_access(request, http, time.time()):
        return None
    if wants_page(request):
        wanted = f"{path[1:]}?{request.scope['query_string'].decode('latin-1')}" if request.method == "GET" else ""
        return RedirectResponse(f".{SIGN_IN_PATH}?{urlencode({'next': wanted.rstrip('?')})}", 303)
    response = _refuse(401, "The token is missing or wrong. Send the header `Authorization: Bearer TOKEN`.")
    response.headers["WWW-Authenticate"] = 'Bearer realm="wearwatch"'
    return response


def _refuse(status: int, reason: str) -> Response:
    return JSONResponse({"error": reason}, status)


def _is_own_host(request: Request, http: Http) -> bool:
    """Check the Host header, which stops a site that points its own name at 127.0.0.1 (DNS rebinding)."""
    try:
        host = urlsplit(f"//{request.headers.get('host', 'localhost')}").hostname or ""
    except ValueError:
        return False
    return is_loopback(host) or host == urlsplit(http.base_url).hostname


def _is_from_another_site(request: Request, http: Http) -> bool:
    """Detect a cross-site request by Sec-Fetch-Site, or on plain HTTP by Origin. Programs send neither."""
    if fetch_site := request.headers.get("sec-fetch-site"):
        return fetch_site not in ("same-origin", "none")
    if (origin := request.headers.get("origin")) is None:
        return False
    own = (request.headers.get("host", "").lower(), urlsplit(http.base_url).netloc.lower())
    return origin.lower().partition("://")[2] not in own
