"""The mappings of the manual, read from its pages."""

import json
import re
from pathlib import Path

import pytest

from wearwatch.config import parse_config
from wearwatch.ingest.mapping.mapper import make_mapper
from wearwatch.model.records import Origin, Record
from wearwatch.store.adding import add_batch
from wearwatch.store.database import Database
from wearwatch.store.stored_events import iter_events

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def example(text):
    [config] = [block for block in blocks("sources.md", "toml") if text in block]
    return config


@pytest.fixture
def stream():
    """Send changes of the work-order table, and get the events that then hold."""
    map_records = make_mapper(parse_config(example("[topics.")))
    created, origin = json.loads(blocks("sources.md", "json")[0]), Origin("kafka", "cmms.public.work_orders", "0")
    offsets = iter(range(100))

    def send(op, lsn, **changes):
        rows = {"before": {"id": 7}, "after": None} if op in "dt" else {"after": created["after"] | changes}
        change = created | rows | {"op": op, "source": {"lsn": lsn}}
        payloads = [json.dumps({"schema": {"type": "struct"}, "payload": change}).encode(), *[None] * (op == "d")]
        records = [Record(offset := next(offsets), payload, str(offset)) for payload in payloads]
        assert add_batch(db, origin, records, map_records(origin, records)).rejected == 0
        return list(iter_events(db))

    with Database.temporary() as db:
        yield send


def test_a_change_stream_stores_corrects_and_deletes(stream):
    [event] = stream("c", 100)
    assert (event.time, event.asset, event.component, event.id) == (1742366400, "crane-1", "O-ring", "7")
    [event] = stream("u", 120, fixed_at=1742375400000000, cost="650.00")
    assert (event.downtime_hours, event.cost) == (1.5, 650)
    assert stream("t", 130) == [event]
    assert stream("d", 140) == []


@pytest.mark.parametrize("lsn", [100, None], ids=["tied, as in a transaction of SQL Server", "incremental snapshots"])
def test_changes_that_nothing_orders_apply_as_they_arrive(stream, lsn):
    for _ in range(2):  # The connector restarts, and sends them again.
        assert stream("c", lsn, work_type="PM") == []
        assert [event.cost for event in stream("u", lsn)] == [None]
        assert [event.cost for event in stream("u", lsn, cost=5)] == [5]
        assert stream("u", lsn, status="CANCELLED") == []
        assert [event.cost for event in stream("u", lsn)] == [None]


def test_a_void_by_hand_outlasts_the_stream_and_an_old_export_undoes_no_change(cli):
    def change(number, **fields):
        Path("change.json").write_text(json.dumps({"id": "7", "note": number, **fields}))
        assert cli("import", "change.json").status == 0

    def holding():
        rows = map(json.loads, cli("export", "--format", "jsonl").out.splitlines())
        return [row["note"] for row in rows if row["kind"] != "void"]

    Path("wearwatch.toml").write_text('[columns]\nrevision = { value = "latest" }')
    failure = {"time": "2025-01-01", "asset": "pump"}
    change(1, **failure)
    change(2, kind="void")
    change(3, **failure)
    Path("old.jsonl").write_text(cli("export", "--format", "jsonl").out)
    change(4, **failure)
    assert cli("import", "old.jsonl").status == 0
    assert holding() == ["4"]
    assert cli("void", "7").status == 0
    change(5, **failure)
    assert holding() == []


@pytest.mark.parametrize("change", [{"status": "CANCELLED"}, {"work_type": "PM"}])
def test_an_order_that_is_no_longer_a_failure_is_withdrawn_until_it_is_again(stream, change):
    stream("r", 100)
    assert stream("u", 110, **change) == []
    assert len(stream("u", 120)) == 1


def test_an_alarm_journal_gives_one_failure_with_its_downtime(cli):
    Path("wearwatch.toml").write_text(example("eventtime"))
    Path("alarms.csv").write_text(blocks("sources.md", "csv")[0])
    [asset] = cli("kpi", "alarms.csv", "--json").json["assets"]
    assert (asset["asset"], asset["failures"], asset["mttr_hours"]) == ("Mill 4", 1, pytest.approx(1.5, abs=0.01))
    assert [row["component"] for row in cli("analyze", "alarms.csv", "--json").json["components"]] == ["Feeder"]


def test_the_examples_are_valid_configs():
    examples = blocks("configuration.md", "toml")
    assert len(examples) > 1
    assert all(parse_config(example) != parse_config("") for example in examples)
