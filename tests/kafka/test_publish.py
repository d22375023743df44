"""`wearwatch publish`, through a real broker and back."""

import json
import time
from pathlib import Path

import pytest

from benchmarks.rig.programs import free_port
from wearwatch.config import Config
from wearwatch.ingest.mapping.mapper import make_mapper
from wearwatch.store.database import Database
from wearwatch.store.rebuilding import rebuild
from wearwatch.store.stored_events import iter_events
from wearwatch.store.stored_rejects import list_rejects
from wearwatch.store.totals import held, received

LOG = """\
time,asset,kind,id,cost
2025-01-01 08:00,Pump 1,PM01,,10
2025-01-01 08:00,Pump 1,PM01,,10
2025-01-02 08:00,fan,PM01,7,1
2025-01-02 08:00,belt,PM01,7,2
2025-01-03 08:00,pump1,PM05,,
never,fan,PM01,,
"""
MAPPING = 'timezone = "Asia/Tokyo"\n[kinds]\nfailure = ["PM01"]\nignore = ["PM05"]\n'


@pytest.fixture
def configure(cli):
    def write(address, topic, more=""):
        Path("log.csv").write_text(LOG)
        kafka = f'[kafka]\nbootstrap_servers = ["{address}"]\ntopics = ["{topic}"]\n{more}'
        Path("wearwatch.toml").write_text(MAPPING + kafka)

    return write


def test_publish_gives_the_events_that_import_gives_however_often(cli, configure, broker, site):
    topic = broker.create_topic(partitions=4)
    configure(broker.address, topic)
    first = cli("publish", "log.csv", "--json")
    assert [first.json[key] for key in ("read", "published", "ignored", "rejected")] == [6, 4, 1, 1]
    assert "row 7" in first.err
    assert cli("publish", "log.csv").out == f"Published 4 of 6 rows to {topic}; 1 ignored, 1 rejected.\n"
    with site.consuming(broker.address, topic):
        site.wait_until_complete(time.time())
    counts = received(site.db)
    assert (counts.stored, counts.corrected, counts.duplicate) == (3, 1, 4)
    assert cli("import", "log.csv").status == 0
    with Database.open(Path("wearwatch.db")) as imported:
        assert list(iter_events(site.db)) == list(iter_events(imported))


def test_rows_that_gave_no_event_reach_the_database_once(cli, configure, broker, site):
    topic = broker.create_topic(partitions=2)
    configure(broker.address, topic)
    Path("huge.jsonl").write_text(f'{{"time": 1700000000, "asset": "fan", "note": "{"x" * 1_100_000}"}}\n')
    for _ in range(2):
        for _ in range(2):
            assert cli("publish", "log.csv", "huge.jsonl").status == 0
        with site.consuming(broker.address, topic):
            site.wait_until_complete(time.time())
    assert (held(site.db).ignored, held(site.db).rejected) == (1, 2)
    rebuild(site.db, make_mapper(Config()))
    huge, never = sorted(list_rejects(site.db), key=lambda reject: "never" in reject.reason)
    assert never.reason == '"never" in column "time" is not a date (published from log.csv, row 7)'
    assert json.loads(never.payload)["row"][:3] == ["never", "fan", "PM01"]
    assert "1 MiB" in huge.reason
    assert "PM05" in list_rejects(site.db, ignored=True)[0].payload


def test_a_work_order_that_a_later_export_cancels_is_withdrawn(cli, configure, broker, site):
    topic = broker.create_topic(partitions=4)
    configure(broker.address, topic)
    for code, stored in (("PM01", 9), ("PM05", 1), ("PM01", 1)):
        rows = "".join(f"2025-01-02 08:00,fan {n},{code if n else 'PM01'},{n}\n" for n in range(9))
        Path("log.csv").write_text(f"time,asset,kind,id\n{rows}")
        assert cli("publish", "log.csv").status == cli("import", "log.csv").status == 0
        with site.consuming(broker.address, topic):
            site.wait_until_complete(time.time())
        with Database.open(Path("wearwatch.db")) as imported:
            assert held(site.db).stored == held(imported).stored == stored


def test_a_site_publishes_to_its_own_partitions(cli, configure, broker, site):
    topic = broker.create_topic(partitions=4)
    configure(broker.address, topic, "partitions = [3]")
    assert cli("publish", "log.csv").status == 0
    with site.consuming(broker.address, topic, partitions=(3,)):
        site.wait_until_complete(time.time())
    assert received(site.db).read == 6

    configure(broker.address, topic, "partitions = [9]")
    assert "no partition 9" in cli("publish", "log.csv").err


def test_a_missing_topic_is_created_and_said(cli, configure, broker):
    configure(broker.address, "unused")
    outcome = cli("publish", "log.csv", "--topic", "made-by-publish", "--json")
    assert outcome.json["published"] == 4
    assert '"made-by-publish" did not exist' in outcome.err


def test_a_message_that_the_broker_refuses_fails_the_command(cli, configure, broker):
    with broker.admin() as admin:
        tiny = {"num_partitions": 1, "replication_factor": 1, "configs": {"max.message.bytes": "70"}}
        admin.create_topics({"tiny": tiny}, wait_for_metadata=True)
    configure(broker.address, "tiny")
    outcome = cli("publish", "log.csv")
    assert (outcome.status, outcome.out) == (1, "")
    assert "Publish the log again" in outcome.err


def test_no_broker_is_told_plainly(cli, configure):
    configure(f"127.0.0.1:{free_port()}", "breakdowns")
    down = cli("publish", "log.csv")
    assert down.status == 1
    assert "can't be reached" in down.err
    assert cli("publish", "log.csv", "--topic", "no name").status == 2
    Path("wearwatch.toml").write_text(MAPPING)
    unset = cli("publish", "log.csv")
    assert unset.status == 2
    assert "Add [kafka]" in unset.err


@pytest.mark.parametrize(
    ("setting", "codec"), [("", 1), ('compression_type = "none"', 0), ('compression_type = "lz4"', 3)]
)
def test_the_compression_can_be_set(cli, configure, broker, setting, codec):
    topic = broker.create_topic()
    configure(broker.address, topic, setting)
    assert cli("publish", "log.csv").status == 0
    [segment] = broker.log.parent.glob(f"kafka/log/{topic}-0/*.log")
    assert segment.read_bytes()[22] & 0b111 == codec  # The attributes of the first batch.
