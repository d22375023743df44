"""Hasty clicks, two people at once, and sessions that end."""

import re
import time
from datetime import UTC, datetime, timedelta

import pytest
from msgspec.structs import replace
from playwright.sync_api import expect

from tests.support.web import THRESHOLD, failures, sound, wearing
from wearwatch.store import alert_episodes
from wearwatch.store.stored_events import recent_events

DAY_AHEAD = datetime.now(UTC).date() + timedelta(5)


@pytest.fixture
def plant(site):
    site.configure(THRESHOLD)
    site.send(wearing("pump"), sound("pump", component="Motor"))
    return site


def alert(site):
    return next(one for one in alert_episodes.read_open(site.db) if one.kind == "overhaul")


def form(site):
    page = site.page("/asset", name="pump")
    return {"alert": page.field("alert"), "seen": page.field("seen")}


def kinds(site, asset):
    return [event.kind.word for event in recent_events(site.db, asset, 9)]


@pytest.mark.parametrize(("field", "until"), [("until", DAY_AHEAD), ("note", DAY_AHEAD), ("note", None)])
def test_enter_snoozes_where_a_date_is_typed_and_else_acknowledges(plant, tab, field, until):
    tab.goto(f"{plant.url}/asset?name=pump")
    card = tab.get_by_label("Open alert").first
    if until:
        card.locator("[name=until]").fill(str(until))
    card.locator(f"[name={field}]").press("Enter")
    expect(tab.get_by_role("status").filter(has_text="Done.")).to_contain_text("Snoozed" if until else "Acknowledged")
    assert (alert(plant).acknowledged_at is None, alert(plant).snoozed_until is not None) == (bool(until),) * 2


def test_a_form_sent_after_the_session_ended_is_carried_out_after_the_sign_in(plant, tab):
    def sign_in(token):
        tab.get_by_label("Token").fill(token)
        tab.get_by_role("button", name="Sign in").click()

    plant.configure(THRESHOLD + '[http]\ntoken = "secret"')
    tab.goto(f"{plant.url}/asset?name=pump")
    sign_in("secret")
    tab.get_by_label("Note").first.fill("Ana & Bo")
    tab.context.clear_cookies()
    tab.get_by_role("button", name="Acknowledge").first.click()
    expect(tab.get_by_text("Not done yet.")).to_be_visible()
    sign_in("wrong")
    expect(tab.get_by_text("That is not the token")).to_be_visible()
    assert alert(plant).acknowledged_at is None
    sign_in("secret")
    expect(tab.get_by_text("Done.", exact=True)).to_be_visible()
    assert (alert(plant).note, alert(plant).acknowledged_at is not None) == ("Ana & Bo", True)
    assert "403" in tab.faults.pop()


def test_the_second_of_two_people_is_told_and_the_note_stays(plant):
    seen = form(plant)
    plant.submit("/snooze", **seen, until=DAY_AHEAD, note="Parts come on Friday", by="Ana")
    snoozed = alert(plant)
    told = plant.submit("/acknowledge", 409, **seen, by="Bo")
    assert f"Ana snoozed it until {DAY_AHEAD.day} {DAY_AHEAD:%b %Y}, 08:00" in told.text
    assert ("Parts come on Friday" in told.text, alert(plant)) == (True, snoozed)
    page = plant.submit("/acknowledge", alert=snoozed.id, seen=told.field("seen"), by=told.field("by"))
    assert (alert(plant).note, alert(plant).snoozed_until) == ("Parts come on Friday", None)
    assert re.search(r"Acknowledged the due alert.* · Bo Snoozed the due alert.* · Ana · “Parts come", page.text)


def test_an_alert_that_worsened_unseen_is_not_silenced(plant):
    due = alert(plant)
    alert_episodes.save(plant.db, replace(due, state="plan"))
    seen = form(plant)
    plant.refit()
    told = plant.submit("/acknowledge", 409, **seen, note="Typed slowly")
    assert ("gone from plan to due" in told.text, told.field("note")) == (True, "Typed slowly")
    assert alert(plant).acknowledged_at is None


