import json
import re

import pytest

from benchmarks.rig.service import route_table
from tests.support.alerting import NOON, belt, causes, overhauled, part
from wearwatch.config import parse_config
from wearwatch.errors import ConfigError
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.model.events import Kind
from wearwatch.scheduler.refit import refit_all
from wearwatch.service.checking import check_setup
from wearwatch.store import alert_episodes, outbox
from wearwatch.store.stored_events import find_event
from wearwatch.support.times import DAY, HOUR

ORDER = 'body = { assetnum = "{asset}", description = "{title}", worktype = "OVH" }\norder_from = "wonum"'


@pytest.fixture
def cmms(desk, stand_in):
    stand_in.answer = lambda path, body: (201, {"wonum": f"WO-{len(stand_in.taken) + 1}"})
    desk.configure(route_table("webhook", stand_in.url, ORDER))
    return stand_in


def test_the_body_shapes_the_request_and_values_stay_json_values(desk, stand_in, monkeypatch):
    monkeypatch.setenv("PLANT", "north")
    body = """body = { asset = "{asset}", mtbf = "{mtbf_hours}", area = "{area}", priority = 2, urgent = true, \
        more = { lines = ["{{{component}}} on {asset:.4}{area}", "${PLANT}"] } }"""
    desk.configure(route_table("webhook", stand_in.url, body))
    desk.assess(part("due", name := 'a", "b": {title}\\'))
    desk.deliver()
    more = {"lines": ['{O-ring} on a", ', "north"]}
    assert stand_in.taken == [
        {"asset": name, "mtbf": 14.057, "area": None, "priority": 2, "urgent": True, "more": more}
    ]


def test_an_alert_raises_one_order_whose_number_is_on_it_and_on_later_messages(desk, cmms):
    [opened] = desk.assess(part("plan"))
    desk.deliver()
    later = desk.assess(part("due"))
    desk.wait(4 * DAY)
    desk.restart()
    later += desk.review() + desk.assess(overhauled(desk.now))
    desk.deliver()
    assert [(one.headers["Idempotency-Key"], one.body["assetnum"]) for one in cmms.requests] == [
        (opened.alert_id, "crane-1")
    ]
    assert causes(later) == ["escalated", "reminder", "overhauled"]
    assert all(one.order == "WO-1" and "Work order: WO-1" in one.text for one in later)


def test_a_retry_repeats_the_key_and_takes_the_number_of_an_order_that_exists(desk, stand_in):
    answers = iter([(504, {}), (409, {"data": [{"id": 17}]})])
    stand_in.answer = lambda path, body: next(answers)
    desk.configure(route_table("webhook", stand_in.url, 'order_from = "data.0.id"'))
    [opened] = desk.assess(part("due"))
    desk.deliver(60, step=5)
    assert [one.headers["Idempotency-Key"] for one in stand_in.requests] == [opened.alert_id] * 2
    assert alert_episodes.read_open(desk.db)[0].order == "17"


@pytest.mark.parametrize(("statuses", "raised"), [([504, 409], 1), ([409] * 5, 0)])
def test_a_bare_conflict_counts_as_done_only_after_a_lost_answer(desk, stand_in, statuses, raised):
    stand_in.answer = lambda path, body: (statuses[len(stand_in.requests)], {})
    desk.configure(route_table("webhook", stand_in.url, f'{ORDER}\nidempotency_header = "transactionid"'))
    [opened] = desk.assess(part("due"))
    desk.deliver(60, step=5)
    assert [one.headers["transactionid"] for one in stand_in.requests] == [opened.alert_id] * len(statuses)
    assert [(route.sent, route.given_up) for route in outbox.read_routes(desk.db)] == [(raised, 1 - raised)]


def test_an_answer_without_a_number_is_told_and_raises_no_second_order(desk, cmms, caplog):
    cmms.answer = lambda path, body: (200, ["done"])
    desk.assess(part("due"))
    desk.deliver(60, step=5)
    assert len(cmms.requests) == 1
    assert 'no number under "wonum"' in caplog.text


