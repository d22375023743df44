"""The first process: it holds the lock and the port, keeps the others running, and delivers notifications."""

import logging
import os
import signal
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from wearwatch import __version__
from wearwatch.alerts.delivery.worker_pool import Delivery
from wearwatch.config import Config
from wearwatch.errors import StoreError
from wearwatch.ingest.sources.source_table import configured_sources
from wearwatch.service import jobs
from wearwatch.service.children import Child
from wearwatch.service.listening import listen, pause, with_port
from wearwatch.service.reloading import ConfigWatch
from wearwatch.service.service_log import start_logging
from wearwatch.store import job_status
from wearwatch.store.database import Database
from wearwatch.store.lock import run_lock

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.1
_GRACE_SECONDS = 3.0
_FULL_REFIT_PATIENCE_SECONDS = 600.0


def run_service(config: Config, watch: ConfigWatch | None = None, listener: socket.socket | None = None) -> None:
    """Run until SIGTERM or Ctrl-C. `listener` is a port that is bound already."""
    start_logging()
    # The work is split by process. The threads of a BLAS would only fight over the same cores.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    with _signals(watch) as stopping, run_lock(config.database), Database.open(config.database, create=True) as db:
        db.verify()
        with listener or listen(config.http) as bound:
            job_status.note_failed(db, "start", "The first refit since the start has not finished yet.")
            job_status.note_mended(db, "config")
            supervisor = Supervisor(db, config, watch, bound)
            try:
                while not stopping:
                    supervisor.step()
                    pause(_LOOK_SECONDS)
            finally:
                supervisor.stop()
    log.info("Stopped.")


@contextmanager
def _signals(watch: ConfigWatch | None) -> Iterator[list[int]]:
    """Collect the signals to stop. SIGHUP reads the config again, on systems that have it."""
    stopping: list[int] = []

    def handle(number: int, frame: object) -> None:
        if watch and signal.Signals(number).name == "SIGHUP":
            watch.hurry()
        else:
            stopping.append(number)

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGINT", "SIGHUP") if hasattr(signal, name)]
    if not watch and hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        numbers.remove(signal.SIGHUP)  # under nohup
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield stopping
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class Supervisor:
    """Refits, ingest and pages each have a process, so that none ever waits for another's Python."""

    def __init__(self, db: Database, config: Config, watch: ConfigWatch | None, listener: socket.socket) -> None:
        self._db, self._watch, self._listener = db, watch, listener
        self._config = with_port(config, listener)
        self._basis: bytes | None = None
        self._logged_error: str | None = None
        self._stored_error: str | None = None
        self._full = Child("wearwatch-full", jobs.refit_plant, patience_seconds=_FULL_REFIT_PATIENCE_SECONDS)
        self._quick = Child("wearwatch-quick", jobs.refit_changed, needs_basis=True)
        self._web = Child("wearwatch-web", partial(jobs.serve_http, listener), needs_basis=True)
        self._followed: set[tuple[str, str]] = set()
        self._children = [self._web, self._full, self._quick]
        self._delivery = Delivery(config.database, lambda: self._config)
        log.info("wearwatch %s is serving %s at %s/", __version__, config.database, self._config.http.base_url)
        if not config.routes:
            log.info("The config has no [[routes]], so alerts show only on the pages and in the metrics.")

    def step(self) -> None:
        """Pass on what is new, and start what isn't running."""
        if self._watch:
            self._follow_edits(self._watch)
        self._add_sources()
        if (basis := self._full.receive()) is not None:
            self._basis = basis
            for child in self._children:
                if child.needs_basis:
                    child.send(basis)
        for child in self._children:
            child.keep_running(self._config, self._basis)
        self._delivery.follow_config()

    def _add_sources(self) -> None:
        """Give each new source a process. That of a source which has left the config idles."""
        for source in configured_sources(self._config):
            if (source.kind, source.name) not in self._followed:
                self._followed.add((source.kind, source.name))
                job = partial(jobs.follow_source, type(source), source.name)
                self._children.append(Child(f"wearwatch-{source.name}", job))

    def _follow_edits(self, watch: ConfigWatch) -> None:
        if (config := watch.poll()) is not None:
            self._config = with_port(config, self._listener)
            for child in self._children:
                child.send(self._config)
            log.info("The edited config is in use.")
        if watch.error and watch.error != self._logged_error:
            log.error("An edit was refused, and the old config runs on. %s", watch.error)
        self._logged_error = watch.error
        if watch.error != self._stored_error:
            with suppress(StoreError):  # The next step tries again.
                if watch.error:
                    job_status.note_failed(self._db, "config", watch.error)
                else:
                    job_status.note_mended(self._db, "config")
                self._stored_error = watch.error

    def stop(self) -> None:
        """Let requests, batches and messages that are under way end. A refit is simply made again at the next start."""
        deadline = time.monotonic() + _GRACE_SECONDS
        self._full.kill()
        self._quick.kill()
        for child in self._children:
            child.send(None)
        self._delivery.stop(deadline)
        for child in self._children:
            child.kill(deadline)
