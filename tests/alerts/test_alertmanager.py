import time

import pytest

from benchmarks.rig.service import route_table
from tests.support.alerting import belt, overhauled, part
from wearwatch.service.checking import check_setup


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
