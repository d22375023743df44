"""A database of every released format, and of the present one, still opens, with all that it held."""

import gzip
import hashlib
import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.rig.histories import THRESHOLD, worn
from benchmarks.rig.service import route_table
from tests.fixtures.make_database import CONFIG, FOLDER
from tests.support.store import add, failure
from wearwatch.model.records import Counts
from wearwatch.store import alert_episodes, assessments, outbox, plans, trends
from wearwatch.store.database import FORMAT, Database
from wearwatch.store.kafka_offsets import kafka_status
from wearwatch.store.log_reader import read_log
from wearwatch.store.migrations import STEPS
from wearwatch.store.stored_events import find_event, iter_events
from wearwatch.store.totals import held

RELEASED_STEPS = {1: "8ea25ef66e95f5941bddd06fe675b327d8c598e92f0cfa74e9bb00b4d248aa09"}


@pytest.mark.parametrize("number", RELEASED_STEPS)
def test_a_released_step_never_changes(number):
    text = STEPS[number].read_text("utf-8")
    assert hashlib.sha256(text.encode()).hexdigest() == RELEASED_STEPS[number], "Add a step, and leave this one."


def test_the_steps_are_numbered_without_a_gap_or_a_twin():
    assert [int(path.name[:4]) for path in sorted(STEPS[1].parent.glob("*.sql"))] == list(range(1, FORMAT + 1))


@pytest.fixture(params=sorted({*RELEASED_STEPS, FORMAT}))
def old(request, cli):
    Path("wearwatch.toml").write_text(CONFIG)
    Path("wearwatch.db").write_bytes(gzip.decompress((FOLDER / f"format-{request.param}.db.gz").read_bytes()))
    with Database.open(Path("wearwatch.db")) as db:
        yield db


def schema_of(db):
    """Give the format and each table's and index's SQL, without comments, quotes and spacing."""
    rows = db.execute("SELECT name, coalesce(sql, '') FROM sqlite_master")
    return db.value("PRAGMA user_version"), {name: re.sub(r'--.*|["\[\]\s]', "", sql) for name, sql in rows}


def test_it_gets_the_tables_of_a_new_database(old, store):
    assert schema_of(old) == schema_of(store)


def test_it_keeps_its_events_and_offsets(old):
    assert held(old) == Counts(read=42, stored=19, duplicate=19, corrected=2, ignored=1, rejected=1)
    log = read_log(old)
    assert sorted(log.cost[log.cost > 0]) == [*range(4, 21), 100]
    assert log.factor_sets == ({"dust": 2},)
    assert [position.next_offset for position in kafka_status(old).partitions] == [3]
    assert add(old, find_event(old, "", "4"), failure("3"), failure("new")) == Counts(read=3, stored=1, duplicate=2)


def test_it_keeps_how_far_kafka_was_complete(old):
    assert kafka_status(old).state.complete_until is not None


def test_it_keeps_its_assessments_and_its_undelivered_alert(old):
    (episode,) = alert_episodes.read_open(old)
    (route,) = outbox.read_routes(old)
    assert episode.asset == "pump"
    assert len(outbox.read_pending(old, route.label)) == 1
    assert {one.asset for one in assessments.read_latest(old).assets} >= {"pump"}
    assert trends.read_trend(old, "pump", "seal")
    assert plans.read_plan(old).parts


def test_its_records_can_be_mapped_again(old, cli):
    events = list(iter_events(old))
    assert cli("rebuild").status == 0
    assert list(iter_events(old)) == events


def test_open_alerts_keep_their_ids_and_notes_through_a_start(make_service, receiver):
    """The fixture is simulated, and was written by release 1, with its `ack`, `snooze` and `backup`."""
    config = '[assets.pump]\nmtbf_threshold = "5d"\n[assets.belt]\nfailure_cost = 5000\nreplacement_cost = 500\n'
    service = make_service(config + route_table("webhook", receiver.url) + THRESHOLD)
    service.database.write_bytes(gzip.decompress((FOLDER / "format-1-notes.db.gz").read_bytes()))
    with closing(sqlite3.connect(service.database)) as raw:
        ids = {alert_id for (alert_id,) in raw.execute("SELECT id FROM alerts")}
    service.start().wait_until_ready()
    service.post(worn("press"))
    receiver.wait_for(asset="press")
    alerts = [
        one for one in json.loads(service.output_of("alerts", "--all", "--json"))["alerts"] if one["alert_id"] in ids
    ]
    assert [(one["kind"], one["status"], one["note"], one["snoozed_until"]) for one in alerts] == [
        ("overhaul", "firing", "Booked for week 14", None),
        ("replacement", "firing", 'Größe 6" ordered', "2099-01-01T00:00:00Z"),
    ]
    assert "Booked for week 14" in service.get("/asset?name=pump").text
    assert {one["asset"] for one in receiver.alerts()} == {"press"}
