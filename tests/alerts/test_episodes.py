import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.alerting import NOON, Desk, assessment, causes, overhauled, part
from wearwatch.errors import InputError, StoreError
from wearwatch.store import alert_episodes, assessments, job_status, outbox
from wearwatch.store.database import Database
from wearwatch.support.times import DAY, HOUR, instant


@pytest.mark.parametrize("state", ["ok", "watch", "unknown"])
def test_a_state_below_plan_tells_nobody(desk, state):
    assert desk.assess(part(state)) == []
    assert alert_episodes.read_open(desk.db) == []


def test_one_notification_for_plan_one_for_due_and_one_for_the_overhaul(desk):
    told = []
    for one in (part("plan"), part("plan"), part("due"), part("due"), overhauled(NOON + 5 * HOUR)):
        desk.wait(HOUR)
        told += desk.assess(one)
    assert [(one.status, one.state, one.cause) for one in told] == [
        ("firing", "plan", "opened"),
        ("firing", "due", "escalated"),
        ("resolved", "unknown", "overhauled"),
    ]
    assert len({one.alert_id for one in told}) == 1
    assert len({one.id for one in told}) == 3


@given(st.lists(st.sampled_from(["due", "plan", "watch", "unknown", "ok"]), max_size=25))
def test_a_state_that_wavers_without_clearing_is_told_twice_at_most(states):
    with Database.temporary() as db:
        desk = Desk(db)
        told = [one for state in states for one in desk.assess(part(state))]
    first = next((state for state in states if state in ("due", "plan")), None)
    assert causes(told) == ["opened"] * bool(first) + ["escalated"] * (first == "plan" and "due" in states)


def test_a_restart_repeats_nothing(desk):
    desk.assess(part("due"))
    desk.restart()
    assert desk.review() == desk.assess(part("due")) == []


def test_evidence_that_has_clearly_gone_resolves_and_its_return_is_a_new_alert(desk):
    [opened] = desk.assess(part("due"))
    [resolved] = desk.assess(part("ok", clear=True))
    [again] = desk.assess(part("due"))
    assert (resolved.cause, resolved.alert_id) == ("cleared", opened.alert_id)
    assert again.alert_id != opened.alert_id


def test_stale_data_resolves_nothing_but_an_overhaul_on_it_does(desk):
    desk.assess(part("due"))
    desk.wait(DAY)
    assert desk.assess(part("ok", clear=True), stale=True) == []
    assert causes(desk.assess(overhauled(desk.now), stale=True)) == ["overhauled"]


def test_retirement_resolves_and_opens_nothing(desk):
    desk.assess(part("due"))
    assert causes(desk.assess(part("due"), retired=True)) == ["retired"]
    assert desk.assess(part("due"), retired=True) == []


def test_components_that_take_turns_as_the_critical_one_do_not_flap(desk):
    desk.assess(part("due"), part("ok", component="Motor", critical=False, clear=True))
    turned = part("due", critical=False), part("ok", component="Motor", clear=True)
    assert desk.assess(*turned) == []
    desk.configure('[assets.crane-1]\ncritical = ["Motor"]')
    assert causes(desk.assess(*turned)) == ["cleared"]


def test_overhauling_one_of_two_worn_components_leaves_the_alert_open_for_the_other(desk):
    desk.assess(part("due"), part("due", component="Motor"))
    desk.wait(HOUR)
    assert desk.assess(overhauled(desk.now), part("due", component="Motor")) == []
    assert [one.component for one in alert_episodes.read_open(desk.db)] == ["Motor"]
    assert causes(desk.assess(overhauled(desk.now), overhauled(desk.now, component="Motor"))) == ["overhauled"]


def test_an_overhaul_resolves_even_where_the_prior_expects_the_next_soon(desk):
    desk.assess(part("due"))
    desk.wait(HOUR)
    assert causes(desk.assess(overhauled(desk.now, "plan"))) == ["overhauled"]
    assert desk.assess(overhauled(desk.now, "plan")) == []


def test_a_whole_cycle_between_two_refits_ends_one_alert_and_opens_the_next(desk):
    desk.assess(part("due"))
    desk.wait(90 * DAY)
    assert causes(desk.assess(overhauled(NOON + DAY, "due", failures=40))) == ["overhauled", "opened"]


def test_a_backdated_overhaul_resolves_only_if_the_asset_is_no_longer_due(desk):
    desk.assess(part("due"))
    assert desk.assess(overhauled(NOON - 60 * DAY, "due", failures=50)) == []
    assert causes(desk.assess(overhauled(NOON - 2 * DAY, failures=1))) == ["overhauled"]


def test_an_overhaul_backdated_to_after_the_opening_keeps_the_alert_of_a_machine_that_is_still_due(desk):
    [opened] = desk.assess(part("due"))
    desk.configure("[alerts]\nreminders = false")
    desk.wait(90 * DAY)
    desk.assess(part("due", failures=120))
    assert desk.assess(overhauled(NOON + 30 * DAY, "due", failures=40)) == []
    assert [one.id for one in alert_episodes.read_open(desk.db)] == [opened.alert_id]


