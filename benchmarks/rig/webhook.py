"""A webhook receiver that remembers what it was sent, and can be made to fail."""

import contextlib
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple, Self

from benchmarks.rig.programs import wait_for
from benchmarks.rig.service import Json


class Call(NamedTuple):
    """One request to the webhook."""

    at: float
    """On the monotonic clock."""
    body: Json
    status: int


class Webhook:
    """A server on loopback, for use as a context manager."""

    def __init__(self, status: int = 200, delay_seconds: float = 0) -> None:
        self.status = status
        self.delay_seconds = delay_seconds
        """The time between taking a request and answering it."""
        self.calls: list[Call] = []
        self.called = threading.Event()
        self._closed = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), self._handler())
        self.url = f"http://127.0.0.1:{self._server.server_port}/hook"

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed.set()
        self._server.shutdown()
        self._server.server_close()

    def accepted(self) -> list[Json]:
        """The bodies that were answered with success, without the retries of one `id`."""
        return list({call.body["id"]: call.body for call in self.calls[:] if call.status < 300}.values())

    def alerts(self, **fields: object) -> list[Json]:
        """The accepted alerts that have these fields, each of a summary's by itself."""
        told = [alert for body in self.accepted() for alert in alerts_in(body)]
        return [alert for alert in told if all(alert.get(name) == value for name, value in fields.items())]

    def wait_for(self, **fields: object) -> list[Json]:
        """As `alerts`, once there is one."""
        return wait_for(f"an alert with {fields}", lambda: self.alerts(**fields))

    def _handler(self) -> type[BaseHTTPRequestHandler]:
        webhook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                length = int(self.headers["Content-Length"])
                content = self.rfile.read(length)
                if len(content) < length:  # the sender was killed
                    return
                status = webhook.status
                webhook.calls.append(Call(time.monotonic(), json.loads(content), status))
                webhook.called.set()
                webhook._closed.wait(webhook.delay_seconds)
                with contextlib.suppress(ConnectionError):
                    self.send_response(status)
                    self.send_header("Content-Length", "0")
                    self.end_headers()

            def log_message(self, format: str, *args: object) -> None:
                """Keep the output of the run clean."""

        return Handler


def alerts_in(body: Json) -> list[Json]:
    """The alerts that one call tells of: a summary's members, or else the call itself."""
    return list(body.get("alerts") or [body])
