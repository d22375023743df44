"""The manual's recipe on the real Debezium, from a real PostgreSQL through a real Kafka."""

import re
import subprocess
import time
from pathlib import Path

import pytest
from msgspec.structs import replace

from benchmarks.broker import SCRIPT
from benchmarks.rig.debezium import Debezium
from wearwatch.config import parse_config
from wearwatch.ingest.mapping.mapper import make_mapper
from wearwatch.store.database import Database
from wearwatch.store.rebuilding import rebuild
from wearwatch.store.stored_events import iter_events
from wearwatch.store.totals import received

MANUAL = (Path(__file__).parents[2] / "docs/sources.md").read_text(encoding="utf-8")
RECIPE = re.search(r"```toml\n(\[topics\..*?)```", MANUAL, re.DOTALL)[1]
TOPIC = "cmms.public.work_orders"
FAILED = 1742366400
"""07:40 on 19 March 2025 in Berlin."""
TABLES = """
CREATE TABLE work_orders (
    id int PRIMARY KEY, asset_no text DEFAULT 'crane-1', part text, work_type text DEFAULT 'CM', status text,
    failed_at timestamp DEFAULT '2025-03-19 07:40', fixed_at timestamp, cost numeric(9, 2), summary text
);
CREATE TABLE signals (id text PRIMARY KEY, type text, data text);
INSERT INTO work_orders (id, work_type) VALUES (1, 'CM'), (2, 'PM'), (3, 'CM');
UPDATE work_orders SET summary = (SELECT string_agg(md5(n::text), '') FROM generate_series(1, 300) n) WHERE id = 1;
"""
SNAPSHOT = """INSERT INTO signals VALUES ('1', 'execute-snapshot', '{"data-collections": ["public.work_orders"]}')"""


@pytest.fixture
def debezium_jars():
    fetched = subprocess.run([SCRIPT, "fetch", "debezium"], capture_output=True, text=True)
    if fetched.returncode:
        pytest.skip(fetched.stderr.splitlines()[-1])


def test_inserts_updates_deletes_and_snapshots(debezium_jars, broker, postgres, site, tmp_path):
    def after(sql, messages):
        """Run one transaction, and give the events by id once both connectors' messages are stored."""
        before = received(site.db).read
        cmms.execute(sql) if sql else engine.launch()
        engine.wait_for("the changes", lambda: min(received(one.db).read for one in sites) >= before + messages)
        usual, iso = (list(iter_events(one.db)) for one in sites)
        assert usual == iso
        assert received(site.db).rejected == 0
        return {int(event.id): event for event in usual}

    database = postgres.create_database()
    common = {"decimal.handling.mode": "string", "table.include.list": "public.work_orders"}
    connectors = {"cmms": common, "iso": common | {"time.precision.mode": "isostring"}}
    topics = [broker.create_topic(TOPIC.replace("cmms", prefix), partitions=2) for prefix in connectors]
    recipe = parse_config(RECIPE.replace(TOPIC, "*.public.work_orders"))
    with (
        postgres.connect(database) as cmms,
        Debezium(tmp_path, broker, postgres, database, connectors) as engine,
        Database.open(tmp_path / "iso.db", create=True) as db,
    ):
        sites = [site, type(site)(db)]
        with sites[0].consuming(broker.address, topics[0]), sites[1].consuming(broker.address, topics[1]):
            for one in sites:
                one.config = replace(recipe, kafka=one.config.kafka)
                one.wait_until_complete(time.time())
            cmms.execute(TABLES)
            events = after(None, 3)
            assert (sorted(events), events[1].time, len(events[1].note)) == ([1, 3], FAILED, 9600)

            # An update leaves out a long text that it did not change, unless the table logs whole rows.
            event = after("UPDATE work_orders SET fixed_at = '2025-03-19 09:10', cost = 650.5 WHERE id = 1", 1)[1]
            assert (event.downtime_hours, event.cost, event.note) == (1.5, 650.5, None)
            whole_rows = "ALTER TABLE work_orders REPLICA IDENTITY FULL; UPDATE work_orders SET cost = 7 WHERE id = 1"
            assert len(after(whole_rows, 1)[1].note) == 9600

            one_transaction = """
                INSERT INTO work_orders (id, work_type) VALUES (4, 'PM'), (5, 'PM'), (6, 'CM');
                UPDATE work_orders SET work_type = 'CM' WHERE id = 4;
                UPDATE work_orders SET status = 'CANCELLED' WHERE id = 6;
                DELETE FROM work_orders WHERE id = 3"""
            assert sorted(after(one_transaction, 7)) == [1, 4]

            # Changes that the connectors miss come with an incremental snapshot, which has no position in the log.
            missed = "ALTER PUBLICATION {0}_0 SET (publish = '{1}'); ALTER PUBLICATION {0}_1 SET (publish = '{1}')"
            cmms.execute(missed.format(database, "insert"))
            cmms.execute("UPDATE work_orders SET work_type = 'CM', cost = 9 WHERE id IN (1, 2)")
            cmms.execute(missed.format(database, "insert, update, delete"))
            events = after(SNAPSHOT, 5)
            assert {number: event.cost for number, event in events.items()} == {1: 9, 2: 9, 4: None}

            back = "UPDATE work_orders SET work_type = 'CM' WHERE id = 5; INSERT INTO work_orders (id) VALUES (3)"
            events = after(back, 2)
            assert sorted(events) == [1, 2, 3, 4, 5]
    rebuild(site.db, make_mapper(recipe))
    assert list(iter_events(site.db)) == list(events.values())
