import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.rig.service import route_table
from tests.alerts.test_metrics import samples
from tests.support.alerting import NOON, Desk, assessment, causes, overhauled, part
from wearwatch.assess.replayed_notices import Notices
from wearwatch.assess.results import FINDINGS
from wearwatch.config import parse_config
from wearwatch.history.cycles import find_cycles
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.store import alert_episodes, assessments, outbox
from wearwatch.store.database import Database
from wearwatch.store.loading import load_history
from wearwatch.support.times import DAY, instant

REASON = "Since about 3 March, three times its usual rate."
NOWHERE = "http://127.0.0.1:1/"


def finding(*findings, state="watch", advice="find-cause", **more):
    reasons = dict.fromkeys(findings, REASON)
    return part(state, findings=findings, finding_reasons=reasons, advice=advice, threshold_hours=None, **more)


def test_a_finding_is_told_once_with_no_threshold_and_only_to_routes_that_ask(desk):
    more = {"asks": 'states = ["notice"]', "default": ""}
    desk.configure("".join(route_table("webhook", NOWHERE, f'name = "{name}"\n{text}') for name, text in more.items()))
    [told] = desk.assess(finding("sudden"))
    assert (told.kind, told.state, told.finding, told.advice) == ("notice", "notice", "sudden", "find-cause")
    assert told.summary == f"O-ring on crane-1 has suddenly got worse: find the cause. {REASON}"
    desk.wait(200 * DAY)
    desk.restart()
    assert desk.review() == desk.assess(finding("sudden")) == []
    assert [len(outbox.read_pending(desk.db, name)) for name in more] == [1, 0]


@pytest.mark.parametrize("name", FINDINGS)
@pytest.mark.parametrize("component", [None, "*"])
def test_a_finding_without_a_component_is_the_machines(desk, name, component):
    [told] = desk.assess(finding(name, component=component, advice=None))
    assert told.title.startswith("crane-1 ")
    assert not any(word in told.text for word in ("no component", "*", "None"))


@given(st.lists(st.booleans(), max_size=12))
def test_a_finding_that_comes_and_goes_is_one_notice(shows):
    with Database.temporary() as db:
        desk = Desk(db)
        told = desk.assess(finding("wear"))
        for present in shows:
            desk.wait(7 * DAY)
            told += desk.assess(finding("wear") if present else part("ok"))
    assert causes(told) == ["opened"]


def test_a_finding_that_has_long_gone_ends_its_notice_and_is_news_when_it_returns(desk, receiver):
    desk.configure(
        "".join(route_table("webhook", receiver.url, f'states = ["notice"]\n{more}') for more in ("", "digest = true"))
    )
    desk.assess(finding("sudden"))
    desk.assess(part("ok"))
    desk.deliver(89 * DAY, step=89 * DAY)
    assert desk.review() == []
    desk.wait(DAY)
    assert causes(desk.review()) == ["cleared"]
    desk.deliver(DAY, step=DAY)
    assert [(body["kind"], body["status"]) for body in receiver.accepted()] == [
        ("notice", "firing"),
        ("digest", "firing"),
        ("notice", "resolved"),
    ]
    assert f"O-ring on crane-1 has suddenly got worse: find the cause. {REASON}" in receiver.accepted()[1]["text"]
    assert causes(desk.assess(finding("sudden"))) == ["opened"]


def test_each_finding_and_component_has_its_own_but_all_failures_repeat_none(desk):
    parts = finding("wear", "sudden"), finding("wear", component="Motor"), finding("wear", "chatter", component="*")
    told = {(one.component, one.finding) for one in desk.assess(*parts)}
    assert told == {("O-ring", "wear"), ("O-ring", "sudden"), ("Motor", "wear"), ("*", "chatter")}


def test_an_overhaul_a_retirement_or_a_void_ends_it_sooner(desk):
    desk.assess(finding("wear"), finding("wear", asset="old"), finding("wear", asset="typo"))
    assert causes(desk.assess(finding("wear", asset="old"), retired=True)) == ["retired"]
    assessments.save(desk.db, assessment(desk.now), 0, only={"typo"})
    assert desk.assess(overhauled(desk.now)) == []
    desk.wait(7 * DAY)
    assert causes(desk.review()) == ["overhauled", "withdrawn"]


def test_a_silent_machine_raises_none(desk):
    assert desk.assess(finding("wear"), stale=True) == []


