"""Avro, and JSON with a schema header: Confluent's serializers, a real broker and a stand-in registry."""

import itertools
import json
import logging
import random
import signal
import sys
import time
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from confluent_kafka.schema_registry import SchemaReference
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from benchmarks.rig.histories import chatter
from benchmarks.rig.ledger import Audit, Ledger
from benchmarks.rig.programs import wait_for
from benchmarks.rig.registry import Registry, flat_schema
from wearwatch.config import Config, parse_config
from wearwatch.errors import WearwatchError
from wearwatch.ingest.mapping.mapper import make_mapper
from wearwatch.ingest.mapping.schema_messages import Schema, write_layout
from wearwatch.ingest.sources.kafka.topic_survey import probe
from wearwatch.model.records import Origin, Record, Rejected
from wearwatch.store.rebuilding import rebuild
from wearwatch.store.stored_events import iter_events
from wearwatch.store.stored_rejects import list_rejects
from wearwatch.store.totals import held

NOTES = flat_schema(time="string", asset="string", note="string")
NEWER = flat_schema(cost="double", note="string", asset="string", time="string")


@pytest.fixture
def registry():
    with Registry() as started:
        yield started


def notes(serialize, *texts):
    return [serialize({"time": "2025-01-01T00:00:00Z", "asset": "pump", "note": str(text)}) for text in texts]


def outcome(schema, body):
    origin = Origin("kafka", "t", "0", write_layout({1: Schema("AVRO", json.dumps(schema))}))
    return make_mapper(Config())(origin, [Record(0, b"\0\0\0\0\1" + body, "id")])[0]


def test_formats_and_versions_mix_in_a_topic_and_rebuild_needs_no_registry(broker, site, registry):
    topic = broker.create_topic()
    old, new = registry.serializer(topic, NOTES), registry.serializer(topic, NEWER)
    as_json = registry.serializer(topic, {"title": "Breakdown", "type": "object"}, "JSON")
    sent = [*notes(old, 1), *notes(new, 2), *site.messages(3), *notes(as_json, 4), *notes(old, 5), None]
    broker.produce(topic, sent)
    with site.consuming(broker.address, topic, schema_registry=registry.url):
        site.wait_for_notes(1, 2, 3, 4, 5)
    assert [payload for (payload,) in site.db.execute("SELECT payload FROM records ORDER BY number")] == sent
    events = list(iter_events(site.db))
    registry.stop()
    assert rebuild(site.db, make_mapper(Config())).rejected == 0
    assert list(iter_events(site.db)) == events


def test_logical_types_nested_records_and_references_go_through_the_mapping(broker, site, registry):
    topic = broker.create_topic()
    machine = {"type": "record", "name": "plant.Machine", "fields": [{"name": "tag", "type": "string"}]}
    registry.register("plant/machine", {"schema": json.dumps(machine)})
    schema = flat_schema(
        machine="plant.Machine",
        began={"type": "long", "logicalType": "timestamp-micros"},
        ended={"type": "long", "logicalType": "local-timestamp-millis"},
        changed={"type": "int", "logicalType": "date"},
        cost={"type": "bytes", "logicalType": "decimal", "precision": 9, "scale": 3},
        kind={"type": "enum", "name": "Kind", "symbols": ["failure", "overhaul"]},
        factors={"type": "map", "values": ["string", "double"]},
        labour_hours="double",
    )
    serialize = registry.serializer(topic, schema, references=[SchemaReference("plant.Machine", "plant/machine", 1)])
    began = datetime(2025, 3, 19, 5, 40, tzinfo=UTC)
    message = {"machine": {"tag": "Käse-1"}, "began": began, "ended": 1742371800_000, "changed": date(2025, 3, 20)}
    message |= {"cost": Decimal("1.250"), "kind": "failure", "factors": {"dust": 2.0}, "labour_hours": float("nan")}
    broker.produce(topic, [serialize(message)])
    mapping = 'timezone = "Europe/Berlin"\n[columns]\nasset = "machine.tag"\ntime = "began"\nend = "ended"\n'
    with site.consuming(broker.address, topic, schema_registry=registry.url):
        site.wait_until_complete(time.time())
    rebuild(site.db, make_mapper(parse_config(mapping + 'revision = "changed"')))
    [event] = iter_events(site.db)
    assert (event.asset, event.time, event.downtime_hours) == ("Käse-1", began.timestamp(), 1.5)
    assert (event.cost, event.factors, event.labour_hours) == (1.25, {"dust": 2}, None)
    assert event.revision == datetime(2025, 3, 19, 23, tzinfo=UTC).timestamp()


def test_a_registry_that_fails_delays_messages_and_rejects_none(broker, site, registry, caplog):
    def wait_for_error(text):
        wait_for(text, lambda: text in (site.status.state.error or ""))
        assert (held(site.db).read, site.status.lag) == (0, 2)
        assert (site.status.state.complete_until or 0) < sent

    def configure(**settings):
        site.config = Config(kafka=replace(site.config.kafka, **settings))

    caplog.set_level(logging.DEBUG, "wearwatch")
    topic = broker.create_topic()
    broker.produce(topic, notes(registry.serializer(topic, NOTES), 1, 2))
    sent = time.time()
    registry.stop()
    registry.login, registry.fault = "plant:p#ss/wörd", 500
    with site.consuming(broker.address, topic, schema_registry=registry.url.replace("//", "//plant:wrong-secret@")):
        wait_for_error(f"The schema registry at 127.0.0.1:{registry.port} can't be reached")
        registry.start()
        wait_for_error("answered 500")
        registry.fault = None
        wait_for_error("refused the login")
        login = {"schema_registry_username": "plant", "schema_registry_password": "p#ss/wörd"}
        configure(schema_registry=f"{registry.url}/wrong", **login)
        wait_for_error("answered 404")
        with pytest.raises(WearwatchError, match="Check schema_registry"):
            probe(site.config)
        configure(schema_registry=f"{registry.url}/")
        site.wait_for_notes(1, 2)
    assert f"The schema registry at 127.0.0.1:{registry.port} answers." in probe(site.config)
    assert "wrong-secret" not in caplog.text
    assert "p#ss" not in caplog.text + repr(site.config)


