"""What each child process does. Each imports only what it needs."""

import os
import socket
import sys
from threading import Thread
from typing import TYPE_CHECKING

from wearwatch.ingest.sources.read_loop import read_source
from wearwatch.ingest.sources.source import Source
from wearwatch.service.children import SupervisorPipe
from wearwatch.store.database import Database

if TYPE_CHECKING:
    from wearwatch.assess.snapshot import Snapshot

_BATCH_NICENESS = 5


def follow_source(kind: type[Source], name: str, link: SupervisorPipe) -> None:
    """Read one source into the database."""
    with Database.open(link.config().database) as db:
        read_source(db, kind, name, link.next_round, link.stop)


def refit_changed(link: SupervisorPipe) -> None:
    """Refit the assets that got events, and review the alerts."""
    from wearwatch.scheduler.quick_refits import run_quick_refits

    with Database.open(link.config().database) as db:
        run_quick_refits(db, link.next_round, link.basis, link.stop)


def refit_plant(link: SupervisorPipe) -> None:
    """Refit the whole plant and make the plan, giving way to the work that someone waits for."""
    from wearwatch.scheduler.full_refits import run_full_refits

    if hasattr(os, "nice"):
        os.nice(_BATCH_NICENESS)
    with Database.open(link.config().database) as db:
        run_full_refits(db, link.next_round, link.publish, link.stop)


def serve_http(listener: socket.socket, link: SupervisorPipe) -> None:
    """Serve the pages, the API and the metrics."""
    import uvicorn

    from wearwatch.web.app import create_app

    def current_snapshot() -> "Snapshot | None":
        basis = link.basis()
        return basis.snapshot if basis else None

    async def beat() -> None:
        link.next_round()

    app = create_app(link.config().database, link.config, current_snapshot=current_snapshot)
    settings = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=2,
        callback_notify=beat,
        timeout_notify=-sys.maxsize,  # Every second, also after the clock is set back.
    )
    server = uvicorn.Server(settings)

    def stop_when_told() -> None:
        link.stop.wait()
        server.should_exit = True

    Thread(target=stop_when_told, daemon=True).start()
    server.run([listener])
