import json

import pytest

from wearwatch.config import parse_config
from wearwatch.config.mapping import FIELDS
from wearwatch.errors import InputError
from wearwatch.ingest import limits
from wearwatch.ingest.mapping.event_schema import event_schema
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.model.events import Event
from wearwatch.store.database import Database

EVENT = {"time": "2024-01-15T06:00:00Z", "asset": "a"}


@pytest.fixture
def post():
    with Database.temporary() as db:
        yield lambda body: import_json(db, body.encode() if isinstance(body, str) else body, parse_config(""))


def test_an_event_an_array_and_lines_share_their_ids(post):
    assert post(json.dumps(EVENT, indent=2)).counts.stored == 1
    assert post(json.dumps([EVENT, EVENT])).counts.stored == 1
    counts = post("\n".join([json.dumps(dict(reversed(EVENT.items())))] * 3)).counts
    assert (counts.duplicate, counts.stored) == (2, 1)


def test_a_bad_event_does_not_stop_the_others(post):
    received = post(json.dumps([EVENT, 5, {"asset": "a"}]))
    assert (received.counts.stored, [place[-7:] for place, _ in received.rejects]) == (1, ["event 2", "event 3"])


@pytest.mark.parametrize(
    "body", ["", "time,asset\n2024-01-15,a", '{"time":', "[" * 50_000, b"\x00\x00\x00\x00\x01\x02", "7"]
)
def test_a_body_that_is_no_json_is_refused(post, body):
    with pytest.raises(InputError, match="The request"):
        post(body)


def test_the_limits_of_a_request(post, monkeypatch):
    monkeypatch.setattr(limits, "REQUEST_EVENTS", 2)
    with pytest.raises(InputError, match="limit of 2 events"):
        post(json.dumps([EVENT] * 3))
    with pytest.raises(InputError, match="limit of 64 MiB"):
        post(b" " * (limits.REQUEST_BYTES + 1))


def test_the_schema_has_every_field_and_only_words_that_are_read(mapped):
    schema = event_schema()
    assert sorted(schema["properties"]) == sorted(FIELDS)
    severities = schema["properties"]["severity"]["anyOf"][0]["enum"]
    changes = [{"kind": kind} for kind in schema["properties"]["kind"]["enum"]] + [{"severity": s} for s in severities]
    assert all(isinstance(mapped(schema["examples"][0] | change), Event) for change in changes)
