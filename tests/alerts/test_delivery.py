import logging
import socket
import time
from datetime import datetime

import pytest

from benchmarks.rig.programs import free_port, wait_for
from benchmarks.rig.service import route_table
from benchmarks.rig.webhook import Webhook
from tests.support.alerting import NOON, overhauled, part
from wearwatch.alerts.delivery.worker_pool import Delivery
from wearwatch.alerts.health import find_problems
from wearwatch.alerts.metrics import render_metrics
from wearwatch.alerts.routes import SENDERS, DeliveryError, Fault
from wearwatch.alerts.routes.webhook import Webhook as WebhookSender
from wearwatch.config.alerts import ROUTE_CHECKS
from wearwatch.errors import StoreError
from wearwatch.store import outbox
from wearwatch.support.times import DAY, HOUR


def cranes(count, state="due", first=0):
    return [part(state, asset=f"crane-{number}") for number in range(first, first + count)]


def apprise_table(receiver, more=""):
    return route_table("apprise", receiver.url.replace("http://", "json://"), more)


def test_every_kind_of_route_that_the_config_allows_has_a_sender():
    assert SENDERS.keys() == ROUTE_CHECKS.keys()


def test_the_webhook_gets_the_documented_fields(desk, receiver):
    desk.configure(route_table("webhook", receiver.url))
    [told] = desk.assess(part("due"))
    assert desk.pending == 1
    desk.deliver(5)
    [call] = receiver.calls
    assert (
        call.body.items()
        >= {
            "id": told.id,
            "alert_id": told.alert_id,
            "status": "firing",
            "state": "due",
            "asset": "crane-1",
            "component": "O-ring",
            "mtbf_hours": 14.057,
            "threshold_hours": 16.826,
            "due_at": "2024-03-19T12:00:00Z",
            "summary": told.summary,
            "url": "http://127.0.0.1:9780/asset?name=crane-1",
        }.items()
    )
    assert desk.pending == 0


@pytest.mark.parametrize(("status", "most_attempts"), [(503, 130), (429, 130), (404, 25), (301, 25)])
def test_an_hour_of_failures_loses_nothing_and_keeps_ids_and_order(desk, receiver, status, most_attempts):
    desk.configure(route_table("webhook", receiver.url))
    receiver.status = status
    told = desk.assess(part("due")) + desk.assess(overhauled(desk.now))
    desk.deliver(HOUR, step=5)
    assert {call.body["id"] for call in receiver.calls} == {told[0].id}
    assert 5 < len(receiver.calls) < most_attempts
    assert desk.pending == 2
    receiver.status = 200
    desk.deliver(310, step=5)
    assert [call.body["id"] for call in receiver.calls if call.status == 200] == [one.id for one in told]


@pytest.mark.parametrize("fault", Fault)
def test_one_message_that_never_goes_blocks_no_other_asset(desk, receiver, monkeypatch, fault):
    def picky(self, message, attempt, send=WebhookSender.send):
        if message.asset == "crane-0":
            raise DeliveryError("no", fault)
        send(self, message, attempt)

    monkeypatch.setattr(WebhookSender, "send", picky)
    desk.configure(route_table("webhook", receiver.url))
    desk.assess(*cranes(3))
    desk.deliver(10)
    assert [body["asset"] for body in receiver.accepted()] == ["crane-1", "crane-2"]
    assert desk.pending == 1


def test_a_restart_sends_what_was_left_under_the_same_id(desk, receiver):
    desk.configure(route_table("webhook", receiver.url, "summarize = true"))
    receiver.status = 500
    desk.assess(*cranes(5))
    desk.deliver(5)
    desk.restart()
    desk.assess(*cranes(1, first=5))
    receiver.status = 200
    desk.deliver(10)
    summary, single = receiver.accepted()
    assert summary == receiver.calls[0].body
    assert (len(summary["alerts"]), single["asset"]) == (5, "crane-5")


def test_a_message_that_cannot_be_marked_is_not_sent_again(desk, receiver):
    desk.configure(route_table("webhook", receiver.url))
    desk.assess(part("due"))
    desk.db.execute("CREATE TEMP TRIGGER full BEFORE UPDATE ON outbox BEGIN SELECT raise(ABORT, 'disk full'); END")
    for _ in range(3):
        with pytest.raises(StoreError):
            desk.deliver()
    desk.db.execute("DROP TRIGGER full")
    desk.deliver()
    assert (len(receiver.calls), desk.pending) == (1, 0)


