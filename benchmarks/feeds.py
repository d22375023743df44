"""The first load of each of `[[sources]]`: SQL and a folder beside `import`, and MQTT beside JSON on Kafka.

All get the same simulated work orders through the same mapping, each in a fresh process and an empty database. The
clock runs from the first connection to the last commit. MQTT's messages wait in the broker's session, as Kafka's do in
their topic. Memory is the process's peak, at a quarter of the rows and at all of them.
"""

import argparse
import csv
import json
import multiprocessing
import random
import sqlite3
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from benchmarks.broker import Broker
from benchmarks.figures import Figure, show
from benchmarks.ingest import ASSETS, COMPONENTS, MAPPING
from benchmarks.rig.mosquitto import Mosquitto
from benchmarks.rig.postgres import Postgres
from benchmarks.rig.programs import wait_for
from benchmarks.rig.service import kafka_table
from wearwatch.config import Config, parse_config
from wearwatch.ingest.sources.files.importing import import_logs
from wearwatch.ingest.sources.read_loop import read_source
from wearwatch.ingest.sources.source_table import configured_sources
from wearwatch.store.database import Database
from wearwatch.store.source_states import read_state
from wearwatch.store.totals import received

BESIDE_IMPORT = 0.8
BESIDE_KAFKA = 0.5
GROWTH_MIB = 50
_TABLE = """CREATE TABLE orders (
    wonum text PRIMARY KEY, reportdate {}, assetnum text, part text, worktype text, downtime integer, actcost {},
    changed integer)"""
_INDEX = "CREATE INDEX orders_changed ON orders (changed)"


class Load(NamedTuple):
    """One first load."""

    rate: float
    cpu_rate: float
    """Rows for each second of the reading process's CPU time, which other work on the machine hardly changes."""
    early_mib: float
    peak_mib: float

    def __str__(self) -> str:
        return f"{self.rate:,.0f} a second ({self.cpu_rate:,.0f} a CPU second)"


def measure(rows: int = 1_000_000, messages: int = 200_000) -> list[Figure]:
    """Measure every source."""
    with tempfile.TemporaryDirectory() as scratch:
        return [
            *(_tables(Path(scratch), rows) if rows else ()),
            *(_streams(Path(scratch), messages) if messages else ()),
        ]


def work_orders(count: int) -> Iterator[dict[str, Any]]:
    """Yield so many simulated orders, in the fields that MAPPING reads."""
    chance = random.Random(1)
    for number in range(count):
        yield {
            "WONUM": f"WO-{number:08}",
            "REPORTDATE": datetime.fromtimestamp(1_600_000_000 + 60 * number, UTC).isoformat(),
            "ASSETNUM": f"machine-{chance.randrange(ASSETS)}",
            "PART": chance.choice(COMPONENTS),
            "WORKTYPE": "CM",
            "DOWNTIME": round(chance.expovariate(1 / 120)),
            "ACTCOST": round(chance.expovariate(0.002), 2),
        }


def _tables(folder: Path, rows: int) -> Iterator[Figure]:
    def cells() -> Iterator[list[Any]]:
        return ([*order.values(), number] for number, order in enumerate(work_orders(rows)))

    (folder / "exports").mkdir()
    with (export := folder / "exports" / "orders.csv").open("w", newline="") as file:
        csv.writer(file).writerow([*next(work_orders(1)), "CHANGED"])
        csv.writer(file).writerows(cells())
    with closing(sqlite3.connect(folder / "orders.db")) as lite, lite:
        lite.execute(_TABLE.format("text", "real"))
        lite.executemany(f"INSERT INTO orders VALUES ({','.join('?' * 8)})", cells())
        lite.execute(_INDEX)
    with Postgres(folder) as postgres:
        with postgres.start().connect() as connection:
            connection.execute(_TABLE.format("timestamptz", "numeric"))
            with connection.cursor().copy("COPY orders FROM STDIN") as copy:
                for row in cells():
                    copy.write_row(row)
            connection.execute(f"{_INDEX}; ANALYZE")
        query = 'query = "SELECT * FROM orders"\ncursor = "changed"'
        peer = _apart(_load, "", folder, "import", rows, export)
        for label, table in (
            ("PostgreSQL", f'sql = "{postgres.url("postgres")}"\n{query}'),
            ("SQLite", f'sql = "sqlite:///orders.db"\n{query}'),
            ("A folder", 'folder = "exports"\nevery = "0.2s"'),
        ):
            ours = _apart(_load, _source(table), folder, label, rows)
            yield _ratio(f"{label} to committed rows, {rows:,} simulated orders", ours, "import", peer, BESIDE_IMPORT)
            growth = ours.peak_mib - ours.early_mib
            yield Figure(
                f"{label}: peak memory from {ours.early_mib:.0f} MiB at a quarter of the rows to {ours.peak_mib:.0f}",
                f"import: from {peer.early_mib:.0f} to {peer.peak_mib:.0f}",
                f"+{growth:.0f} MiB",
                f"under {GROWTH_MIB} MiB",
                growth < GROWTH_MIB,
            )


