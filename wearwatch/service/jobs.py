"""What each child process does. Each imports only what it needs."""

import os
import socket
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
    from wearwatch.service.http_server import serve
    from wearwatch.web.app import create_app

    def current_snapshot() -> "Snapshot | None":
        basis = link.basis()
        return basis.snapshot if basis else None

    async def beat() -> None:
        link.next_round()

    app = create_app(link.config().database, link.config, current_snapshot=current_snapshot)
    serve(app, listener, beat, link.stop)
