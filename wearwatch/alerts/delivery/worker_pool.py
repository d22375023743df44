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
from wearwatch.store import outbox
from wearwatch.store.database import Database

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.1
_FAULT_SECONDS = 3.0


class _Running(NamedTuple):
    route: Route
    thread: Thread
    stop: Event


class Delivery:
    """The workers of all routes."""

    def __init__(self, database: Path, current_config: Callable[[], Config]) -> None:
        self._database, self._current_config = database, current_config
        self._running: dict[str, _Running] = {}

    def follow_config(self) -> None:
        """Start and stop workers to match the routes. An edited route's new worker waits for its old one to end."""
        wanted = {route.label: route for route in self._current_config().routes}
        for label, running in list(self._running.items()):
            if wanted.get(label) != running.route:
                running.stop.set()
            if not running.thread.is_alive():
                del self._running[label]
        for label in wanted.keys() - self._running.keys():
            stop = Event()
            thread = Thread(target=self._work, args=(wanted[label], stop), name=label, daemon=True)
            self._running[label] = _Running(wanted[label], thread, stop)
            thread.start()

    def stop(self, deadline: float) -> None:
        """Give messages that are on their way until this monotonic time. The rest go at the next start."""
        for running in self._running.values():
            running.stop.set()
        for running in self._running.values():
            running.thread.join(max(0, deadline - time.monotonic()))

    def _work(self, route: Route, stop: Event) -> None:
        try:
            with Database.open(self._database) as db:
                self._keep_sending(RouteWorker(db, make_sender(route, outbox.monitor_id(db))), route, stop)
        except WearwatchError as error:
            log.error("Route %s waits: %s", route.label, error)
            stop.wait(10 * _FAULT_SECONDS)

    def _keep_sending(self, worker: RouteWorker, route: Route, stop: Event) -> None:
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
