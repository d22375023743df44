"""The HTTP port. The supervisor holds it, so that no connection is refused while the web process starts."""

import errno
import socket
import time
from threading import Event

from msgspec.structs import replace

from wearwatch.config import Config
from wearwatch.config.http import Http
from wearwatch.errors import WearwatchError

_PATIENCE_SECONDS = 6.0
"""The children of a supervisor that was killed hold the port for a moment longer."""


def listen(http: Http, patience_seconds: float = _PATIENCE_SECONDS) -> socket.socket:
    """Bind the address, or say why that can't be done."""
    host, port = http.address
    deadline = time.monotonic() + patience_seconds
    while True:
        try:
            return _bind(host, port)
        except OSError as error:
            in_use = error.errno == errno.EADDRINUSE
            if not in_use or time.monotonic() > deadline:
                cause = "another program has that port" if in_use else str(error.strerror).partition(" (while")[0]
                raise WearwatchError(f"Can't listen on {http.listen}: {cause}. Set `listen` under [http].") from None
            pause(0.1)


def _bind(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    listener = socket.create_server((host, port), family=family, backlog=1024)
    # Connections inherit this. asyncio sets it only on sockets that it made itself.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def with_port(config: Config, listener: socket.socket) -> Config:
    """Put the port that was bound into a config that asked for any free one."""
    if config.http.address[1]:
        return config
    address = f"{config.http.listen.rpartition(':')[0]}:{listener.getsockname()[1]}"
    return replace(config, http=replace(config.http, listen=address))


def pause(seconds: float) -> None:
    """Wait without `time.sleep`, which raises under the libfaketime that tests a jump of the clock."""
    Event().wait(seconds)
