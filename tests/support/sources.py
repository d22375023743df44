"""One of `[[sources]]`, read in a thread and watched through a second connection, as other processes do."""

import threading
import time
from contextlib import contextmanager

import pytest

from benchmarks.rig.programs import wait_for
from wearwatch.alerts.health import find_problems
from wearwatch.config import parse_config
from wearwatch.ingest.mapping.mapper import make_mapper
from wearwatch.ingest.sources.read_loop import read_source
from wearwatch.ingest.sources.source_table import configured_sources
from wearwatch.service.checking import check_setup
from wearwatch.store.database import Database
from wearwatch.store.rebuilding import rebuild
from wearwatch.store.source_states import read_state
from wearwatch.store.stored_events import iter_events
from wearwatch.store.stored_rejects import list_rejects
from wearwatch.store.totals import received


class Feed:
    name = "feed"

    def __init__(self, db, folder):
        self.db, self.folder = db, folder

    def configure(self, table, top=""):
        self.config = parse_config(f'{top}\n[[sources]]\nname = "{self.name}"\n{table}', self.folder)

    @contextmanager
    def running(self):
        stop, (source,) = threading.Event(), configured_sources(self.config)
        with Database.open(self.db.path) as writer:
            arguments = (writer, type(source), self.name, lambda: self.config, stop)
            thread = threading.Thread(target=read_source, args=arguments)
            thread.start()
            try:
                yield
            finally:
                stop.set()
                thread.join()

    @property
    def state(self):
        return read_state(self.db, self.name)

    @property
    def counts(self):
        return received(self.db)

    @property
    def events(self):
        return list(iter_events(self.db))

    @property
    def notes(self):
        return sorted(event.note for event in self.events)

    @property
    def rejects(self):
        return list_rejects(self.db)

    @property
    def problems(self):
        return [one for one in find_problems(self.db, self.config, time.time()) if one.kind == self.name]

    def check(self):
        (finding,) = (one for one in check_setup(self.config) if one.subject == self.name)
        return finding

    def wait_for(self, what, condition):
        try:
            return wait_for(what, condition, 40)
        except TimeoutError as error:
            error.add_note(f"{self.state} {self.counts}")
            raise

    def catch_up(self):
        """Wait until all that the source holds at present is stored."""
        moment = time.time()
        self.wait_for("the source to catch up", lambda: (self.state.complete_until or 0) >= moment)

    def assert_rebuilds_the_same(self):
        before = self.events
        rebuild(self.db, make_mapper(self.config))
        assert self.events == before


@pytest.fixture
def feed(store, tmp_path):
    return Feed(store, tmp_path)