def test_after_an_overhaul_only_a_new_failure_opens_another_alert(desk):
    desk.assess(part("due"))
    desk.wait(10 * DAY)
    assert causes(desk.assess(overhauled(NOON + DAY, "watch", failures=5))) == ["overhauled"]
    desk.restart()
    assert desk.assess(overhauled(NOON + DAY, "due", failures=5)) == []
    assert causes(desk.assess(overhauled(NOON + DAY, "due", failures=6))) == ["opened"]


def test_a_quick_refit_alone_does_not_resolve_on_an_overhaul_that_failures_have_followed(desk):
    desk.assess(part("due"), part("due", asset="mended"))
    job_status.note_done(desk.db, "full-refit", desk.now, 1)
    desk.wait(DAY)
    mended = overhauled(NOON + HOUR, "ok", failures=5, asset="mended")
    assert desk.assess(overhauled(NOON + HOUR, "ok", failures=5), mended) == []
    desk.wait(1)
    assert desk.assess(overhauled(NOON + HOUR, "due", failures=5), mended) == []
    job_status.note_done(desk.db, "full-refit", desk.now, 1)
    assert [(one.asset, one.cause) for one in desk.review()] == [("mended", "overhauled")]


def test_voided_events_resolve_the_alert(desk):
    desk.assess(part("due"), part("due", asset="crane-2"))
    assert causes(desk.assess(part("unknown", failures=1, clear=True))) == ["withdrawn"]
    assessments.save(desk.db, assessment(desk.now), 0, only={"crane-2"})
    assert [(one.asset, one.cause) for one in desk.review()] == [("crane-2", "withdrawn")]


def test_events_that_a_clock_set_back_hides_are_not_withdrawn(desk):
    desk.assess(part("due"))
    desk.now -= 70 * DAY
    assert desk.assess(part("unknown", failures=1, clear=True), last_event=instant(desk.now)) == []
    assessments.save(desk.db, assessment(desk.now), 0)
    assert desk.review() == []


def reminder_days(desk, days):
    told = []
    for day in range(1, days + 1):
        desk.wait(DAY)
        told += [day for one in desk.review() if one.cause == "reminder"]
    return told


def test_reminders_grow_rarer_up_to_a_limit(desk):
    desk.assess(part("due"))
    assert reminder_days(desk, 210) == [3, 9, 21, 45, 93, 149, 205]


def test_reminders_can_be_turned_off(desk):
    desk.configure("[alerts]\nreminders = false")
    desk.assess(part("due"))
    assert reminder_days(desk, 30) == []


def test_a_month_of_downtime_owes_one_reminder(desk):
    desk.assess(part("due"))
    desk.wait(30 * DAY)
    desk.restart()
    assert causes(desk.review() + desk.review()) == ["reminder"]


def test_no_reminder_while_the_state_is_below_plan(desk):
    desk.assess(part("due"))
    desk.assess(part("watch"))
    assert reminder_days(desk, 10) == []


def test_reminders_go_on_after_a_clock_that_was_years_ahead(desk):
    desk.now = time.time() + 1000 * DAY
    desk.assess(part("due"))
    desk.now = NOON
    desk.assess(part("due"))
    assert reminder_days(desk, 4) == [3]


def test_an_acknowledgement_stops_reminders_until_the_alert_gets_worse(desk):
    [opened] = desk.assess(part("plan"))
    alert_episodes.acknowledge(desk.db, opened.alert_id, desk.now, "Parts ordered")
    assert reminder_days(desk, 30) == []
    [worse] = desk.assess(part("due"))
    assert "Parts ordered" in worse.text
    assert reminder_days(desk, 4) == [3]


def test_a_snooze_ends_with_a_reminder(desk):
    [opened] = desk.assess(part("due"))
    alert_episodes.snooze(desk.db, opened.alert_id, desk.now, NOON + 20 * DAY)
    assert reminder_days(desk, 27) == [20, 26]


def test_only_an_open_alert_is_acknowledged(desk):
    [opened] = desk.assess(part("due"))
    desk.assess(part("ok", clear=True))
    with pytest.raises(InputError, match="No open alert"):
        alert_episodes.acknowledge(desk.db, opened.alert_id, desk.now)


def test_an_alert_and_its_outbox_row_commit_together_or_not_at_all(desk):
    desk.configure('[[routes]]\nwebhook = "http://127.0.0.1:1/"\nname = "hook"')
    desk.db.execute("CREATE TEMP TRIGGER full BEFORE INSERT ON outbox BEGIN SELECT raise(ABORT, 'disk full'); END")
    with pytest.raises(StoreError):
        desk.assess(part("due"))
    assert alert_episodes.read_open(desk.db) == []
    desk.db.execute("DROP TRIGGER full")
    assert desk.review() == [row.notification for row in outbox.read_pending(desk.db, "hook")] != []


def test_a_cleared_alert_does_not_come_back_when_its_asset_goes_stale(desk):
    silent = {"last_event": instant(NOON)}
    desk.assess(part("due"), **silent)
    desk.wait(30 * DAY)
    assert causes(desk.assess(part("ok", clear=True), **silent)) == ["cleared"]
    desk.wait(7 * DAY)
    assert desk.assess(part("due"), stale=True, **silent) == []
    assert causes(desk.assess(part("due"))) == ["opened"]
