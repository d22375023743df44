import random
import re
import time
from datetime import UTC, datetime, timedelta
from itertools import accumulate
from pathlib import Path

import pytest

from tests.support.web import THRESHOLD, failures, sound, wearing
from wearwatch.store.alert_episodes import read_episodes, read_open
from wearwatch.store.stored_events import recent_events
from wearwatch.support.times import DAY

BELTS = '[defaults]\ntype = "conveyor"\nfailure_cost = 5000\nreplacement_cost = 500\n'
CRANE = Path(__file__).parents[2] / "examples" / "crane"


def belts(asset, lives, first_days=1):
    """Lives of about 30 days that wear out."""
    dice = random.Random(asset)
    days = accumulate((round(dice.weibullvariate(33, 4), 2) for _ in range(lives)), initial=first_days)
    return failures(asset, days, "Belt")


def overhaul_alert(site):
    [alert] = [one for one in read_open(site.db) if one.kind == "overhaul"]
    return alert


def titles(page):
    return [
        attributes["aria-label"].partition(".")[0] for tag, attributes in page.tags if attributes.get("role") == "img"
    ]


@pytest.fixture
def alerting(site):
    site.configure('timezone = "Asia/Kolkata"\n' + THRESHOLD)
    site.send(wearing("pump", note="leaks again"), sound("pump", component="Motor"))
    return site


def test_the_crane_makes_its_case(site, cli):
    site.configure((CRANE / "wearwatch.toml").read_text())
    assert cli("import", CRANE / "events.csv").status == 0
    site.refit(recent_events(site.db, "crane-1", 1)[0].time)
    page = site.page("/asset", name="CRANE-1")
    assert "crane-1 Due" in page.text
    assert f"O-ring: {site.get('/api/v1/status').json()['components'][0]['reason']}" in page.text
    assert "Threshold 16.8 h" in page.text
    assert titles(page) == ["Mean time between failures", "Cost by overhaul interval", "Cumulative failures"]
    assert page.row("(critical)") == "O-ring (critical) · wear 28 56 14.1 h Due"


def test_the_mtbf_is_drawn_on_the_side_of_the_threshold_where_it_is(alerting):
    def is_below(component):
        tags = alerting.page("/asset", name="pump", component=component).tags
        dot = next(one["cy"] for tag, one in tags if tag == "circle" and one["class"] == "mark observed")
        line = next(one["y1"] for tag, one in tags if tag == "line" and one.get("class") == "mark threshold")
        return float(dot.rstrip("%")) > float(line.rstrip("%"))

    assert (is_below("Seal"), is_below("Motor")) == (True, False)


def test_a_wearing_part_shows_the_weibull_and_the_age_that_the_plan_gives(site):
    site.configure(BELTS)
    site.send(belts("a", 4), belts("b", 12), belts("c", 12))
    page = site.page("/asset", name="a")
    assert titles(page)[-3:] == ["Cost by replacement age", "Cumulative failures", "Weibull probability plot"]
    assert "on all assets of this type" in page.text
    age = re.search(r"Cheapest at ([\d.]+ days)", page.text)[1]
    assert f"Replace at {age}" in site.page("/plan", q="a").row("a · Belt")


@pytest.mark.parametrize("method", ["bayes", "mle", "least-squares"])
def test_every_odd_history_has_a_page(site, method):
    site.configure(
        f'[monitor]\nmethod = "{method}"\n{THRESHOLD}overhaul_cost = 9\n'
        "[assets.listed]\n[assets.run]\nhours_per_week = 40"
    )
    now = time.time()
    site.send(
        failures("once", [0], None),
        [{"time": now - DAY, "asset": "same instant", "cost": -5}] * 5,
        [{"time": now - DAY, "asset": "metered", "kind": "meter", "meter_hours": 12}],
        [{"time": now, "since": now - 9 * DAY, "count": 0, "asset": "tally"}],
        [*wearing("overhauled"), *failures("overhauled", [0, 30, 60, 90, 120], None, kind="overhaul")],
        [*wearing("retired"), *failures("retired", [0.5], None, kind="retire")],
        [*sound("stray"), {"time": "1971-01-01", "asset": "stray"}, {"time": "2099-01-01", "asset": "stray"}],
        wearing("run", cost=20, downtime_hours=2),
    )
    for part in site.get("/api/v1/status").json()["components"]:
        page = site.page("/asset", name=part["asset"], component=part["component"] or "")
        assert part["reason"] in page.text
        assert not re.search(r"\b(nan|inf|None)\b(?! is| so|\.)", page.html), part["asset"]


def test_an_unknown_asset_is_not_found(site):
    assert 'No asset is named "<ghost>"' in site.page("/asset", 404, name="<ghost>").text


def test_an_alert_is_acknowledged_with_a_note_and_taken_up_again(alerting):
    alert = alerting.page("/asset", name="pump").field("alert")
    assert alert == overhaul_alert(alerting).id
    page = alerting.submit("/acknowledge", alert=alert, note="Ana has it")
    assert "Alert open" not in page.text
    assert "Acknowledged" in page.text
    assert "Ana has it" in page.text
    assert alerting.page("/").row("pump").startswith("Due Acknowledged")
    assert "Alert open" in alerting.submit("/lift", alert=alert).text
    assert not overhaul_alert(alerting).is_quiet(time.time())


