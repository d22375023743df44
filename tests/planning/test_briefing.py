"""`analyze` and the plant page lead with the machines that deserve attention."""

import re

import numpy as np
import pytest

from tests.support import web
from tests.support.assessing import failing, mark, wearing
from tests.support.planning import day, lived

THRESHOLD = '[defaults]\nmtbf_threshold = "10d"\n'
MODEL_WORDS = re.compile(r"bayes|power.law|log.linear|weibull|poisson|deviance|drifting|shape|no component", re.I)


def often(asset, gap, until=400, **fields):
    return failing(np.arange(until, 0, -gap), asset, **{"component": ""} | fields)


def listed(text):
    return re.findall(r"^\d+\. ([\w-]+)", text, re.MULTILINE)


@pytest.mark.parametrize(
    ("fields", "basis", "order"),
    [
        (({}, {}, {}), "failures", ["a", "b", "c"]),
        (({"downtime_hours": 1}, {"downtime_hours": 1}, {"downtime_hours": 9}), "downtime", ["c", "a", "b"]),
        (({"cost": 10}, {"cost": 900}, {"cost": 10, "downtime_hours": 9}), "cost", ["b", "a", "c"]),
    ],
)
def test_the_list_goes_by_money_else_downtime_else_failures(report, fields, basis, order):
    events = [row for asset, gap, own in zip("abc", (2, 3, 4), fields, strict=True) for row in often(asset, gap, **own)]
    text = report("analyze", [*events, *often("calm", 40)], THRESHOLD).out
    assert f"by the {basis} expected in the next 30 days" in text
    assert listed(text) == order


def test_a_machine_that_has_been_silent_for_a_year_does_not_lead(report):
    events = [*often("gone", 1, until=200), *often("a", 3, until=700), *often("b", 4, until=700)]
    assert listed(report("analyze", events, THRESHOLD).out) == ["a", "b"]


def test_the_last_week_s_failures_and_change_of_state_are_told(report):
    events = [*often("a", 30, until=390), *failing(np.linspace(394, 400, 14), "a", ""), *often("b", 30)]
    assert re.search(r"Last week: 14 failures logged; up from \w+ to \w+", report("analyze", events, THRESHOLD).out)


def test_the_headline_gives_the_all_clear_only_where_it_is_known(report):
    calm = [*often("a", 40), *often("b", 50)]
    assert report("analyze", calm, THRESHOLD).out.startswith("No asset is due or getting worse.")
    new = [row for asset in "cde" for row in mark(399, "start", asset)]
    unlike = THRESHOLD + '[assets]\na.type = "pump"\nb.type = "pump"\n'
    assert report("analyze", [*calm, *new], unlike).out.startswith("Too little is known of 3 of the 5 assets")


def test_an_overdue_part_takes_the_all_clear_away(report):
    config = THRESHOLD + "failure_cost = 5000\nreplacement_cost = 100\n"
    text = report("analyze", lived([48, 52, 50, 55, 45, 51, 49, 53]), config, "--as-of", day(450)).out
    assert text.startswith("1 asset has an overdue part.")
    assert "Replace the part." in text


def test_models_are_named_only_when_asked_for(report):
    events = [*failing(wearing(40, 400), component=""), *often("b", 30)]
    for command in ("analyze", "backtest"):
        assert not MODEL_WORDS.findall(report(command, events, THRESHOLD).out)
        assert "by bayes" in report(command, events, THRESHOLD, "--models").out


def test_the_plan_and_the_schedule_say_the_advice_in_a_planner_s_words(report):
    config = THRESHOLD + "failure_cost = 5000\nreplacement_cost = 100\n"
    events = [*failing(wearing(80, 400), "worn"), *lived([48, 52, 50, 55, 45, 51, 49, 40], "belt")]
    plan, schedule = (report(command, events, config).out for command in ("plan", "schedule"))
    assert not MODEL_WORDS.findall(plan + schedule)
    assert ("Overhaul it " in plan, "the cause" in plan + schedule) == (True, False)


def test_sisters_without_a_type_are_told_the_one_that_their_names_suggest(report):
    events = [row for number in range(4) for row in often(f"Pump {number}", 30)]
    assert 'Their names suggest "pump".' in report("analyze", events).out
    assert "suggest" not in report("analyze", events, '[defaults]\ntype = "pump"').out


def test_a_flood_sends_people_to_what_reports_it(report):
    events = [*often("door", 40), *failing(399 + np.arange(300) / 86400, "door", "")]
    assert "Check what reports it." in report("analyze", events).out


def test_what_all_rows_share_is_said_once(report):
    events = [row for number in range(10) for row in often(f"m{number}", 30 + number, component="seal")]
    text = report("analyze", events, THRESHOLD).out
    assert (text.count("seal"), text.count("10 days")) == (1, 1)


def test_without_a_threshold_the_hint_names_the_command(report):
    assert "`wearwatch thresholds log.csv --alerts-per-year 12`" in report("analyze", often("a", 30)).out


def test_the_plant_page_has_the_same_list_and_keeps_users_text_as_text(site):
    site.configure(web.THRESHOLD)
    site.send(web.wearing("<i>pump", cost=100), web.wearing("mill", cost=900), web.sound("fan"))
    page = site.page("/")
    first = page.text.partition("Where to look first")[2].partition("Search")[0]
    assert "2 assets are due for overhaul" in page.text
    assert re.findall(r"(\S+) Seal Overhaul it", first) == ["mill", "<i>pump"]
    assert "Last week:" in first
    assert not MODEL_WORDS.findall(page.text)
    assert "Where to look first" not in site.page("/", q="fan").text


def test_a_part_that_is_not_critical_makes_no_asset_due_in_the_headline(report):
    events = mark(0, "start") + failing(wearing(150, 400)) + failing(np.arange(400, 0, -50), component="belt")
    text = report("analyze", events, THRESHOLD + 'critical = ["belt"]\n').out
    assert text.startswith("1 asset is wearing out.")


def test_a_tally_of_ten_weeks_is_not_the_last_week_s_failures(report):
    events = [*often("a", 7), *failing([400], "a", "belt", since=day(330), count=50)]
    assert "Last week: 6 failures logged" in report("analyze", events, THRESHOLD).out