def test_reminders_do_not_pile_up_behind_a_route_that_is_down(desk):
    desk.configure(route_table("webhook", "http://127.0.0.1:1/"))
    desk.assess(part("due"))
    for _ in range(30):
        desk.wait(DAY)
        desk.review()
    assert desk.pending == 1


def test_a_route_that_hangs_delays_no_other(desk, receiver):
    with Webhook(delay_seconds=3600) as hanging:
        desk.configure(route_table("webhook", hanging.url, 'timeout = "1h"') + route_table("webhook", receiver.url))
        desk.assess(*cranes(3))
        delivery = Delivery(desk.db.path, lambda: desk.config)
        delivery.follow_config()
        wait_for("the healthy route", lambda: desk.pending == 3 and hanging.calls)
        assert (len(receiver.calls), len(hanging.calls)) == (3, 1)
        delivery.stop(0)
    delivery.stop(time.monotonic() + 60)


def test_a_route_that_hangs_is_given_up_on_for_now(desk):
    with Webhook(delay_seconds=3600) as hanging:
        desk.configure(route_table("webhook", hanging.url, 'timeout = "200ms"'))
        desk.assess(part("due"))
        desk.deliver()
    assert [route.error for route in outbox.read_routes(desk.db)] == ["it gave no answer within 0.2 s"]


def test_routes_filter_by_state_and_area_and_hear_the_end_of_what_they_heard(desk):
    filters = {"pager": 'states = ["due"]', "yard": 'areas = ["YARD"]', "kiln": 'areas = ["kiln"]'}
    filters |= {"planner": 'states = ["plan"]', "once": "send_resolved = false"}
    url = "http://127.0.0.1:1/"
    desk.configure("".join(route_table("webhook", url, f'name = "{name}"\n{more}') for name, more in filters.items()))
    for one in (part("plan"), part("due"), overhauled(desk.now)):
        desk.assess(one, area="Yard")
    assert {name: [row.notification.cause for row in outbox.read_pending(desk.db, name)] for name in filters} == {
        "pager": ["escalated", "overhauled"],
        "yard": ["opened", "escalated", "overhauled"],
        "kiln": [],
        "planner": ["opened", "overhauled"],
        "once": ["opened", "escalated"],
    }


def test_a_route_added_later_hears_of_open_alerts_and_the_others_hear_nothing_again(desk, receiver):
    desk.configure(route_table("webhook", receiver.url))
    [told] = desk.assess(part("due"))
    desk.deliver()
    with Webhook() as second:
        desk.configure(route_table("webhook", second.url) + route_table("webhook", receiver.url))
        desk.review()
        desk.deliver()
    assert [call.body["id"] for call in receiver.calls] == [call.body["id"] for call in second.calls] == [told.id]


def test_an_asset_moved_into_an_area_is_told_to_its_route(desk, receiver):
    desk.configure(route_table("webhook", receiver.url, 'areas = ["yard"]'))
    desk.assess(part("due"))
    assert desk.pending == 0
    desk.assess(part("due"), area="yard")
    assert desk.pending == 1


def test_a_mended_address_takes_over_the_queue(desk, receiver):
    desk.configure(route_table("webhook", "http://127.0.0.1:1/typo"))
    told = desk.assess(part("due")) + desk.assess(overhauled(desk.now))
    desk.configure(route_table("webhook", receiver.url))
    desk.review()
    desk.deliver()
    assert [call.body["id"] for call in receiver.calls] == [one.id for one in told]
    assert desk.pending == 0


def test_many_at_once_reach_people_as_one_summary_and_a_webhook_one_by_one(desk, receiver):
    with Webhook() as people:
        desk.configure(apprise_table(people) + route_table("webhook", receiver.url))
        desk.assess(*cranes(2, "plan"))
        desk.deliver(1)
        desk.assess(*cranes(30, first=2))
        desk.deliver(60)
    [call] = people.calls
    assert call.body["title"] == "30 assets are due for overhaul, 2 overhauls need planning"
    assert "- crane-10 is due for overhaul (O-ring: MTBF 14.1 h, threshold 16.8 h)" in call.body["message"]
    assert "- and 17 more" in call.body["message"]
    assert (len(receiver.calls), desk.pending) == (32, 0)