def test_a_command_keeps_the_note_and_says_what_it_replaced(plant, cli):
    cli("snooze", "pump", "--until", "2w", "--note", "Ordered")
    assert "Until now it was snoozed until" in cli("ack", "pump").err
    assert alert(plant).note == "Ordered"


@pytest.mark.parametrize("path", ["/acknowledge", "/snooze", "/void", "/overhaul"])
def test_a_second_tap_is_done_and_changes_nothing_more(plant, cli, path):
    fields = form(plant) | {"asset": "pump", "id": "pump-Motor-1"}
    assert all("Done." in plant.submit(path, **fields).text for _ in range(2))
    assert len(cli("actions", "pump", "--json").json["actions"]) == 1


def test_a_form_filled_in_again_overwrites_nothing(plant):
    for time_ in ("2025-01-01T08:00", "2025-02-01T08:00"):
        plant.submit("/overhaul", asset="pump", id="same", time=time_)
    assert sum(event.kind.word == "overhaul" for event in recent_events(plant.db, "pump", 99)) == 2


def test_voiding_a_restored_row_leaves_its_failure_and_can_be_undone(site, cli):
    site.send(failures("fan", [2], id="7"), failures("fan", [1], id="7", kind="restored"))
    assert site.page("/asset", name="fan").field("kind") == "restored"
    page = site.submit("/void", id="7", kind="restored")
    cli("rebuild")
    assert kinds(site, "fan") == ["failure"]
    site.submit("/undo", action=page.field("action"))
    assert kinds(site, "fan") == ["restored", "failure"]
    page = site.submit("/void", id="7", kind="failure")
    assert ("with its restored" in page.text, kinds(site, "fan")) == (True, [])
    site.refit()
    assert "Undid" in site.submit("/undo", action=page.field("action")).text
    assert kinds(site, "fan") == ["restored", "failure"]


@pytest.mark.parametrize(
    ("fields", "warning", "last"),
    [
        ({"component": "Motor"}, "The open alert is for Seal, which this does not restart.", "of Motor only"),
        ({"time": "2015-03-01T08:00"}, "It lies before the asset's start on 1 Jan 2020", "1 Mar 2015"),
    ],
)
def test_an_overhaul_that_ends_no_alert_shows_with_a_warning(plant, fields, warning, last):
    plant.send([{"time": "2020-01-01", "asset": "pump", "kind": "start"}])
    text = plant.submit("/overhaul", asset="pump", **fields).text
    assert warning in text
    assert re.search(f"The last was on [^.]*{last}", text)
    assert "None is on record" not in text


def test_a_done_banner_goes_when_it_is_no_longer_true(plant):
    acknowledged = plant.submit("/acknowledge", **form(plant))
    lifted = plant.submit("/lift", **form(plant))
    assert ["Done." in plant.page(page.url).text for page in (acknowledged, lifted)] == [False, True]
    plant.db.execute("UPDATE actions SET at = at - 600")
    assert "Done." not in plant.page(lifted.url).text
    again = plant.submit("/acknowledge", **form(plant))
    plant.send([{"time": time.time(), "asset": "pump", "kind": "overhaul"}])
    assert "Done." not in plant.page(again.url).text
    assert "Done." not in plant.page("/asset", name="pump", done="void").text


@pytest.mark.parametrize("time_", ["0025-03-01T08:00", "1825-03-01T08:00", "9999-12-31T23:59"])
def test_a_refused_time_is_given_as_a_date(plant, time_):
    text = plant.submit("/overhaul", 400, asset="pump", time=time_).text
    assert time_[:10] in text
    assert not re.search(r"\d{9}", text)


def test_record_says_that_it_made_a_database(cli):
    assert ["a new one was made" in cli("record", "overhaul", "pump").err for _ in range(2)] == [True, False]