def test_an_edit_of_the_route_raises_no_second_order(desk, cmms):
    desk.assess(part("plan"))
    desk.deliver()
    desk.configure(route_table("webhook", f"{cmms.url}/v2", ORDER))
    desk.assess(part("due"))
    desk.deliver()
    assert len(cmms.requests) == 1


def test_an_alert_that_ends_while_the_cmms_is_down_raises_no_order(desk, cmms):
    cmms.answer = lambda path, body: (503, {})
    desk.assess(part("due"))
    desk.deliver()
    desk.assess(overhauled(desk.now))
    cmms.answer = lambda path, body: (200, {})
    desk.deliver(60, step=5)
    assert (cmms.taken, desk.pending) == ([], 0)


def test_check_raises_no_order(desk, cmms):
    assert "would raise a work order" in check_setup(desk.config, send=True)[-1].detail
    assert cmms.requests == []


def test_a_body_that_is_no_work_order_gets_every_message(desk, stand_in):
    desk.configure(route_table("webhook", stand_in.url, 'body = { step = "{cause}" }\nwork_order = false'))
    desk.assess(part("due"))
    desk.assess(overhauled(desk.now))
    desk.deliver()
    assert stand_in.taken == [{"step": "opened"}, {"step": "overhauled"}]


def log(desk, *events):
    import_json(desk.db, json.dumps(events).encode(), desk.config)
    refit_all(desk.db, desk.config, desk.now)
    return desk.review()


@pytest.mark.parametrize("names_it", [{"id": "WO-1"}, {"id": "row-9", "order": "WO-1", "component": "general"}])
def test_the_order_that_comes_back_closed_is_the_overhaul(desk, cmms, names_it):
    desk.configure('[defaults]\nmtbf_threshold = "5d"\n' + route_table("webhook", cmms.url, ORDER))
    failures = [{"asset": "pump", "component": "seal", "time": NOON - day * DAY} for day in range(40)]
    assert [(one.kind, one.cause) for one in log(desk, *failures)] == [("overhaul", "opened"), ("notice", "opened")]
    desk.deliver(HOUR, step=HOUR)
    order = {"asset": "pump", "time": desk.now, **names_it}
    assert log(desk, order | {"asset": "fan", "source": "other"}, order | {"status": "WAPPR"}) == []
    [resolved] = log(desk, order | {"status": "CLOSE"})
    assert (resolved.cause, resolved.order) == ("overhauled", "WO-1")
    assert find_event(desk.db, "other", order["id"]).kind == Kind.FAILURE


def test_the_closed_order_of_a_replacement_alert_is_that_parts_replacement(desk, cmms):
    desk.assess(part("ok"))
    desk.plan(belt(due=True))
    desk.deliver()
    log(desk, {"id": "WO-1", "asset": "crane-1", "time": desk.now})
    event = find_event(desk.db, "", "WO-1")
    assert (event.kind, event.component) == (Kind.REPLACEMENT, "Belt")


@pytest.mark.parametrize(
    ("kind", "more", "cause"),
    [
        ("webhook", 'body = { a = ["{assett}"] }', "body can't fill {assett}"),
        ("webhook", 'body = { a = "{title:>9}" }', "{title:.100}"),
        ("webhook", 'body = { a = "b" }\ndigest = true', "a work order is for one alert"),
        ("webhook", "silences = true", "only a route with alertmanager takes silences"),
        ("webhook", 'advice = ["repair"]', '"find-cause"'),
        ("alertmanager", 'order_from = "id"', "only a route with webhook takes order_from"),
    ],
)
def test_a_wrong_route_is_refused_with_its_cause(kind, more, cause):
    with pytest.raises(ConfigError, match=re.escape(cause)):
        parse_config(route_table(kind, "http://127.0.0.1:1/", more))
