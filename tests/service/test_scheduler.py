import json
import time

import pytest

from benchmarks.rig.histories import THRESHOLD, overhaul, sound, worn
from benchmarks.rig.programs import wait_for
from wearwatch.alerts.health import find_problems
from wearwatch.alerts.lifecycle.review import Reviewer
from wearwatch.config import parse_config
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.scheduler import quick_refits
from wearwatch.scheduler.full_refits import FullRefits
from wearwatch.scheduler.quick_refits import QuickRefits
from wearwatch.scheduler.refit import refit_all
from wearwatch.scheduler.timetable import Timetable
from wearwatch.store import alert_episodes, assessments, job_status
from wearwatch.support.times import DAY


class Monitor:
    """Both schedulers in this process, each stepped by the test."""

    def __init__(self, db, timetable):
        self.db, self.config, self.bases = db, parse_config(THRESHOLD), []
        self.full, self.quick = FullRefits(db, timetable, self.bases.append), QuickRefits(db)
        self.full.step(self.config)

    def send(self, *events):
        assert not import_json(self.db, json.dumps(events).encode(), self.config).counts.rejected

    def quickly(self, what, condition):
        return wait_for(what, lambda: not self.quick.step(self.config, self.bases[-1]) and condition())

    def fully(self, what, condition):
        return self.quickly(what, lambda: self.full.step(self.config) or condition())

    def open(self):
        return [(one.asset, one.state) for one in alert_episodes.read_open(self.db) if one.kind != "notice"]


@pytest.fixture
def monitor(desk):
    with Timetable() as timetable:
        yield Monitor(desk.db, timetable)


def test_a_quick_refit_touches_only_the_assets_that_got_events(monitor):
    monitor.send(*sound("fan"))
    before = monitor.quickly("the fan", lambda: assessments.read_asset(monitor.db, "fan"))
    monitor.send(*worn("pump"))
    assert monitor.quickly("the alert", monitor.open) == [("pump", "due")]
    assert assessments.read_asset(monitor.db, "fan") == before
    assert len(monitor.bases) == 1


def test_a_long_queue_is_served_in_order_and_alerts_do_not_wait_for_its_end(monitor, monkeypatch):
    monkeypatch.setattr(quick_refits, "_SMALLEST_BATCH", 1)
    monitor.send(*worn("a"), *worn("b"), *worn("c"))
    assert monitor.quick.step(monitor.config, monitor.bases[-1])
    assert len(monitor.open()) == 1
    monitor.send(*worn("late"))
    monitor.quickly("every alert", lambda: len(monitor.open()) == 4)
    assert monitor.open()[-1] == ("late", "due")


def test_an_event_from_a_clock_that_is_ahead_counts_when_its_time_comes(monitor):
    monitor.send(*worn("pump"))
    monitor.quickly("the alert", monitor.open)
    monitor.send(overhaul("pump") | {"time": (at := time.time() + 1.5)})
    monitor.quickly("the resolution", lambda: not monitor.open())
    assert alert_episodes.read_episodes(monitor.db)[0].resolved_at >= at


@pytest.mark.parametrize(("failures_since", "told"), [(40, ["opened"]), (0, ["opened", "overhauled"])])
def test_an_overhaul_backdated_by_a_week_resolves_the_alert_unless_the_machine_is_still_due(
    monitor, failures_since, told
):
    def failures(count, first, last):
        return [
            {"asset": "pump", "component": "bearing", "time": first + (last - first) * n / count} for n in range(count)
        ]

    now = time.time()
    week_ago = now - 7 * DAY
    monitor.send(*failures(120, now - 60 * DAY, week_ago - DAY))
    refit_all(monitor.db, monitor.config, week_ago - DAY)
    Reviewer(monitor.db).review(monitor.config, week_ago - DAY)
    monitor.send(*failures(failures_since, week_ago + 60, now), {"asset": "pump", "time": now, "kind": "stop"})
    monitor.quickly("the failures", lambda: assessments.read_asset(monitor.db, "pump").as_of >= now)

    monitor.send({"asset": "pump", "time": week_ago, "kind": "overhaul"})
    monitor.quickly("the quick refit", lambda: assessments.read_asset(monitor.db, "pump").critical.last_overhaul)
    monitor.fully("the full refit", lambda: job_status.read_job(monitor.db, "full-refit").done_at > now)
    monitor.quick.step(monitor.config, monitor.bases[-1])
    sent = [json.loads(body) for (body,) in monitor.db.execute("SELECT body FROM notifications ORDER BY number")]
    assert [one["cause"] for one in sent if one["kind"] == "overhaul" and one["cause"] != "reminder"] == told


def test_voiding_every_event_forgets_the_asset_and_ends_its_alert(monitor):
    events = [event | {"id": str(number)} for number, event in enumerate(worn("pump"))]
    monitor.send(*events)
    monitor.quickly("the alert", monitor.open)
    monitor.send(*({"kind": "void", "id": event["id"]} for event in events))
    monitor.quickly("the resolution", lambda: not monitor.open())
    assert assessments.read_all(monitor.db) == []


def test_full_refits_follow_the_timetable_with_no_events(monitor):
    monitor.config = parse_config('[monitor]\nrefit_every = "300ms"')
    monitor.fully("three more refits", lambda: len(monitor.bases) > 4)
    assert job_status.read_job(monitor.db, "full-refit").done_at > job_status.read_job(monitor.db, "plan").done_at


def test_an_edited_threshold_counts_without_new_events(monitor):
    monitor.send(*worn("pump"))
    monitor.quickly("the alert", monitor.open)
    monitor.config = parse_config(THRESHOLD.replace("2d", "1m"))
    monitor.fully("the resolution", lambda: not monitor.open())
    assert alert_episodes.read_episodes(monitor.db)[0].resolution == "cleared"


def test_a_part_past_its_age_is_told_and_its_replacement_resolves_it_without_waiting_for_the_timetable(monitor):
    maker = 'weibull_shape = 3\nweibull_scale = "100d"\nfailure_cost = 5000\nreplacement_cost = 500'
    monitor.config = parse_config(f"[assets.fan.components.belt]\n{maker}")
    monitor.send({"time": time.time() - 80 * DAY, "asset": "fan", "kind": "start"})
    assert monitor.fully("the alert", monitor.open) == [("fan", "replace")]
    monitor.send({"time": time.time() - 60, "asset": "fan", "component": "belt", "kind": "replacement"})
    monitor.fully("the resolution", lambda: not monitor.open())
    assert alert_episodes.read_episodes(monitor.db)[0].resolution == "replaced"


def test_a_refit_that_fails_is_shown_and_tried_again(monitor, monkeypatch):
    def kinds():
        return [one.kind for one in find_problems(monitor.db, monitor.config, time.time())]

    with monkeypatch.context() as patch:
        patch.setattr(quick_refits, "refit_some", lambda *arguments: 1 / 0)
        monitor.send(*worn("pump"))
        assert monitor.quickly("the fault", kinds) == ["refit"]
    monitor.quickly("the alert", monitor.open)
    assert kinds() == []