def test_a_few_reach_people_each_in_full(desk, receiver):
    desk.configure('site = "North"\n' + apprise_table(receiver))
    told = desk.assess(*cranes(2))
    desk.deliver(5)
    assert [(call.body["title"], call.body["message"], call.body["type"]) for call in receiver.calls] == [
        (f"[North] {one.title}", one.text, "failure") for one in told
    ]


def test_names_stay_text_where_apprise_sends_html(desk, receiver):
    desk.configure(route_table("apprise", receiver.url.replace("http://", "json://") + "?format=html"))
    desk.assess(part("due", "<script>x</script>"))
    desk.deliver(5)
    [call] = receiver.calls
    assert "&lt;script&gt;" in call.body["message"]
    assert "<script>" not in call.body["message"]


def test_a_webhook_gets_its_headers(desk):
    with socket.create_server(("127.0.0.1", 0)) as server:
        more = 'timeout = "200ms"\nheaders = { Authorization = "Bearer s3cret" }'
        desk.configure(route_table("webhook", f"http://127.0.0.1:{server.getsockname()[1]}/", more))
        desk.assess(part("due"))
        desk.deliver()
        with server.accept()[0] as connection:
            assert b"\r\nAuthorization: Bearer s3cret\r\n" in connection.recv(65536)


def test_a_long_trickle_becomes_summaries_too(desk, receiver):
    desk.configure(route_table("webhook", receiver.url, "summarize = true"))
    for number in range(120):
        desk.assess(*cranes(1, first=number))
        desk.deliver(15, step=5)
    desk.deliver(1000, step=50)
    assert len(receiver.alerts()) == 120
    assert len(receiver.calls) <= 15


def test_the_digest_comes_once_a_day_in_local_time_and_only_with_news(desk, receiver):
    desk.configure('timezone = "Europe/Berlin"\n' + route_table("webhook", receiver.url, 'digest = "02:30"'))
    desk.now = datetime.fromisoformat("2024-10-25T12:00Z").timestamp()  # The clocks go back on the 27th at 03:00.
    sent_at = []
    for hour in range(96):
        if hour in (0, 1, 20, 37):
            desk.assess(*cranes(1, first=hour))
        calls = len(receiver.calls)
        desk.deliver(HOUR, step=HOUR)
        sent_at += [f"{datetime.fromtimestamp(desk.now, desk.config.zone):%d %H:%M%z}"] * (len(receiver.calls) - calls)
    assert sent_at == ["26 03:00+0200", "27 02:00+0100", "28 03:00+0100"]
    first, second, _ = receiver.accepted()
    assert first["title"] == "Daily digest: 2 assets are due for overhaul"
    assert "Still open:\n- crane-0 is due for overhaul\n- crane-1 is due for overhaul" in second["text"]


def test_waiting_for_the_digest_is_not_being_stuck(desk, receiver):
    desk.configure(route_table("webhook", receiver.url, "digest = true"))
    desk.assess(part("due"))
    kinds = [[one.kind for one in find_problems(desk.db, desk.config, NOON + hours * HOUR)] for hours in (18, 20)]
    assert ["notifications" in found for found in kinds] == [False, True]


@pytest.mark.parametrize("kind", ["webhook", "alertmanager", "apprise"])
@pytest.mark.parametrize("listening", [True, False])
def test_no_secret_reaches_a_log_a_metric_or_a_page(desk, receiver, caplog, kind, listening):
    caplog.set_level(logging.INFO)
    receiver.status = 403
    host = receiver.url.split("/")[2] if listening else f"127.0.0.1:{free_port()}"
    desk.configure(route_table(kind, f"{'json' if kind == 'apprise' else 'http'}://me:s3cret@{host}/s3cret?k=s3cret"))
    desk.assess(part("due"))
    desk.deliver(5)
    problems = " ".join(one.text for one in find_problems(desk.db, desk.config, desk.now))
    assert "stuck on route" in problems
    assert ("403 Forbidden" in problems) == listening
    assert "failed" in caplog.text
    assert "s3cret" not in f"{caplog.text}{problems}{render_metrics(desk.db, desk.config)}{desk.config!r}"


def test_old_notifications_are_pruned_unless_a_route_still_waits(desk, receiver):
    desk.configure(route_table("webhook", receiver.url))
    desk.assess(part("due"), part("due", asset="still-open"))
    desk.assess(overhauled(desk.now))
    counts = []
    for _ in range(2):
        outbox.prune(desk.db, desk.now + 1)
        counts.append(desk.db.value("SELECT count(*) FROM notifications"))
        desk.deliver()
    assert counts == [3, 1]
