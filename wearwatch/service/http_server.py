"""The HTTP server, on which no client can hold a connection for ever or use them all up."""

import asyncio
import socket
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from threading import Event, Thread

import h11
import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

HEAD_SECONDS = 10.0
"""The time for a request's line and headers."""
STALL_SECONDS = 30.0
"""The longest pause in a request's body, or in the taking of its answer."""
_SLOWEST_BYTES_A_SECOND = 500
_MOST_CONNECTIONS = 400
"""Windows selects among at most 512 sockets."""
_FILES_A_CONNECTION = 4
"""Its socket, and the database with its WAL and the WAL's index."""


class _Connection(H11Protocol):
    """Ends a connection whose client keeps the server waiting. When there are too many, the idlest makes room."""

    most = _MOST_CONNECTIONS

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._heard_at = self.loop.time()
        self._ends_at, self._unsent = self._heard_at + HEAD_SECONDS, 0
        self._timer = self.loop.call_later(1, self._look)
        if len(self.connections) > self.most:
            waiting = (one for one in self.connections if isinstance(one, _Connection) and one._awaits_client())
            min(waiting, key=lambda one: one._heard_at)._abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._heard_at, in_head = self.loop.time(), self.conn.their_state is h11.IDLE
        super().data_received(data)
        if self.conn.their_state is h11.SEND_BODY:
            earned = STALL_SECONDS if in_head else len(data) / _SLOWEST_BYTES_A_SECOND
            self._ends_at = min(self._ends_at + earned, self._heard_at + STALL_SECONDS)

    def on_response_complete(self) -> None:
        self._ends_at = self.loop.time() + (STALL_SECONDS if self.transport.get_write_buffer_size() else HEAD_SECONDS)
        super().on_response_complete()

    def _awaits_client(self) -> bool:
        reading = self.conn.their_state in (h11.IDLE, h11.SEND_BODY) and not self.flow.read_paused
        return reading or self.transport.get_write_buffer_size() > 0

    def _look(self) -> None:
        now, unsent = self.loop.time(), self.transport.get_write_buffer_size()
        if unsent != self._unsent or not self._awaits_client():
            self._heard_at, self._ends_at, self._unsent = now, now + STALL_SECONDS, unsent
        if now > self._ends_at:
            self._abort()
        else:
            self._timer = self.loop.call_later(1, self._look)

    def _abort(self) -> None:
        self.connections.discard(self)
        self.transport.abort()


def serve(app: ASGIApp, listener: socket.socket, beat: Callable[[], Awaitable[None]], stop: Event) -> None:
    """Serve the application on a bound socket until `stop` is set, calling `beat` every second."""
    _Connection.most = min(_MOST_CONNECTIONS, _raise_file_limit() // _FILES_A_CONNECTION)
    settings = uvicorn.Config(
        app,
        http=_Connection,
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=2,
        callback_notify=beat,
        timeout_notify=-sys.maxsize,  # Every second, also after the clock is set back.
    )
    server = uvicorn.Server(settings)

    def stop_when_told() -> None:
        stop.wait()
        server.should_exit = True

    Thread(target=stop_when_told, daemon=True).start()
    # Windows' default loop can't take over a socket that an earlier web process has used.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(server.serve([listener]))


def _raise_file_limit() -> int:
    """Raise the limit on open files as far as is allowed and useful, and return it."""
    wanted = 8192
    if sys.platform == "win32":
        return wanted
    import resource

    soft, hard = (
        wanted if one == resource.RLIM_INFINITY else one for one in resource.getrlimit(resource.RLIMIT_NOFILE)
    )
    if soft < wanted:
        with suppress(OSError, ValueError):
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (min(wanted, hard), resource.getrlimit(resource.RLIMIT_NOFILE)[1])
            )
            soft = min(wanted, hard)
    return soft
