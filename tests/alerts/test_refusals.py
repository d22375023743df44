"""No message blocks a route or reaches someone again and again, and only a permanent refusal gives one up."""

import time

import pytest

from benchmarks.rig.service import route_table
from benchmarks.rig.webhook import Webhook
from tests.support.alerting import overhauled, part
from wearwatch.alerts.health import find_problems
from wearwatch.alerts.metrics import render_metrics
from wearwatch.store import outbox
from wearwatch.support.times import DAY, HOUR

ANN, BOB, SENDER = "ann@example.com", "bob@example.com", "monitor@example.com"
DUE, RESOLVED = "crane-1 is due for overhaul", "Resolved: crane-1 was overhauled on 25 March 2024"


def cranes(count, first=0):
    return [part("due", asset=f"crane-{number}") for number in range(first, first + count)]


def given_up(desk):
    return [(one.notification.asset, one.reason) for one in outbox.read_given_up(desk.db, desk.now)]


def mail_route(server, recipients=f"to={ANN},{BOB}"):
    return route_table("apprise", f"mailto://127.0.0.1:{server.port}?from={SENDER}&{recipients}")


@pytest.mark.parametrize("recipients", [f"to={BOB},{ANN}", f"to={ANN}&cc={BOB}", f"to={BOB}&bcc={ANN}"])
def test_one_refused_address_repeats_nothing_to_the_other_and_blocks_nothing(desk, mail_server, recipients):
    mail_server.refuses[BOB] = "550 No such user"
    desk.configure(mail_route(mail_server, recipients))
    desk.assess(part("due"))
    desk.deliver(120, step=10)
    desk.assess(overhauled(desk.now))
    desk.restart()
    desk.review()
    desk.deliver(120, step=10)
    assert (mail_server.subjects(ANN), desk.pending) == ([DUE, RESOLVED], 0)
    reason = "not every recipient got it: the mail server answered 550 to an address; check the recipients"
    assert given_up(desk) == [("crane-1", reason)] * 2


def test_an_address_that_is_down_delays_no_other_and_gets_everything_later_even_after_a_restart(desk, mail_server):
    mail_server.refuses[BOB] = "452 Mailbox full"
    desk.configure(mail_route(mail_server))
    desk.assess(part("due"))
    desk.deliver(60, step=20)
    desk.restart()
    desk.assess(overhauled(desk.now))
    desk.deliver(120, step=20)
    assert (mail_server.subjects(ANN), mail_server.subjects(BOB)) == ([DUE, RESOLVED], [])
    mail_server.refuses.clear()
    desk.deliver(60, step=20)
    assert mail_server.subjects(ANN) == mail_server.subjects(BOB) == [DUE, RESOLVED]
    assert (desk.pending, given_up(desk)) == (0, [])


def test_an_address_that_is_down_does_not_stop_the_others_reminders(desk, mail_server):
    mail_server.refuses[BOB] = "452 Mailbox full"
    desk.configure(mail_route(mail_server))
    desk.assess(part("due"))
    desk.deliver(4 * DAY, step=2 * DAY)
    desk.review()
    desk.deliver(20, step=10)
    assert mail_server.subjects(ANN) == [DUE, f"Reminder: {DUE}"]


@pytest.mark.parametrize(
    "refuses", [{SENDER: "550 Not allowed"}, {ANN: "554 Relay denied"}, {"crane": "451 Try again later"}]
)
def test_a_mail_server_that_takes_nothing_loses_nothing(desk, mail_server, refuses):
    mail_server.refuses = refuses
    desk.configure(mail_route(mail_server, f"to={ANN}"))
    desk.assess(part("due"))
    desk.deliver(HOUR, step=400)
    assert (desk.pending, given_up(desk)) == (1, [])
    mail_server.refuses = {}
    desk.deliver(400, step=400)
    assert mail_server.subjects(ANN) == [DUE]


def test_a_mail_that_is_refused_for_its_content_is_given_up(desk, mail_server):
    mail_server.refuses["is due"] = "554 Looks like spam"
    desk.configure(mail_route(mail_server, f"to={ANN}"))
    desk.assess(part("due"))
    desk.assess(overhauled(desk.now))
    desk.deliver(90, step=10)
    assert (mail_server.subjects(ANN), given_up(desk)) == ([RESOLVED], [("crane-1", "the mail server answered 554")])


