"""The database of a running service: a full disk, other commands beside it, and files that it must refuse."""

import json
import shutil
import sqlite3
import subprocess
from contextlib import closing, suppress

import pytest

from benchmarks.rig.histories import THRESHOLD, chatter, overhaul, worn
from benchmarks.rig.ledger import Audit
from benchmarks.rig.service import route_table


@pytest.fixture
def small_disk(tmp_path):
    folder = tmp_path / "disk"
    folder.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", folder], capture_output=True).returncode:
        pytest.skip("mounting a small disk needs Linux and root")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def fill(path):
    with path.open("ab", buffering=0) as file, suppress(OSError):
        while file.write(bytes(1 << 20)):
            pass


def test_a_full_disk_is_told_and_costs_no_event_and_no_alert(small_disk, ledger, receiver, make_service):
    database = f'database = "{small_disk}/wearwatch.db"\n'
    service = make_service(database + ledger.table() + route_table("webhook", receiver.url) + THRESHOLD).start()
    service.wait_until_ready()

    with ledger.load(chatter(1), per_second=1000):
        fill(small_disk / "filler")
        service.wait_for("a word on the disk", lambda: "disk is full" in service.output())
    ledger.send(worn("press"))
    big = [event | {"note": "x" * 1000} for event in worn("mill") * 100]
    assert service.request("/api/v1/events", json.dumps(big).encode()).status_code == 503
    assert service.request("/metrics").ok

    (small_disk / "filler").unlink()
    service.wait_for_stored(ledger.flush())
    receiver.wait_for()
    service.wait_until_ready()
    assert ledger.audit(service) == Audit()
    assert [alert["asset"] for alert in receiver.alerts()] == ["press"]
    assert "Traceback" not in service.output()


def test_import_and_backup_run_beside_it_and_the_backup_restores(ledger, receiver, make_service, tmp_path):
    config = ledger.table() + route_table("webhook", receiver.url) + THRESHOLD
    service = make_service(config).start()
    log = tmp_path / "log.jsonl"
    log.write_text("\n".join(map(json.dumps, worn("press"))))

    with ledger.load(chatter(2), per_second=200):
        assert json.loads(service.output_of("import", log, "--json"))["stored"] == 51
        (firing,) = receiver.wait_for()
        service.wait_for_delivery()
        service.output_of("backup", tmp_path / "copy.db")
        service.wait_for_stored(ledger.sent + 200)
    assert service.stop() == 0

    # The runbook's restore, and its way to move a site: what came after the backup is read from Kafka again.
    moved = make_service(config, "moved")
    shutil.copy(tmp_path / "copy.db", moved.database)
    moved.start().wait_for_stored(ledger.flush() + 51)
    assert ledger.audit(moved) == Audit(unknown=51)
    moved.post([overhaul("press")])
    (resolved,) = receiver.wait_for(status="resolved")
    assert resolved["alert_id"] == firing["alert_id"]
    assert receiver.alerts() == [firing, resolved]


def test_a_lost_database_is_built_again_from_kafka(ledger, make_service):
    ledger.send(worn("press"))
    service = make_service(ledger.table() + THRESHOLD).start()
    service.wait_for_stored(ledger.flush())
    events = service.output_of("export", "--format", "jsonl")
    service.stop()

    for path in service.folder.glob("wearwatch.db*"):
        path.unlink()
    service.start().wait_for("the alert", lambda: service.metric("wearwatch_maintenance_due") == 1)
    assert service.output_of("export", "--format", "jsonl") == events


def test_a_second_run_on_the_database_is_refused(make_service):
    first = make_service("").start()
    refused = make_service(f'database = "{first.database}"', "second").run("run")
    assert (refused.returncode, "already" in refused.stderr) == (1, True), refused.stderr
    assert first.post(worn("press"))["stored"] == 51


def make_newer(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 1000")


def damage(path):
    content = path.read_bytes()
    path.write_bytes(content[: len(content) // 2] + b"\xa5" * (len(content) - len(content) // 2))


@pytest.mark.parametrize(("spoil", "cause"), [(make_newer, "newer"), (damage, "damaged")])
def test_a_database_that_it_cannot_trust_is_refused_and_untouched(make_service, spoil, cause):
    service = make_service("")
    service.output_of("record", "failure", "press")
    spoil(service.database)
    before = service.database.read_bytes()
    refused = service.run("run")
    assert (refused.returncode, cause in refused.stderr, "Traceback" in refused.stderr) == (1, True, False)
    assert service.database.read_bytes() == before
