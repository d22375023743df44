"""From a request to a plain function that has the database, the config and the body at hand."""

import asyncio
import gzip
import io
import time
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from urllib.parse import parse_qsl

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import QueryParams
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from wearwatch.assess.snapshot import Snapshot
from wearwatch.config import Config
from wearwatch.store.database import Database
from wearwatch.web.cache import Cache
from wearwatch.web.guessing import GuessLimiter
from wearwatch.web.sessions import Sessions

FORM_BYTES = 1 << 16
_MOST_WRITERS = 16
"""Of the 40 threads, so that posts which wait for the database leave some for the pages and the metrics."""


@dataclass(frozen=True)
class Site:
    """What all requests share."""

    database_path: Path
    current_config: Callable[[], Config]
    current_snapshot: Callable[[], Snapshot | None]
    sessions: Sessions
    cache: Cache = field(default_factory=Cache)
    guesses: GuessLimiter = field(default_factory=GuessLimiter)
    writers: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(_MOST_WRITERS))


@dataclass(frozen=True)
class Visit:
    """One request, with a connection of its own and the config as it was when the request came."""

    request: Request
    body: bytes
    site: Site
    db: Database
    config: Config
    now: float

    @property
    def query(self) -> QueryParams:
        """The parameters in the address."""
        return self.request.query_params

    @cached_property
    def form(self) -> dict[str, str]:
        """The filled fields of a posted form."""
        return read_form(self.body)


def get(path: str, view: Callable[[Visit], Response]) -> Route:
    """Make a route that reads."""

    async def endpoint(request: Request) -> Response:
        return await run_in_threadpool(_visit, view, request, b"")

    return Route(path, endpoint)


def post(path: str, view: Callable[[Visit], Response], most_bytes: int = FORM_BYTES) -> Route:
    """Make a route that writes."""

    async def endpoint(request: Request) -> Response:
        body = await read_body(request, most_bytes)
        async with request.app.state.site.writers:
            return await run_in_threadpool(_visit, view, request, body)

    return Route(path, endpoint, methods=["POST"])


def _visit(view: Callable[[Visit], Response], request: Request, body: bytes) -> Response:
    site: Site = request.app.state.site
    with Database.open(site.database_path) as db:
        return view(Visit(request, body, site, db, site.current_config(), time.time()))


def read_form(body: bytes) -> dict[str, str]:
    """Read the filled fields of a posted form."""
    return dict(parse_qsl(body.decode(errors="replace")))


async def read_body(request: Request, most_bytes: int = FORM_BYTES) -> bytes:
    """Read and unpack a request's body, refusing one that is too large."""
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding not in ("identity", "gzip"):
        raise HTTPException(415, "The only Content-Encoding that is read is gzip. Send the body so, or as it is.")
    declared = request.headers.get("content-length", "")
    _require_within(int(declared) if declared.isdecimal() else 0, most_bytes)
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        _require_within(len(body), most_bytes)
    return await run_in_threadpool(_unpack, body, most_bytes) if encoding == "gzip" else bytes(body)


def _unpack(packed: bytearray, most_bytes: int) -> bytes:
    try:
        with gzip.open(io.BytesIO(packed)) as stream:
            body = stream.read(most_bytes + 1)
    except (OSError, EOFError, zlib.error):
        raise HTTPException(400, "The body is marked as gzip, but is none or is cut short. Send it again.") from None
    _require_within(len(body), most_bytes)
    return body


def _require_within(size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise HTTPException(413, f"The request is larger than {most_bytes:,} bytes. Send less at a time.")
