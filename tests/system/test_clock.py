"""A service whose wall clock is moved: jumps, and a week of downtime."""

import time
from pathlib import Path

import pytest

from benchmarks.rig.histories import DAY, THRESHOLD, overhaul, worn
from benchmarks.rig.ledger import Audit
from benchmarks.rig.service import route_table
from benchmarks.rig.webhook import Webhook


class WallClock:
    """Give `env` to a service, and `shift` moves its clock while it runs."""

    def __init__(self, file):
        self._file = file
        self.env = {"PYTHONPATH": str(Path(__file__).with_name("shifted_clock")), "SHIFTED_DAYS_FILE": str(file)}
        self.shift(0)

    def shift(self, days):
        self._file.with_suffix(".new").write_text(str(days))
        self._file.with_suffix(".new").replace(self._file)


@pytest.fixture
def wall_clock(tmp_path):
    return WallClock(tmp_path / "clock")


def shifted(events, days):
    return [event | {"time": event["time"] + days * DAY} for event in events]


def told(webhook):
    return [(alert["asset"], alert["status"]) for alert in webhook.alerts()]


def test_jumps_of_the_clock_stop_no_refit_and_change_no_alert(wall_clock, receiver, make_service):
    def refitted_near(days):
        return abs(service.metric("wearwatch_last_refit_timestamp_seconds") - time.time() - days * DAY) < 600

    config = '[monitor]\nrefit_every = "1s"\n' + route_table("webhook", receiver.url) + THRESHOLD
    service = make_service(config, env=wall_clock.env).start()
    service.post(worn("press"))
    receiver.wait_for()

    for days in (365, -30, 0):
        wall_clock.shift(days)
        service.wait_for(f"a refit at {days:+} days", lambda days=days: refitted_near(days))
    service.post(worn("mill"))
    receiver.wait_for(asset="mill")
    service.post([overhaul("press")])
    receiver.wait_for(status="resolved")
    assert told(receiver) == [("press", "firing"), ("mill", "firing"), ("press", "resolved")]


def test_after_a_week_of_downtime_people_get_one_summary_and_nothing_on_closed_cycles(
    wall_clock, ledger, receiver, make_service
):
    with Webhook() as people:
        routes = route_table("webhook", receiver.url) + route_table("webhook", people.url, "summarize = true")
        service = make_service(ledger.table() + routes + THRESHOLD, env=wall_clock.env)
        wall_clock.shift(-7)
        ledger.send(shifted(worn("press"), -7))
        (before,) = service.start().wait_for("last week's alert", people.alerts)
        service.wait_for_delivery()
        service.stop()

        mills = [f"mill-{number}" for number in range(30)]
        for mill in mills:
            ledger.send(worn(mill))
            ledger.send(shifted([*worn(f"mended {mill}"), overhaul(f"mended {mill}")], -2))
        ledger.send(shifted([overhaul("press")], -3))
        ledger.flush()
        wall_clock.shift(0)

        service.start().wait_for("the news", lambda: len(people.alerts()) >= 32)
        service.wait_for_delivery()
        assert sorted(told(receiver)[1:]) == sorted([("press", "resolved"), *((mill, "firing") for mill in mills)])
        # The resolution is history, and waits a moment longer: it joins the summary or follows it.
        (summary,) = (body for body in people.accepted()[1:] if body.get("asset") != "press")
        assert {alert["asset"] for alert in summary["alerts"]} >= set(mills)
        assert people.alerts(status="resolved")[0]["alert_id"] == before["alert_id"]
        assert ledger.audit(service) == Audit()
