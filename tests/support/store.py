"""A database, and a short way to put events into it."""

import hashlib
from collections import Counter

import msgspec
import pytest

from wearwatch.model.events import Event
from wearwatch.model.records import Origin, Record
from wearwatch.store.adding import add_batch
from wearwatch.store.database import Database

LOG = Origin("file", "log.csv")


@pytest.fixture
def store(tmp_path):
    with Database.open(tmp_path / "store.db", create=True) as db:
        yield db


def add(db, *outcomes, origin=LOG, replacement=None):
    """Add the outcomes as the rows of one file: a row's payload is its outcome, and equal rows are numbered."""
    records, seen = [], Counter()
    for position, outcome in enumerate(outcomes, 2):
        payload = msgspec.json.encode(outcome)
        seen[payload] += 1
        scope = "" if origin.channel == "file" else f"{origin.channel}-"
        records.append(Record(position, payload, f"{scope}{hashlib.sha256(payload).hexdigest()[:16]}-{seen[payload]}"))
    return add_batch(db, origin, records, outcomes, replacement)


def failure(id, time=1000.0, asset="pump", **fields):
    return Event(time, asset, id, **fields)
