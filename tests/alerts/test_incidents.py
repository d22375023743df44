"""PagerDuty and Opsgenie through Apprise, against stand-ins that follow their documented APIs."""

import pytest
from apprise.plugins import opsgenie, pagerduty

from benchmarks.rig.service import route_table
from tests.support.alerting import belt, overhauled, part


@pytest.fixture(params=["pagerduty://routing@key", "opsgenie://key"])
def service(request, stand_in, monkeypatch):
    """The Apprise URL, and the open incidents by key."""
    incidents = {}

    def answer(path, body):
        if path == "/enqueue" and body["event_action"] == "resolve":
            incidents.pop(body["dedup_key"], None)
        elif path == "/enqueue" and len(body["payload"]["summary"]) <= 1024:
            incidents.setdefault(body.get("dedup_key", len(stand_in.requests)), body["payload"]["summary"])
        elif path == "/alerts":
            incidents.setdefault(body.get("alias", len(stand_in.requests)), body["message"])
        elif path.endswith("/close?identifierType=alias"):
            incidents.pop(path.split("/")[2], None)
        else:
            return 400, {}
        return 202, {"requestId": "of-the-request"}

    stand_in.answer = answer
    monkeypatch.setitem(pagerduty.PAGERDUTY_API_LOOKUP, "us", f"{stand_in.url}/enqueue")
    monkeypatch.setitem(opsgenie.OPSGENIE_API_LOOKUP, "us", f"{stand_in.url}/alerts")
    return request.param, incidents


def test_each_alert_is_one_incident_that_closes_with_it_also_after_a_restart(desk, service):
    url, incidents = service
    desk.configure(route_table("apprise", url))
    desk.assess(part("plan"), *(part("due", asset=f"pump-{number}") for number in range(4)))
    desk.plan(belt(due=True))
    desk.assess(part("due"))
    desk.deliver(10)
    assert len(incidents) == 6
    desk.restart()
    desk.assess(overhauled(desk.now), *(overhauled(desk.now, asset=f"pump-{number}") for number in range(4)))
    desk.deliver(10)
    [left] = incidents.values()
    assert left.startswith("Belt on crane-1")


def test_a_summary_is_cut_to_the_services_limit_and_closes_what_has_resolved(desk, service):
    url, incidents = service
    desk.configure(route_table("apprise", url, "summarize = true"))
    desk.assess(part("due"))
    desk.deliver(10)
    desk.assess(overhauled(desk.now), *(part("due", asset=f"cooling-water-pump-{number}") for number in range(14)))
    desk.deliver(10)
    [summary] = incidents.values()
    assert summary.startswith("14 assets are due for overhaul")
    assert desk.pending == 0
