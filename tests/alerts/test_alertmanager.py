import time
from datetime import datetime
from types import SimpleNamespace

import pytest

from benchmarks.rig.service import route_table
from tests.support.alerting import Desk, belt, overhauled, part
from wearwatch.service.checking import check_setup
from wearwatch.store import alert_episodes
from wearwatch.store.database import Database
from wearwatch.support.times import DAY


@pytest.fixture(autouse=True)
def routed(desk, alertmanager):
    desk.now = time.time() - 100
    desk.configure('site = "north"\n' + route_table("alertmanager", alertmanager.url))


def test_an_episode_is_one_alert_there_from_plan_to_the_overhaul(desk, alertmanager):
    desk.assess(part("plan"), area="yard")
    desk.deliver()
    [alert] = alertmanager.alerts()
    labels = {"alertname": "OverhaulNeeded", "asset": "crane-1", "area": "yard", "site": "north"}
    assert alert["labels"] == labels | {"severity": "warning"}

    [due] = desk.assess(part("due", component="Motor"), area="yard")
    desk.deliver()
    [alert] = alertmanager.alerts()
    assert alert["labels"] == labels | {"severity": "critical"}
    assert (alert["annotations"]["component"], alert["annotations"]["description"]) == ("Motor", due.text)

    desk.assess(part("due", component="Motor"), area="moved")
    desk.assess(overhauled(desk.now + 1, component="Motor"), area="moved")
    desk.deliver()
    assert (alertmanager.alerts(), desk.pending) == ([], 0)


def test_an_alertmanager_that_restarted_gets_the_open_alerts_again(desk, alertmanager):
    desk.assess(part("due"), part("due", asset="<b>رافعة\n"))
    desk.plan(belt(due=True))
    desk.deliver()
    alertmanager.stop()
    assert alertmanager.start().alerts() == []
    desk.deliver(30, step=30)
    assert len(alertmanager.alerts(alertname="OverhaulNeeded")) == 2
    assert len(alertmanager.alerts(alertname="PartReplacementDue", component="Belt")) == 1


def test_check_raises_an_alert_there_only_when_asked(desk, alertmanager):
    assert check_setup(desk.config)[-1].ok
    assert alertmanager.alerts() == []
    assert check_setup(desk.config, send=True)[-1].ok
    assert len(alertmanager.alerts(asset="wearwatch-test")) == 1


@pytest.mark.parametrize("ahead", [2, 20, 3 * DAY, -30 * DAY])
def test_an_alert_arrives_and_resolves_whatever_our_clock_says(desk, alertmanager, monkeypatch, ahead):
    monkeypatch.setattr("wearwatch.alerts.routes.alertmanager.time", SimpleNamespace(time=lambda: time.time() + ahead))
    desk.now = time.time() + ahead
    desk.assess(part("due"))
    desk.deliver()
    assert len(alertmanager.alerts()) == 1
    desk.restart()
    desk.assess(overhauled(desk.now))
    desk.deliver()
    assert (alertmanager.alerts(), desk.pending) == ([], 0)


def test_after_a_restore_the_alerts_that_opened_since_end_and_another_monitors_stay(desk, alertmanager, tmp_path):
    desk.assess(part("due"))
    desk.deliver()
    desk.db.execute("VACUUM INTO ?", [str(tmp_path / "backup.db")])
    desk.assess(part("due", asset="since"))
    desk.deliver()
    with Database.open(tmp_path / "other.db", create=True) as db:
        other = Desk(db, desk.config, desk.now)
        other.assess(part("due", asset="elsewhere"))
        other.deliver()
    with Database.open(tmp_path / "backup.db") as db:
        Desk(db, desk.config, desk.now).deliver(30, step=30)
    assert {alert["labels"]["asset"] for alert in alertmanager.alerts()} == {"crane-1", "elsewhere"}


def silences(alertmanager):
    return [one for one in alertmanager.get("/api/v2/silences") if one["status"]["state"] != "expired"]


def test_ack_and_snooze_are_silences_that_end_with_their_reason(desk, alertmanager):
    def states():
        desk.deliver(4, step=2)
        return [alert["status"]["state"] for alert in alertmanager.alerts()], len(silences(alertmanager))

    desk.configure(route_table("alertmanager", alertmanager.url, "silences = true"))
    [opened] = desk.assess(part("plan"))
    alert_episodes.acknowledge(desk.db, opened.alert_id, desk.now, "Parts ordered")
    assert states() == (["suppressed"], 1)
    assert silences(alertmanager)[0]["comment"] == "Acknowledged in wearwatch: Parts ordered"
    alert_episodes.lift(desk.db, opened.alert_id)
    assert states() == (["active"], 0)

    alert_episodes.snooze(desk.db, opened.alert_id, desk.now, until := desk.now + 40 * DAY)
    assert states() == (["suppressed"], 1)
    desk.restart()
    desk.deliver(60, step=30)
    [silence] = silences(alertmanager)
    assert datetime.fromisoformat(silence["endsAt"]).timestamp() == pytest.approx(until, abs=2)
    desk.assess(part("due"))
    assert states() == (["active"], 0)

    alert_episodes.acknowledge(desk.db, opened.alert_id, desk.now)
    assert states() == (["suppressed"], 1)
    desk.assess(overhauled(desk.now))
    assert states() == ([], 0)


def test_a_route_that_does_not_ask_for_silences_gets_none(desk, alertmanager):
    [opened] = desk.assess(part("due"))
    alert_episodes.acknowledge(desk.db, opened.alert_id, desk.now)
    desk.deliver(60, step=30)
    assert (len(alertmanager.alerts()), silences(alertmanager)) == (1, [])
