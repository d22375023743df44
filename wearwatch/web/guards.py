"""Who may ask: the tokens, and the checks that keep other sites from using a visitor's browser."""

import asyncio
import time
from collections.abc import Mapping
from urllib.parse import urlencode, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearwatch.config.http import TOKEN_KEYS, Http, Right, is_loopback
from wearwatch.errors import StoreError
from wearwatch.web.sessions import cookie_name, right_of_token, signer_of
from wearwatch.web.visits import Site

HEALTH_PATHS = ("/healthz", "/readyz")
SIGN_IN_PATH, SIGN_OUT_PATH = "/sign-in", "/sign-out"
EVENTS_PATH = "/api/v1/events"
_READING = ("GET", "HEAD")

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

    def __init__(self, app: ASGIApp, site: Site) -> None:
        self._app, self._site = app, site
        self._known_sessions: set[str] = set()
        """Those whose signature was right. They are no guesses, so people stay at work while someone guesses."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_protected(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = (
            await self._refusal(Request(scope), self._site.current_config().http) if scope["type"] == "http" else None
        )
        await (refusal or self._app)(scope, receive, send_protected)

    async def _refusal(self, request: Request, http: Http) -> Response | None:
        path = request.scope["path"]
        if path in HEALTH_PATHS:
            return None
        if not http.tokens and not _is_own_host(request, http):
            return _refuse(403, "This host name is not known here. Use localhost, or set url or token under [http].")
        if request.method not in _READING and _is_from_another_site(request, http):
            return _refuse(403, "A page of another site can't write here. Send from a program, or use these pages.")
        if path == SIGN_IN_PATH or not http.tokens:
            return None
        try:
            right = await self._right(request, http)
        except HTTPException as error:
            return _refuse(error.status_code, error.detail, error.headers)
        except StoreError as error:
            return _refuse(503, str(error), {"Retry-After": "5"})
        return None if right and _allows(right, request) else _turn_away(request, right)

    async def _right(self, request: Request, http: Http) -> Right | None:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            right = right_of_token(given.strip(), http)
            await wait_for_turn(request, given.strip(), right)
            return right
        if not (session := request.cookies.get(cookie_name(http))):
            return None
        right = signer_of(session, http)
        if session not in self._known_sessions:
            await wait_for_turn(request, session, right)
        if right:
            self._known_sessions.add(session)
        return right if right and self._site.sessions.is_live(session, time.time()) else None


async def wait_for_turn(request: Request, given: str, right: Right | None) -> None:
    """Hold back the answer to an address that has been guessing, or raise a 429 where many of its requests wait."""
    site: Site = request.app.state.site
    wait = site.guesses.take_turn(request.client.host if request.client else "", given, right=right is not None)
    if wait is None:
        reason = "Too many wrong tokens have come from this address. Try again in a few seconds."
        raise HTTPException(429, reason, {"Retry-After": "5"})
    if wait:
        await asyncio.sleep(wait)


def wants_page(request: Request) -> bool:
    """Tell whether a person in a browser is asking, and not a program."""
    return "text/html" in request.headers.get("accept", "") and "/" not in request.scope["path"][1:]


def _allows(right: Right, request: Request) -> bool:
    if right == "read":
        return request.method in _READING or request.scope["path"] == SIGN_OUT_PATH
    return right == "all" or (request.method, request.scope["path"]) == ("POST", EVENTS_PATH)


def _turn_away(request: Request, right: Right | None) -> Response:
    """Send a person to the sign-in, with the form that they posted, and tell a program what it lacks."""
    page = request.scope["path"][1:]
    if wants_page(request) and "authorization" not in request.headers:
        if request.method in _READING:
            wanted = f"{page}?{request.scope['query_string'].decode('latin-1')}".rstrip("?")
            return RedirectResponse(f".{SIGN_IN_PATH}?{urlencode({'next': wanted})}", 303)
        if f"/{page}" == SIGN_OUT_PATH:
            return RedirectResponse(f".{SIGN_IN_PATH}", 303)
        if request.headers.get("content-type", "").startswith("application/x-www-form-urlencoded"):
            return RedirectResponse(f".{SIGN_IN_PATH}?{urlencode({'resume': page})}", 307)
        return RedirectResponse(f".{SIGN_IN_PATH}?{urlencode({'next': page, 'lost': 1})}", 303)
    if right:
        allowed = "only reads" if right == "read" else f"only posts to {EVENTS_PATH}"
        return _refuse(403, f"This is the {TOKEN_KEYS[right]}, which {allowed}. Use another token of [http].")
    reason = "The token is missing or wrong. Send the header `Authorization: Bearer TOKEN`."
    return _refuse(401, reason, {"WWW-Authenticate": 'Bearer realm="wearwatch"'})


def _refuse(status: int, reason: str, headers: Mapping[str, str] | None = None) -> Response:
    return JSONResponse({"error": reason}, status, headers)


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