def test_one_refused_channel_of_a_chat_repeats_nothing_in_the_other(desk, stand_in):
    stand_in.answer = lambda path, body: (404 if body["channel"] == "gone" else 200, {})
    desk.configure(route_table("apprise", f"mmost://{stand_in.address}/token?to=gone,plant"))
    desk.assess(part("due"))
    desk.deliver(120, step=10)
    assert ([body["channel"] for body in stand_in.taken], desk.pending, len(given_up(desk))) == (["plant"], 0, 1)


def test_a_refused_message_is_given_up_and_tried_again_after_an_edit_of_the_config(desk, stand_in):
    stand_in.answer = lambda path, body: (400 if body["status"] == "firing" else 200, {})
    desk.configure(route_table("webhook", stand_in.url))
    desk.assess(*cranes(2))
    desk.assess(overhauled(desk.now))
    desk.deliver(HOUR, step=20)
    assert [one.status for one in stand_in.requests] == [400] * 10 + [200]
    assert sorted(given_up(desk)) == [(name, "it answered 400 Bad Request") for name in ("crane-0", "crane-1")]
    stand_in.answer = lambda path, body: (200, {})
    desk.configure(route_table("webhook", stand_in.url, 'headers = { Plant = "north" }'))
    desk.review()
    desk.deliver()
    assert [(body["asset"], body["cause"]) for body in stand_in.taken] == [
        ("crane-1", "overhauled"),
        ("crane-0", "opened"),
    ]


def test_a_summary_that_is_too_large_goes_in_parts(desk, stand_in):
    stand_in.answer = lambda path, body: (413 if len(body["alerts"]) > 5 else 200, {})
    desk.configure(route_table("webhook", stand_in.url, "summarize = true"))
    desk.assess(*cranes(20))
    desk.deliver(10)
    assert [len(body["alerts"]) for body in stand_in.taken] == [5] * 4


def test_only_the_refused_member_of_a_summary_is_given_up(desk, stand_in):
    stand_in.answer = lambda path, body: (422 if "crane-3" in body["text"] else 200, {})
    desk.configure(route_table("webhook", stand_in.url, "summarize = true"))
    desk.assess(*cranes(8))
    desk.deliver(300, step=10)
    assert sum(len(body["alerts"]) for body in stand_in.taken) == 7
    assert [asset for asset, _ in given_up(desk)] == ["crane-3"]


def test_a_summary_that_crashes_the_receiver_blocks_no_later_one(desk, stand_in):
    stand_in.answer = lambda path, body: (500 if "crane-0" in body["text"] else 200, {})
    desk.configure(route_table("webhook", stand_in.url, "summarize = true"))
    for first in (0, 10):
        desk.assess(*cranes(4, first))
        desk.deliver(120, step=10)
    assert ([body["alerts"][0]["asset"] for body in stand_in.taken], desk.pending) == (["crane-10"], 4)


def test_a_receiver_that_answers_too_late_gets_a_message_ever_more_rarely(desk):
    with Webhook(delay_seconds=DAY) as slow:
        desk.configure(route_table("webhook", slow.url, 'timeout = "20ms"'))
        desk.assess(part("due"))
        desk.deliver(HOUR, step=10)
        assert 5 < len(slow.calls) <= 14
    assert desk.pending == 1


def test_what_was_given_up_shows_in_the_banner_the_metrics_and_the_list_for_a_week(desk, stand_in, cli):
    def banners(now):
        return [one.text for one in find_problems(desk.db, desk.config, now) if one.kind == "given-up"]

    stand_in.answer = lambda path, body: (400, {})
    desk.now = time.time() - 100
    desk.configure(route_table("webhook", stand_in.url, 'name = "hook"'))
    desk.assess(part("due"))
    desk.deliver(60, step=10)
    assert banners(desk.now)[0].startswith(f'Route hook gave up on "{DUE}"')
    assert banners(desk.now + 7 * DAY) == []
    assert b'wearwatch_notifications_given_up_total{route="hook"} 1.0' in render_metrics(desk.db, desk.config)
    assert "400 Bad Request" in " ".join(cli("alerts").out.split())
    assert [one["notification"]["title"] for one in cli("alerts", "--json").json["given_up"]] == [DUE]
