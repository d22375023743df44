"""Read a log as `import` does, and look at the events."""

from dataclasses import dataclass
from datetime import UTC, datetime

import msgspec
import pytest

from wearwatch.config import parse_config
from wearwatch.ingest.mapping.mapper import make_mapper
from wearwatch.ingest.sources.files.importing import import_logs
from wearwatch.model.records import Counts, Origin, Record
from wearwatch.store.database import Database
from wearwatch.store.stored_events import iter_events
from wearwatch.store.stored_rejects import list_rejects


@dataclass
class Imported:
    counts: Counts
    notes: str
    events: list
    reasons: list

    def column(self, field):
        return [getattr(event, field) for event in self.events]

    @property
    def times(self):
        return [f"{datetime.fromtimestamp(event.time, UTC):%Y-%m-%d %H:%M}" for event in self.events]

    @property
    def kinds(self):
        return [event.kind.word for event in self.events]

    @property
    def contents(self):
        """The events without their ids, in an order that doesn't depend on them."""
        return sorted(msgspec.json.encode(msgspec.structs.replace(event, id="")) for event in self.events)


@pytest.fixture
def imported(tmp_path):
    """Import text, bytes or a file under a config, into a database of its own."""

    def run(content, config="", name="log.csv", **options):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / name
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        with Database.temporary() as db:
            report = import_logs(db, [path], parse_config(config, tmp_path), **options)
            reasons = [reject.reason for reject in reversed(list_rejects(db))]
            return Imported(report.counts, "\n".join(report.notes), list(iter_events(db)), reasons)

    return run


@pytest.fixture
def mapped():
    """The outcome of one Kafka message under a config."""

    def run(message, config="", topic="breakdowns"):
        payload = message if message is None or isinstance(message, bytes) else msgspec.json.encode(message)
        return make_mapper(parse_config(config))(Origin("kafka", topic, "0"), [Record(0, payload, "fallback")])[0]

    return run
