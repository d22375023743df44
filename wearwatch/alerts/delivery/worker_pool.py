"""A thread for each route, so that one that hangs or fails delays no other."""

import logging
import time
from collections.abc import Callable
from pathlib import Path
from threading import Event, Thread
from typing import NamedTuple

from wearwatch.alerts.delivery.route_worker import RouteWorker
from wearwatch.alerts.routes import make_sender
from wearwatch.config import Config
from wearwatch.config.alerts import Route
from wearwatch.errors import WearwatchError
from wearwatch.store.database import Database

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.1
_FAULT_SECONDS = 3.0


class _Line(NamedTuple):
    route: Route
    thread: Thread
    stop: Event


class Delivery:
    """The couriers of all routes."""

    def __init__(self, database: Path, current_config: Callable[[], Config]) -> None:
        self._database, self._current_config = database, current_config
        self._lines: dict[str, _Line] = {}

    def follow_config(self) -> None:
        """Start and stop couriers to match the routes. An edited route's new courier waits for its old one to end."""
        wanted = {route.label: route for route in self._current_config().routes}
        for label, line in list(self._lines.items()):
            if wanted.get(label) != line.route:
                line.stop.set()
            if not line.thread.is_alive():
                del self._lines[label]
        for label in wanted.keys() - self._lines.keys():
            stop = Event()
            thread = Thread(target=self._carry, args=(wanted[label], stop), name=label, daemon=True)
            self._lines[label] = _Line(wanted[label], thread, stop)
            thread.start()

    def stop(self, deadline: float) -> None:
        """Give messages that are on their way until this monotonic time. The rest go at the next start."""
        for line in self._lines.values():
            line.stop.set()
        for line in self._lines.values():
            line.thread.join(max(0, deadline - time.monotonic()))

    def _carry(self, route: Route, stop: Event) -> None:
        try:
            with Database.open(self._database) as db:
                self._keep_carrying(RouteWorker(db, make_sender(route)), route, stop)
        except WearwatchError as error:
            log.error("Route %s waits: %s", route.label, error)
            stop.wait(10 * _FAULT_SECONDS)

    def _keep_carrying(self, worker: RouteWorker, route: Route, stop: Event) -> None:
        told = None
        while not stop.is_set():
            try:
                went, told = worker.step(self._current_config(), time.time()), None
                stop.wait(0 if went else _LOOK_SECONDS)
            except Exception as error:
                # Another library's message may quote the route's address.
                text = str(error) if isinstance(error, WearwatchError) else f"an unexpected {type(error).__name__}"
                if text != told:
                    log.error("Route %s waits: %s", route.label, text)
                told = text
                stop.wait(_FAULT_SECONDS)
