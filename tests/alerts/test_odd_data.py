"""Data that merely looks odd never resolves an alert."""

import json
import time

import pytest

from tests.support.web import THRESHOLD, failures, wearing
from wearwatch.store.alert_episodes import read_episodes
from wearwatch.store.assessments import read_asset
from wearwatch.support.times import DAY


def event(days_ago, **fields):
    return {"time": round(time.time() - days_ago * DAY), "asset": "pump", **fields}


ODD = {
    "a stop of 28,800 hours": lambda: [event(60, kind="stop", downtime_hours=28_800)],
    "a stop of 720 hours": lambda: [event(29, kind="stop", downtime_hours=720)],
    "stops of 600 hours, one after another": lambda: [
        event(days, kind="stop", downtime_hours=600) for days in range(5, 100, 20)
    ],
    "a stop that is restored months late": lambda: [
        event(90, kind="stop", id="s"),
        event(0.01, kind="restored", id="s"),
    ],
    "a failure of 28,800 hours": lambda: [event(60, component="Seal", downtime_hours=28_800)],
    "a failure in 1970": lambda: [event(0, component="Seal") | {"time": "1970-01-02"}],
    "a start in 1970": lambda: [event(0, kind="start") | {"time": "1970-01-02"}],
    "an overhaul in the next century": lambda: [event(-36_500, kind="overhaul")],
    "a meter in seconds": lambda: [event(days, kind="meter", meter_hours=(40 - days) * DAY) for days in (30, 20, 1)],
    "a meter that stands still": lambda: [event(days, kind="meter", meter_hours=5) for days in (210, 100, 0.1)],
    "an empty tally over logged failures": lambda: [
        event(0.1, component="Seal", count=0, since=time.time() - 90 * DAY)
    ],
    "a new component with grave failures": lambda: failures("pump", range(300, 900, 9), "N/A", severity="I"),
}


@pytest.fixture
def alerting(site):
    site.configure(THRESHOLD)
    site.send(wearing("pump"))
    return site


def overhaul_alerts(site):
    return [(one.id, one.resolution) for one in read_episodes(site.db) if one.kind == "overhaul"]


@pytest.mark.parametrize("odd", ODD)
def test_the_alert_stays_open(alerting, odd):
    [before] = overhaul_alerts(alerting)
    alerting.send(ODD[odd]())
    assert overhaul_alerts(alerting) == [before]


def test_a_stop_over_every_failure_withdraws_no_alert(site):
    site.configure(THRESHOLD)
    site.send(failures("pump", range(1, 21)))
    [before] = overhaul_alerts(site)
    site.send([event(25, kind="stop", downtime_hours=720)])
    assert overhaul_alerts(site) == [before]


def test_a_true_calm_clears_it_once_the_machine_has_run_as_long_as_it_stood(alerting):
    alerting.configure(THRESHOLD + 'stale_after = "5y"')
    alerting.send([event(-700, kind="stop", downtime_hours=240)])
    for days, resolution in ((705, None), (715, None), (721, "cleared")):
        alerting.refit(time.time() + days * DAY)
        assert [end for _, end in overhaul_alerts(alerting)] == [resolution]


@pytest.mark.parametrize("kind", ["stop", "overhaul"])
def test_failures_count_after_a_stop_too_long_to_be_true_and_the_stop_is_named(site, cli, tmp_path, kind):
    events = [*wearing("pump"), event(300, kind=kind, downtime_hours=28_800)]
    site.send(events)
    assert read_asset(site.db, "pump").critical.failures == 40
    assert "is logged as 28,800 hours, but a failure follows" in site.page("/asset", name="pump").text
    (tmp_path / "log.json").write_text(json.dumps(events))
    assert "is logged as 28,800 hours" in cli("analyze", "log.json").err
