"""From a real Kafka to committed rows, beside a bare loop that only stores each payload under a unique id.

Both read the same topic with `synchronous=FULL`. The bare loop is given wearwatch's own fetch size, batch size and
SQLite settings. Ids that arrive in order and random ones cost SQLite very differently, so both are measured.
So are events in wearwatch's own fields, which need no mapping, and work orders in a CMMS's fields, which do.
Avro, from Confluent's serializer, is measured beside the same events as JSON.
"""

import argparse
import json
import random
import sqlite3
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import msgspec
from kafka import KafkaProducer, TopicPartition

from benchmarks.broker import Broker
from benchmarks.figures import Figure, show
from benchmarks.rig.registry import Registry, Serialize, flat_schema
from wearwatch.config import parse_config
from wearwatch.config.kafka import Kafka
from wearwatch.config.root import Config
from wearwatch.ingest.sources.kafka.clients import consumer_client
from wearwatch.ingest.sources.kafka.consumer import consume
from wearwatch.ingest.sources.kafka.partition_reader import BATCH_MESSAGES
from wearwatch.store.database import SETTINGS, Database
from wearwatch.store.totals import held, received

TARGET = 0.6
AVRO_TARGET = 0.5
AVRO_EVENTS = 300_000
ASSETS = 2000
COMPONENTS = ("bearing", "seal", "motor", "belt", "valve")
IDS: dict[str, Callable[[int, random.Random], str]] = {
    "ids in order": lambda number, _: f"WO-{number:08}",
    "random ids": lambda _, chance: str(uuid.UUID(int=chance.getrandbits(128))),
}
MAPPING = """
[columns]
id = "WONUM"
time = "REPORTDATE"
asset = "ASSETNUM"
component = "PART"
kind = "WORKTYPE"
downtime_hours = { column = "DOWNTIME", unit = "min" }
cost = "ACTCOST"

[kinds]
failure = ["CM"]
"""
CASES = (("ids in order", False), ("random ids", False), ("ids in order", True))
"""The kind of id, and whether the messages go through the mapping."""


def measure(events: int = 1_000_000) -> list[Figure]:
    """Measure the rate for each kind of id without a mapping, once with one, and for Avro."""
    figures = []
    with tempfile.TemporaryDirectory() as scratch, Broker(Path(scratch)) as broker:
        broker.start()
        for ids, mapped in CASES:
            settings = Kafka(bootstrap_servers=(broker.address,), topics=(broker.create_topic(),))
            _fill(settings, _messages(events, IDS[ids], mapped))
            runs = (_bare_loop, partial(_wearwatch, mapping=MAPPING if mapped else ""))
            bare, ours = (events / _seconds(run, settings, events) for run in runs)
            label = f"{ids} and {'a' if mapped else 'no'} mapping"
            figures.append(
                Figure(
                    f"Kafka to committed rows, {events:,} simulated events with {label}: {ours:,.0f} a second",
                    f"a bare poll and executemany loop: {bare:,.0f} a second",
                    f"{ours / bare:.0%} of its rate",
                    f"{TARGET:.0%}",
                    ours / bare >= TARGET,
                )
            )
        figures.append(_avro(broker, min(events, AVRO_EVENTS)))
    return figures


def _avro(broker: Broker, events: int) -> Figure:
    """Measure the same events as Avro and as JSON, with no mapping, where decoding weighs most."""
    texts = dict.fromkeys(("id", "time", "asset", "component"), "string")
    rates = []
    with Registry() as registry:
        avro = registry.serializer("avro", flat_schema(**texts, downtime_hours="double", cost="double"))
        for serialize, url in ((_as_json, None), (avro, registry.url)):
            settings = Kafka(bootstrap_servers=(broker.address,), topics=(broker.create_topic(),), schema_registry=url)
            _fill(settings, _messages(events, IDS["ids in order"], False, serialize))
            rates.append(events / _seconds(partial(_wearwatch, mapping=""), settings, events))
    plain, ours = rates
    return Figure(
        f"Avro on Kafka to committed rows, {events:,} simulated events: {ours:,.0f} a second",
        f"the same as JSON: {plain:,.0f} a second",
        f"{ours / plain:.0%} of its rate",
        f"{AVRO_TARGET:.0%}",
        ours / plain >= AVRO_TARGET,
    )


def _as_json(event: dict[str, Any]) -> bytes:
    return json.dumps(event).encode()


def _messages(
    events: int, make_id: Callable[[int, random.Random], str], mapped: bool, serialize: Serialize = _as_json
) -> Iterator[tuple[bytes, bytes]]:
    """Yield keys and values. The key is the id, so that the bare loop needn't parse anything."""
    chance = random.Random(1)
    for number in range(events):
        event_id = make_id(number, chance)
        event: dict[str, Any] = {
            "id": event_id,
            "time": datetime.fromtimestamp(1_600_000_000 + 60 * number, UTC).isoformat(),
            "asset": f"machine-{chance.randrange(ASSETS)}",
            "component": chance.choice(COMPONENTS),
            "downtime_hours": round(chance.expovariate(0.5), 2),
            "cost": round(chance.expovariate(0.002), 2),
        }
        yield event_id.encode(), serialize(_as_work_order(event) if mapped else event)


def _as_work_order(event: dict[str, Any]) -> dict[str, Any]:
    """Rewrite an event in the fields that MAPPING reads."""
    return {
        "WONUM": event["id"],
        "REPORTDATE": event["time"],
        "ASSETNUM": event["asset"],
        "PART": event["component"],
        "WORKTYPE": "CM",
        "DOWNTIME": round(60 * event["downtime_hours"]),
        "ACTCOST": event["cost"],
    }


def _fill(settings: Kafka, messages: Iterator[tuple[bytes, bytes]]) -> None:
    producer = KafkaProducer(bootstrap_servers=list(settings.bootstrap_servers), linger_ms=50, batch_size=64 << 10)
    for number, (key, value) in enumerate(messages, 1):
        producer.send(settings.topics[0], value, key)
        if number % 50_000 == 0:
            producer.flush()
    producer.close()


def _seconds(run: Callable[[Kafka, int, Path], None], settings: Kafka, events: int) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        began = time.perf_counter()
        run(settings, events, Path(scratch, "ingest.db"))
        return time.perf_counter() - began


def _bare_loop(settings: Kafka, events: int, path: Path) -> None:
    with closing(sqlite3.connect(path)) as db, consumer_client(settings) as consumer:
        for setting in (*SETTINGS, "journal_mode = WAL"):
            db.execute(f"PRAGMA {setting}")
        db.execute("CREATE TABLE messages (id TEXT PRIMARY KEY, payload BLOB)")
        partition = TopicPartition(settings.topics[0], 0)
        consumer.assign([partition])
        consumer.seek(partition, 0)
        while db.total_changes < events:
            messages = consumer.poll(500, BATCH_MESSAGES).get(partition, ())
            with db:
                db.executemany("INSERT INTO messages VALUES (?, ?)", [(m.key.decode(), m.value) for m in messages])


def _wearwatch(settings: Kafka, events: int, path: Path, mapping: str) -> None:
    config, stop = msgspec.structs.replace(parse_config(mapping), kafka=settings), threading.Event()
    with Database.open(path, create=True) as db:

        def current_config() -> Config:
            """The consumer asks between its batches, which makes this the place to end the run."""
            if received(db).read >= events:
                stop.set()
            return config

        consume(db, current_config, stop)
        if held(db).stored != events:
            raise RuntimeError(f"{events:,} events were sent, but the database holds {held(db)}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=1_000_000)
    raise SystemExit(show(measure(parser.parse_args().events)))
