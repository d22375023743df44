"""A database of every released format still opens, with all that it held."""

import gzip
import hashlib
import re
from pathlib import Path

import pytest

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


@pytest.fixture(params=RELEASED_STEPS)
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
