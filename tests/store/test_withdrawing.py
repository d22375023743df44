"""Withdrawing many events, undoing that, and deleting what is past its retention."""

import time
from pathlib import Path

import pytest

from tests.support.web import failures
from wearwatch.config import parse_config
from wearwatch.store.log_reader import read_log
from wearwatch.store.stored_events import iter_events
from wearwatch.store.stored_rejects import count_rejects
from wearwatch.store.thinning import thin_records
from wearwatch.store.totals import held
from wearwatch.support.times import DAY

EVENTS = [
    {"id": "1", "time": "2025-01-01", "asset": "Pump"},
    {"id": "2", "time": "2025-02-01", "asset": "pump", "source": "plc"},
    {"id": "3", "time": "2025-03-01", "asset": "test-1", "source": "plc"},
    {"id": "4", "time": "2025-04-01", "asset": "Test-[2]"},
]


def send(site, *events):
    return site.post("/api/v1/events", json=list(events)).json()


def ids(site):
    found = "".join(event.id for event in iter_events(site.db))
    assert len(read_log(site.db)) == held(site.db).stored == len(list(iter_events(site.db)))
    return found


@pytest.mark.parametrize(
    ("options", "left"),
    [
        (["--asset", "PUMP"], "34"),
        (["--asset-like", "test-*"], "12"),
        (["--asset-like", "test-[?]", "--asset", "pump"], "3"),
        (["--source", "plc"], "14"),
        (["--source", "http"], ""),
        (["--from", "2025-02-01", "--to", "2025-04-01"], "14"),
        (["--source", "plc", "--asset", "pump"], "134"),
    ],
)
def test_a_withdrawal_is_tried_made_kept_and_undone(site, cli, options, left):
    send(site, *EVENTS)
    tried = cli("withdraw", *options, "--dry-run", "--json").json
    assert (tried["events"], tried["action"], ids(site)) == (4 - len(left), None, "1234")
    done = cli("withdraw", *options, "--by", "Ana", "--json").json
    assert (done["assets"], ids(site)) == (tried["assets"], left)
    send(site, *EVENTS)
    cli("rebuild")
    assert ids(site) == left
    assert [cli("undo", done["action"]).status for _ in range(2)] == [0, 0]
    assert ids(site) == "1234"
    listed = cli("actions", "--json").json["actions"]
    assert [(one["verb"], one["who"]) for one in listed] == [("undo", None), ("withdraw", "Ana")]


@pytest.mark.parametrize("options", [[], ["--dry-run"], ["--from", "2025-02-01", "--to", "2025-02-01"]])
def test_a_withdrawal_must_say_what_it_means(site, cli, options):
    send(site, *EVENTS)
    assert (cli("withdraw", *options).status, ids(site)) == (2, "1234")


def test_no_earlier_version_comes_back_but_a_later_one_holds(site, cli):
    send(site, EVENTS[0])
    send(site, EVENTS[0] | {"asset": "fan"})
    assert "Withdrew 1 event of 1 asset" in cli("withdraw", "--asset", "fan").out
    assert ids(site) == ""
    send(site, EVENTS[0] | {"asset": "mill"})
    assert [event.asset for event in iter_events(site.db)] == ["mill"]


def test_withdrawing_what_arrived_lately_restores_what_it_overwrote(site, cli):
    send(site, EVENTS[0] | {"cost": 5})
    site.db.execute("UPDATE records SET received = 1000")
    send(site, EVENTS[0] | {"cost": 9e9}, EVENTS[1])
    cli("withdraw", "--arrived-from", "2020-01-01")
    assert [event.cost for event in iter_events(site.db)] == [5]


@pytest.mark.parametrize("how", [[], ["--replace"], ["--rolling"]])
def test_the_next_export_does_not_bring_withdrawn_rows_back(site, cli, how):
    Path("log.csv").write_text("time,asset\n2025-01-01,pump\n2025-01-02,test\n2025-01-03,pump\n")
    cli("import", "log.csv")
    cli("withdraw", "--asset", "test", "--source", "log.csv")
    assert cli("import", "log.csv", *how).status == 0
    assert [event.asset for event in iter_events(site.db)] == ["pump", "pump"]


def test_a_void_is_undone_made_again_and_leaves_room_for_corrections(site, cli):
    send(site, *EVENTS)
    cli("void", "1")
    send(site, EVENTS[0] | {"cost": 1})
    assert (cli("undo", 1).status, ids(site)) == (0, "1234")
    send(site, EVENTS[0] | {"cost": 2})
    cli("rebuild")
    assert next(iter_events(site.db)).cost == 2
    cli("void", "1")
    assert ids(site) == "234"


def test_a_void_that_the_producer_sent_too_is_not_undone(site, cli):
    send(site, *EVENTS)
    cli("void", "1")
    send(site, {"id": "1", "kind": "void"})
    assert "its producer" in cli("undo", 1).err
    assert ids(site) == "234"


def test_retention_deletes_only_old_rejects_and_withdrawn_events(site, cli):
    site.send(failures("junk", range(1, 30)), EVENTS)
    send(site, {"time": "never", "asset": "pump"}, {"id": "5", "time": "2025-05-01", "asset": "fan"})
    action = cli("withdraw", "--asset", "junk", "--json").json["action"]
    site.refit()
    retention = parse_config('[retention]\nrejects = "9d"\nwithdrawn = "3d"').retention
    assert thin_records(site.db, site.config.retention, time.time() + 999 * DAY) == 0
    assert [thin_records(site.db, retention, time.time() + days * DAY) for days in (2, 4, 10)] == [0, 29, 1]
    assert (ids(site), count_rejects(site.db)) == ("12345", 0)
    assert not site.db.value("SELECT 1 FROM assets WHERE key = 'junk'")
    assert "[retention] has deleted" in cli("undo", action).err
    cli("rebuild")
    assert ids(site) == "12345"


def test_the_service_applies_the_retention(make_service):
    service = make_service("").start()
    service.post([{"time": "never", "asset": "pump"}, EVENTS[0]])
    service.configure('[retention]\nrejects = "1ms"')
    service.wait_for("the thinning", lambda: "Deleted 1 records" in service.output())