def _streams(folder: Path, count: int) -> Iterator[Figure]:
    with Broker(folder) as kafka:
        topic = kafka.start().create_topic()
        kafka.produce(topic, [json.dumps(order).encode() for order in work_orders(count)], batch_size=64 << 10)
        peer = _apart(_load, kafka_table(kafka.address, topic), folder, "kafka", count)
    with Mosquitto(folder) as mosquitto:
        table = _source(f'mqtt = "{mosquitto.start().url}"\ntopics = ["plant/+/breakdowns"]')
        with _reading(_config(table, folder, "mqtt")) as db:
            wait_for("the subscription", lambda: read_state(db, "feed").complete_until)
        mosquitto.publish((f"plant/{one['ASSETNUM']}/breakdowns", json.dumps(one)) for one in work_orders(count))
        ours = _apart(_load, table, folder, "mqtt", count)
    yield _ratio(f"MQTT to committed rows, {count:,} simulated orders", ours, "JSON on Kafka", peer, BESIDE_KAFKA)


def _ratio(work: str, ours: Load, beside: str, peer: Load, target: float) -> Figure:
    share = ours.rate / peer.rate
    measured = f"{share:.0%} ({ours.cpu_rate / peer.cpu_rate:.0%} by CPU)"
    return Figure(f"{work}: {ours}", f"{beside}: {peer}", measured, f"{target:.0%}", share >= target)


def _source(table: str) -> str:
    return f'[[sources]]\nname = "feed"\n{table}'


def _config(table: str, folder: Path, name: str) -> Config:
    return parse_config(f'database = "{name} events.db"\n{MAPPING}\n{table}', folder)


def _apart(work: Callable[..., Load], *arguments: object) -> Load:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


@contextmanager
def _reading(config: Config, export: Path | None = None) -> Iterator[Database]:
    """Read the config's source, or import the export, in a thread. Give a connection to watch it through."""

    def read() -> None:
        with Database.open(config.database) as writer:
            if export:
                import_logs(writer, [export], config)
            for source in configured_sources(config):
                read_source(writer, type(source), source.name, lambda: config, stop)

    stop, thread = threading.Event(), threading.Thread(target=read)
    with Database.open(config.database, create=True) as db:
        thread.start()
        try:
            yield db
        finally:
            stop.set()
            thread.join()


def _load(table: str, folder: Path, name: str, rows: int, export: Path | None = None) -> Load:
    process, early, peak = psutil.Process(), 0.0, 0.0

    def is_done() -> bool:
        nonlocal early, peak
        if error := read_state(db, "feed").error or read_state(db, "kafka").error:
            raise RuntimeError(error)
        stored, peak = received(db).stored, max(peak, process.memory_info().rss / 2**20)
        early = peak if stored <= rows / 4 else early
        return stored == rows and (export is not None or not read_state(db, "feed").backlog)

    began, cpu = time.perf_counter(), time.process_time()
    with _reading(_config(table, folder, name), export) as db:
        wait_for(f"the rows of {name}", is_done, 1800)
    seconds, cpu = time.perf_counter() - began, time.process_time() - cpu
    return Load(rows / seconds, rows / cpu, early, max(peak, process.memory_info().rss / 2**20))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--messages", type=int, default=200_000)
    raise SystemExit(show(measure(**vars(parser.parse_args()))))