def test_it_can_be_acknowledged_or_snoozed(desk):
    first, second = desk.assess(finding("wear", "sudden"))
    alert_episodes.acknowledge(desk.db, first.alert_id, desk.now, "Known")
    alert_episodes.snooze(desk.db, second.alert_id, desk.now, desk.now + 5 * DAY)
    told = []
    for _ in range(6):
        desk.wait(4 * DAY)
        told += desk.assess(finding("wear", "sudden"))
    assert [(one.alert_id, one.cause) for one in told] == [(second.alert_id, "reminder")]
    assert alert_episodes.read_episode(desk.db, first.alert_id).note == "Known"


@pytest.mark.parametrize("seed", range(3))
def test_the_backtest_raises_the_same_notices_from_the_same_findings(desk, seed):
    random, times = np.random.default_rng(seed), NOON + 10 * DAY * np.arange(120)
    marks = [("start", NOON), *(("overhaul", at) for at in random.choice(times[1:], 3, replace=False))]
    events = [{"asset": "crane-1", "kind": kind, "time": at} for kind, at in marks]
    import_json(desk.db, json.dumps(events).encode(), desk.config)
    history = load_history(desk.db, desk.config, times[-1])
    cycles = find_cycles(history)
    cycle, found = cycles.at(np.zeros(len(times), int), times), random.random((len(times), len(FINDINGS))) < 0.1
    replayed, live = Notices(history, cycles), {}
    for chunk in np.array_split(np.arange(len(times)), 3):
        replayed.add(times[chunk], cycle[chunk], found[chunk])
    for desk.now, start, row in zip(times.tolist(), cycles.start[cycle].tolist(), found, strict=True):
        names = [name for name, shows in zip(FINDINGS, row, strict=True) if shows]
        for told in desk.assess(finding(*names, component=None, cycle_start=instant(start))):
            ends_at = alert_episodes.read_episode(desk.db, told.alert_id).ends_at
            live[told.alert_id] = (told.opened_at, told.finding, instant(ends_at))
    assert len(live) > 10
    assert {(one.start, one.finding, one.end) for one in replayed.all()} == set(live.values())


@pytest.mark.parametrize(("url", "kind"), [(NOWHERE, "webhook"), ("json://127.0.0.1:1/", "apprise")])
def test_init_writes_a_route_for_notices_with_the_daily_digest(cli, url, kind):
    assert '# states = ["notice", ' in cli("init", "--config", "-").out
    [route] = parse_config(cli("init", "--config", "-", "--notify", url).out).routes
    assert (route.kind, route.address, route.digest) == (kind, url, "07:00")
    assert route.takes("notice", None, None)
    assert cli("init", "--notify", "planner@example.com").status == 2


def test_the_metric_has_each_present_finding_also_of_a_component_that_is_not_critical(desk):
    desk.assess(finding("wear"), finding("sudden", component="Motor", critical=False))
    assert samples(desk, "finding") == {("crane-1", "O-ring", "wear"): 1, ("crane-1", "Motor", "sudden"): 1}
    desk.assess(part("ok"))
    assert samples(desk, "finding") == {}


def test_alerts_lists_the_notices_apart_and_after_the_alerts(desk, cli):
    desk.assess(finding("wear", asset="pump"))
    assert cli("alerts", "--json").json["alerts"] == []
    assert cli("alerts").out.startswith("No alert is open.")
    desk.assess(finding("wear", asset="pump"), part("due"))
    listed = cli("alerts", "--json").json
    assert [(one["asset"], one["state"]) for one in listed["alerts"]] == [("crane-1", "due")]
    assert [(one["asset"], one["finding"]) for one in listed["notices"]] == [("pump", "wear")]
    assert [line.split()[2] for line in cli("alerts").out.splitlines() if line] == ["Alert", "due", "Notice", "wear"]


def test_ack_means_the_alert_first_and_a_notice_by_its_finding(desk, cli):
    def acknowledged():
        listed = cli("alerts", "--json").json
        return {one["finding"] or one["kind"] for one in listed["alerts"] + listed["notices"] if one["acknowledged_at"]}

    desk.assess(finding("wear", "sudden", state="due"), finding("wear", "sudden", asset="pump"))
    assert cli("ack", "crane-1", "O-ring").status == 0
    assert acknowledged() == {"overhaul"}
    assert "several open notices" in cli("ack", "pump").err
    assert cli("ack", "pump", "sudden").status == 0
    assert acknowledged() == {"overhaul", "sudden"}