def test_a_snooze_ends_in_the_plants_morning(alerting):
    alert, day = overhaul_alert(alerting).id, datetime.now(UTC).date() + timedelta(5)
    assert f"Snoozed until {day.day} {day:%b %Y}" in alerting.submit("/snooze", alert=alert, until=day).text
    assert overhaul_alert(alerting).snoozed_until == datetime.fromisoformat(f"{day}T08:00+05:30").timestamp()


@pytest.mark.parametrize(
    ("path", "fields", "reason"),
    [
        ("/snooze", {"until": "2020-01-01"}, "has passed"),
        ("/snooze", {"until": "soon"}, '"soon" is not a time'),
        ("/acknowledge", {"alert": "nonesuch"}, "No open alert"),
        ("/overhaul", {"asset": "pmup"}, 'no asset named "pmup"'),
        ("/overhaul", {"asset": "pump", "time": "2099-01-01T08:00"}, "in the future"),
        ("/void", {"id": "nonesuch"}, "No event has the id"),
    ],
)
def test_a_wrong_form_is_explained_and_changes_nothing(alerting, path, fields, reason):
    before = read_open(alerting.db), alerting.get("/api/v1/status").json()["events"]
    assert reason in alerting.submit(path, 400, **{"alert": before[0][0].id} | fields).text
    assert (read_open(alerting.db), alerting.get("/api/v1/status").json()["events"]) == before


def test_an_overhaul_sent_twice_is_one_and_resolves_the_alert(alerting):
    form_id = alerting.page("/asset", name="pump").field("id")
    for _ in range(2):
        page = alerting.submit("/overhaul", asset="pump", id=form_id, note="new seals")
    assert "New events are being assessed" in page.text
    assert [row for row in page.rows if "Overhaul" in row] == [page.row("new seals")]
    alerting.refit()
    assert [episode.resolution for episode in read_episodes(alerting.db)] == ["overhauled"]
    assert "New events" not in alerting.page("/asset", name="pump").text


def test_times_are_read_and_shown_in_the_plants_zone(alerting):
    alerting.submit("/overhaul", asset="pump", component="Motor", time="2020-03-01T08:00")
    *_, event = recent_events(alerting.db, "pump", 100)
    assert (event.time, event.component) == (datetime(2020, 3, 1, 2, 30, tzinfo=UTC).timestamp(), "Motor")
    assert alerting.page("/asset", name="pump", page=7).row("Overhaul").startswith("1 Mar 2020, 08:00")


def test_the_forms_need_no_mapping_of_the_users_columns(site):
    site.configure('[columns]\ntime = "When"\nasset = "Machine"\nkind = "Code"\n[kinds]\nfailure = ["PM01"]')
    site.send([{"When": "2025-01-01", "Machine": "pump", "Code": "PM01"}])
    assert site.submit("/overhaul", asset="pump").row("Overhaul")


def test_a_part_at_its_age_is_recorded_as_replaced(site):
    site.configure(BELTS)
    site.send(belts("a", 20, first_days=28), failures("a", range(1, 600, 10), "Idler", renewed=False))
    page = site.page("/asset", name="a")
    assert "Belt has reached its replacement age" in page.text
    assert "Age of the part 28 days" in page.text
    assert titles(page)[0] == "Cost by replacement age"
    assert "Part to replace" in site.page("/").row("Idler")
    assert "a Now Replace Belt" in site.page("/").text
    site.submit("/replacement", asset="a", component="Belt")
    site.refit()
    assert [episode.resolution for episode in read_episodes(site.db)] == ["replaced"]
    assert re.search(r"Replace Belt, in \d+ days", site.page("/").text)


def test_a_voided_event_counts_no_more(site):
    site.send(failures("pump", [1, 2], source="sap"), failures("typo", [1]))
    page = site.submit("/void", source="sap", id="pump-Seal-1")
    assert len([row for row in page.rows if "Failure ·" in row]) == 1
    assert site.submit("/void", id="typo-Seal-1").url.startswith(f"{site.url}/?done=")
    site.refit()
    assert [(part["asset"], part["failures"]) for part in site.get("/api/v1/status").json()["components"]] == [
        ("pump", 1)
    ]


def test_void_by_command(site, cli):
    site.send([{"id": "7", "source": "sap", "time": "2025-03-19T08:30:00Z", "asset": "pump", "component": "Seal"}])
    refused = cli("void", "7")
    assert (refused.status, 'No event has the id "7"' in refused.err) == (1, True)
    assert cli("void", "7", "--source", "sap").out == "Voided the failure event of pump, Seal on 19 Mar 2025, 08:30.\n"
    assert recent_events(site.db, "pump", 5) == []


def test_a_due_component_that_is_not_critical_says_why_it_raises_no_alert(site):
    site.configure(THRESHOLD + 'critical = ["Motor"]')
    site.send(wearing("pump"), sound("pump", component="Motor"))
    page = site.page("/asset", name="pump")
    assert "pump OK" in page.text
    assert page.row("Seal").endswith("Due no alert")
    assert "It is not a critical component" in site.page(page.links["Seal"]).text
