import json

import pytest

from tests.support.alerting import belt, causes, part
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.store import alert_episodes, job_status
from wearwatch.support.times import DAY


@pytest.fixture(autouse=True)
def assessed(desk):
    desk.assess(part("ok"))


def test_a_part_at_its_age_is_told_once_and_resolves_when_replaced(desk):
    assert desk.plan(belt(due=False, age_hours=700.0)) == []
    [opened] = desk.plan(belt(due=True))
    assert (opened.kind, opened.state, opened.component) == ("replacement", "replace", "Belt")
    assert opened.summary == (
        "Belt on crane-1 is due for replacement. Its age is 40 days; the plan replaces at 30 days. "
        "A failure costs 3,000, a planned swap 1,000."
    )
    assert desk.plan(belt(due=True)) == []
    [resolved] = desk.plan(belt(due=False, renewed_at=desk.now, age_hours=0.0))
    assert resolved.summary == "Resolved: Belt on crane-1 was replaced on 25 March 2024."


def test_it_stands_beside_the_overhaul_alert(desk):
    desk.plan(belt(due=True), belt(due=True, component="Rope"))
    desk.assess(part("due"))
    assert causes(desk.assess(part("ok", clear=True))) == ["cleared"]
    assert sorted(one.component for one in alert_episodes.read_open(desk.db)) == ["Belt", "Rope"]


def test_a_refit_that_moves_the_age_a_little_does_not_flap(desk):
    desk.plan(belt(due=True))
    assert desk.plan(belt(due=False, interval_hours=1000.0)) == desk.plan(belt(due=True)) == []
    assert causes(desk.plan(belt(due=False, interval_hours=2000.0))) == ["cleared"]


def test_it_resolves_when_the_plan_has_no_age_for_the_part(desk):
    desk.plan(belt(due=True))
    assert causes(desk.plan()) == ["cleared"]


def test_a_silent_asset_opens_none_and_resolves_none(desk):
    assert desk.plan(belt(due=True, stale=True)) == []
    desk.plan(belt(due=True))
    assert desk.plan(belt(due=False, age_hours=10.0, stale=True)) == []


def test_it_has_reminders(desk):
    desk.plan(belt(due=True))
    desk.wait(3 * DAY)
    assert causes(desk.review()) == ["reminder"]


def test_a_plan_from_before_the_downtime_reminds_of_nothing_that_has_changed_since(desk):
    desk.plan(belt(due=True))
    job_status.note_done(desk.db, "plan", desk.now)
    desk.wait(7 * DAY)
    swap = {"time": desk.now - 60, "asset": "crane-1", "component": "Belt", "kind": "replacement"}
    import_json(desk.db, json.dumps(swap).encode(), desk.config)
    assert desk.assess(part("ok")) == []
    assert causes(desk.plan(belt(due=False, renewed_at=swap["time"], age_hours=0.0))) == ["replaced"]