def test_bad_messages_are_rejects_and_the_stream_goes_on(broker, site, registry):
    topic = broker.create_topic()
    first, last = notes(registry.serializer(topic, NOTES), 1, 2)
    registry.register("proto", {"schema": 'syntax = "proto3";', "schemaType": "PROTOBUF"})
    registry.register("broken", {"schema": "{"})
    bad = {
        "does not fit it (EOFError)": first[:-1],
        "bytes are left over": first + b"x",
        "schema 2 of a registry, but that is Protobuf": b"\0\0\0\0\2\0",
        "schema 3 of a registry, but that can't be used": b"\0\0\0\0\3\0",
        "schema 99 of a registry, but that is not at hand": b"\0\0\0\0\x63\0",
    }
    broker.produce(topic, [first, *bad.values(), last])
    with site.consuming(broker.address, topic, schema_registry=registry.url):
        site.wait_for_notes(1, 2)
    for text, reject in zip(reversed(bad), list_rejects(site.db), strict=True):
        assert text in reject.reason


def test_json_needs_no_registry_and_avro_that_came_without_one_is_read_by_rebuild(broker, site, registry):
    topic = broker.create_topic()
    as_json = registry.serializer(topic, {"title": "Breakdown", "type": "object"}, "JSON")
    broker.produce(topic, [*notes(registry.serializer(topic, NOTES), 1, 2), *notes(as_json, 3)])
    with site.consuming(broker.address, topic):
        site.wait_for_notes(3)
        assert "set schema_registry in [kafka]" in list_rejects(site.db)[0].reason
        site.config = Config(kafka=replace(site.config.kafka, schema_registry=registry.url))
        wait_for("the schema", lambda: "run `wearwatch rebuild`" in list_rejects(site.db)[0].reason)
    assert list_rejects(site.db)[0].place == f"topic {topic}, partition 0, offset 1"
    rebuild(site.db, make_mapper(Config()))
    assert (site.notes, list_rejects(site.db)) == (["1", "2", "3"], [])


def test_a_mirror_with_another_registry_doubles_nothing(broker, site, registry):
    topic, mirror = broker.create_topic(), broker.create_topic()
    broker.produce(topic, notes(registry.serializer(topic, NOTES), 1))
    with site.consuming(broker.address, topic, schema_registry=registry.url):
        site.wait_for_notes(1)
    with Registry() as other, site.consuming(broker.address, mirror, schema_registry=other.url):
        broker.produce(mirror, notes(other.serializer(mirror, NEWER), 2))
        broker.produce(mirror, notes(other.serializer(mirror, NOTES), 1, 3))
        wait_for("the last message", lambda: "3" in site.notes)
    rebuild(site.db, make_mapper(Config()))
    assert site.notes == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("schema", "reason"),
    [(flat_schema(next="Breakdown"), "holds itself"), (flat_schema(a={"type": "array", "items": "null"}), "are empty")],
)
def test_a_schema_under_which_a_message_could_exhaust_the_process_is_refused(schema, reason):
    assert reason in outcome(schema, b"\x02" * 1000).reason


@given(st.binary(max_size=40))
def test_no_bytes_make_the_mapping_raise(body):
    schema = flat_schema(a={"type": "array", "items": "string"}, b={"type": "long", "logicalType": "timestamp-millis"})
    assert isinstance(outcome(schema, b"\x02" + body), Rejected)


def test_a_missing_driver_is_named_and_rejects_nothing(monkeypatch):
    monkeypatch.setitem(sys.modules, "fastavro", None)
    with pytest.raises(WearwatchError, match=r"pip install 'wearwatch\[avro\]'"):
        outcome(flat_schema(never_seen="string"), b"\0")


def test_kill_9_and_restarts_of_the_broker_and_the_registry_lose_and_double_nothing(broker, registry, make_service):
    topic, chance = broker.create_topic(partitions=3), random.Random(1)
    fields = {"time": "double"} | dict.fromkeys(("asset", "component", "id", "note"), "string")
    versions = [registry.serializer(topic, flat_schema(**fields, **more)) for more in ({}, {"cost": "double"})]
    for serialize in versions:
        serialize({})
    events = chatter(4)
    with Ledger(broker.address, topic, lambda event: chance.choice(versions)(event)) as ledger:
        service = make_service(ledger.table(f'schema_registry = "{registry.url}"'))
        with ledger.load(chatter(5), per_second=200):
            for _ in range(2):
                service.start().wait_for_stored(ledger.flush())
                ledger.send(itertools.islice(events, 2000))
                time.sleep(chance.uniform(0, 0.3))
                service.send(signal.SIGKILL, to_all=True)
            registry.stop()
            service.start().wait_for("a word on the registry", lambda: "schema registry" in service.output())
            broker.kill()
            registry.start()
            broker.start()
        service.wait_for_stored(ledger.flush())
        assert ledger.audit(service) == Audit()
        assert service.metric("wearwatch_events_total") == ledger.sent
