import time

import pytest

from tests.support.alerting import causes, overhauled, part
from wearwatch.alerts.lifecycle.gate import AlertGate
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.store.source_states import save_state
from wearwatch.support.times import DAY, HOUR, instant


@pytest.fixture(autouse=True)
def holding(desk):
    desk.now = time.time() - 1
    desk.restart(AlertGate(desk.db, lambda: desk.tick))


def arrive(desk, asset="crane-1"):
    import_json(desk.db, f'{{"time": {1e9 + desk.tick}, "asset": "{asset}"}}'.encode(), desk.config)


def test_a_live_event_is_told_at_once(desk):
    desk.review()
    arrive(desk)
    assert causes(desk.assess(part("due"))) == ["opened"]


def test_a_cycle_that_closes_later_in_the_backfill_pages_nobody(desk):
    desk.review()
    long_ago = desk.now - 400 * DAY
    for one in (part("plan"), part("due"), overhauled(long_ago)):
        arrive(desk)
        assert desk.assess(one, last_event=instant(long_ago)) == []
        desk.wait(1.5)
    desk.wait(10)
    assert desk.review() == []


def test_a_backfill_that_ends_due_is_told_once_it_has_ended(desk):
    desk.review()
    arrive(desk)
    assert desk.assess(part("due"), last_event=instant(desk.now - 400 * DAY)) == []
    desk.wait(2.5)
    arrive(desk, "another")
    assert causes(desk.review()) == ["opened"]


def test_alerts_wait_for_the_consumer_to_catch_up(desk):
    desk.configure("[kafka]")
    assert desk.assess(part("due")) == []
    save_state(desk.db, "kafka", error=None, complete_until=desk.now - 7 * DAY)
    desk.wait(60)
    assert desk.review() == []
    save_state(desk.db, "kafka", error=None, complete_until=time.time())
    assert causes(desk.review()) == ["opened"]


def test_a_broker_that_is_down_holds_no_alert(desk):
    desk.configure("[kafka]")
    save_state(desk.db, "kafka", error="The broker is down.")
    assert causes(desk.assess(part("due"))) == ["opened"]


@pytest.mark.parametrize("jump_days", [400, -40])
def test_a_jump_of_the_clock_alone_changes_no_alert_for_an_hour(desk, jump_days):
    desk.now += 100 * DAY
    desk.assess(part("due"), last_event=instant(desk.now - 50 * DAY))
    desk.now += jump_days * DAY
    assert desk.assess(part("ok", clear=True), part("due", asset="crane-2"), part("due", asset="crane-3")) == []
    arrive(desk, "crane-3")
    assert [one.asset for one in desk.review()] == ["crane-3"]
    desk.wait(HOUR + 1)
    assert causes(desk.review()) == ["cleared", "opened"]
