import json
import threading
from contextlib import contextmanager

import pytest

from benchmarks.rig.programs import wait_for
from wearwatch.config.kafka import Kafka
from wearwatch.config.root import Config
from wearwatch.ingest.sources.kafka.consumer import consume
from wearwatch.store.database import Database
from wearwatch.store.kafka_offsets import kafka_status
from wearwatch.store.stored_events import iter_events
from wearwatch.store.totals import received


class Site:
    """A database with its consumer, watched through a second connection as other processes do."""

    def __init__(self, db):
        self.db = db
        self.config = Config()

    @staticmethod
    def messages(*notes, **fields):
        """Without ids, so that only the consumer keeps them from being doubled."""
        event = {"time": "2025-01-01T00:00:00Z", "asset": "pump", **fields}
        return [json.dumps({**event, "note": str(note)}).encode() for note in notes]

    @contextmanager
    def consuming(self, address, *topics, **settings):
        self.config = Config(kafka=Kafka(bootstrap_servers=(address,), topics=topics, **settings))
        stop = threading.Event()
        with Database.open(self.db.path) as self.writer:
            thread = threading.Thread(target=consume, args=(self.writer, lambda: self.config, stop))
            thread.start()
            try:
                yield
            finally:
                stop.set()
                thread.join()

    @property
    def status(self):
        return kafka_status(self.db)

    @property
    def notes(self):
        return sorted(event.note for event in iter_events(self.db))

    def wait_for_notes(self, *notes):
        """Until so many events are stored; they must be these, each read once."""
        wait_for(f"{len(notes)} events", lambda: received(self.db).stored >= len(notes))
        assert self.notes == sorted(map(str, notes))
        assert received(self.db).duplicate == received(self.db).corrected == 0

    def wait_until_complete(self, moment):
        wait_for("the consumer to catch up", lambda: (self.status.state.complete_until or 0) >= moment)

    def wait_for_error(self):
        return wait_for("an error", lambda: self.status.state.error)


@pytest.fixture
def site(store):
    return Site(store)
