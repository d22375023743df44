import socket
import time

import pytest

from benchmarks.rig.programs import free_port
from benchmarks.rig.service import route_table
from tests.support.alerting import belt, overhauled, part
from wearwatch.config.http import Http
from wearwatch.errors import WearwatchError
from wearwatch.service.listening import listen
from wearwatch.support.times import DAY, parse_instant


@pytest.fixture
def alerted(desk):
    desk.assess(part("plan"), part("due", "pump"), part("due", "mill"))
    desk.assess(overhauled(desk.now, asset="mill"))
    desk.plan(belt(due=True), belt(due=True, component="Rope"))


def listed(cli, *arguments):
    return {(one["asset"], one["component"]): one for one in cli("alerts", "--json", *arguments).json["alerts"]}


@pytest.mark.usefixtures("alerted")
class TestAlerts:
    def test_open_alerts_are_listed_worst_first(self, cli):
        assert [line.split()[:3] for line in cli("alerts").out.splitlines()[1:]] == [
            ["pump", "O-ring", "due"],
            ["crane-1", "O-ring", "plan"],
            ["crane-1", "Belt", "replace"],
            ["crane-1", "Rope", "replace"],
        ]
        assert listed(cli, "MILL") == {}
        assert listed(cli, "MILL", "--all")["mill", "O-ring"]["resolution"] == "overhauled"

    def test_an_asset_alone_means_its_overhaul_alert(self, cli):
        assert "acknowledged" in cli("ack", "Crane-1", "--note", "Parts ordered").out
        assert [key for key, one in listed(cli).items() if one["note"] == "Parts ordered"] == [("crane-1", "O-ring")]
        cli("ack", "crane-1", "--undo")
        assert not any(one["acknowledged_at"] for one in listed(cli).values())

    def test_a_snooze_takes_a_length_or_a_date_in_the_plants_zone(self, cli, desk, tmp_path):
        (tmp_path / "wearwatch.toml").write_text('timezone = "Asia/Tokyo"')
        cli("snooze", "crane-1", "rope", "--until", "2099-01-02")
        cli("snooze", listed(cli)["pump", "O-ring"]["alert_id"], "--until", "2w")
        assert listed(cli)["crane-1", "Rope"]["snoozed_until"] == "2099-01-01T23:00:00Z"
        until = parse_instant(listed(cli)["pump", "O-ring"]["snoozed_until"], desk.config.zone)
        assert until == pytest.approx(time.time() + 14 * DAY, abs=600)

    @pytest.mark.parametrize(
        ("arguments", "status", "told"),
        [
            (("ack", "crane1"), 1, 'Did you mean "crane-1"?'),
            (("ack", "mill"), 1, "has no open alert"),
            (("ack", "pump", "Belt"), 1, 'no open alert for "Belt"'),
            (("snooze", "pump", "--until", "2020-01-01"), 2, "is not ahead"),
            (("snooze", "pump", "--until", "1e9y"), 2, "is not ahead"),
            (("snooze", "pump", "--until", "next week"), 2, "--until"),
            (("snooze", "pump", "--until", ""), 2, "--until"),
        ],
    )
    def test_mistakes_are_named(self, cli, arguments, status, told):
        done = cli(*arguments)
        assert done.status == status
        assert told in done.err


def test_check_tells_nobody_unless_asked(cli, tmp_path, receiver):
    (tmp_path / "wearwatch.toml").write_text(route_table("webhook", receiver.url, 'areas = ["yrad"]'))
    done = cli("check")
    assert (done.status, receiver.calls) == (0, [])
    assert 'No asset has the area "yrad"' in done.out
    assert not (tmp_path / "wearwatch.db").exists()
    assert cli("check", "--send").status == 0
    assert [body["cause"] for body in receiver.accepted()] == ["test"]


def test_check_names_everything_that_fails_and_no_secret(cli, tmp_path, receiver):
    receiver.status = 401
    routes = [
        ("webhook", f"{receiver.url}/s3cret"),
        ("alertmanager", f"http://me:s3cret@127.0.0.1:{free_port()}"),
        ("apprise", "nosuchservice://s3cret"),
    ]
    (tmp_path / "wearwatch.toml").write_text("".join(route_table(*route) for route in routes))
    (tmp_path / "wearwatch.db").write_text("not a database" * 100)
    done = cli("check", "--send")
    assert done.status == 1
    assert [line.split()[0] for line in done.out.splitlines() if "FAILED" in line] == [
        "database",
        "routes[1]",
        "routes[2]",
        "routes[3]",
    ]
    assert "401 Unauthorized" in done.out
    assert "s3cret" not in done.out + done.err


@pytest.mark.parametrize(
    ("route", "told"),
    [
        ("", "exactly one of"),
        ('webhook = "http://localhost/s3cret"\napprise = "json://localhost"', "exactly one of"),
        ('webhook = "localhost/s3cret"', "must be an address"),
        ('webhook = "http://localhost:port/s3cret"', "must be an address"),
        ('apprise = "s3cret"', "must be an Apprise URL"),
        ('alertmanager = "http://localhost"\ndigest = true', "groups alerts itself"),
        ('webhook = "http://localhost"\ndigest = "25:00"', "not a time of day"),
        ('webhook = "http://localhost"\nstates = ["watch"]', '"due", "plan" and "replace"'),
        ('webhook = "http://localhost"\nheaders = { Authorization = "s3cret\\n" }', "headers must be"),
        ('webhook = "http://localhost"\n[[routes]]\nwebhook = "http://localhost"', "are one route"),
    ],
)
def test_a_wrong_route_is_refused_without_its_address(cli, tmp_path, route, told):
    (tmp_path / "wearwatch.toml").write_text(f"[[routes]]\n{route}")
    done = cli("check")
    assert done.status == 2
    assert told in done.err
    assert "s3cret" not in done.err


def test_a_port_in_use_is_told_plainly():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(WearwatchError, match="another program"):
        listen(Http(f"127.0.0.1:{taken.getsockname()[1]}"), patience_seconds=0)
