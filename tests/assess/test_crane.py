"""The overhead crane of Srivastava and Mondal (2014), with the values recomputed from its data."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.support.assessing import Analysis


def weeks(time):
    return (datetime.fromisoformat(time) - datetime(2024, 1, 1, tzinfo=UTC)) / timedelta(weeks=1)


@pytest.fixture
def crane(example):
    return lambda *arguments: Analysis(example("analyze", "crane", "--json", *arguments).json)


def test_the_o_ring_is_the_most_critical(crane):
    found = crane()
    assert [one["criticality"] for one in found["components"][:5]] == pytest.approx([28, 12, 10.75, 6.75, 3.55])
    assert found.asset("crane-1")["critical_component"] == "O-ring"


def test_the_published_rule_says_due(crane):
    ring = crane().part("O-ring", "crane-1")
    assert (ring["state"], ring["model"], ring["trend"], ring["failures"]) == ("due", "log-linear", "rising", 56)
    assert ring["mtbf_hours"] == pytest.approx(14.057, rel=1e-4)
    assert ring["threshold_hours"] == pytest.approx(16.8259, rel=1e-4)
    assert weeks(ring["due_at"]) == pytest.approx(11.173, rel=1e-4)


def test_the_cost_of_waiting_until_week_16(crane):
    ring = crane().part("O-ring", "crane-1")
    week_12 = 650 * 168 / ring["mtbf_hours"] + 11510 - 18000
    assert week_12 + sum(ring["money"]["waiting_costs"]) == pytest.approx(30415.73, rel=1e-4)


def test_maximum_likelihood_gives_the_crossing_and_the_cheapest_interval(crane):
    ring = crane("--method", "mle").part("O-ring", "crane-1")
    assert (ring["state"], ring["model"]) == ("due", "log-linear")
    assert weeks(ring["due_at"]) == pytest.approx(10.953, rel=1e-4)
    assert ring["mtbf_low_hours"] < ring["mtbf_hours"] < ring["mtbf_high_hours"]
    money, weeks_a_year = ring["money"], 365.25 / 7
    assert money["best_interval_hours"] / 168 == pytest.approx(8.5682, rel=1e-4)
    assert money["yearly_cost"] / weeks_a_year == pytest.approx(4030.07, rel=1e-4)
    assert money["yearly_saving"] / weeks_a_year == pytest.approx(6462.20 - 4030.07, rel=1e-4)


def test_bayes_dates_the_crossing_near_week_12(crane):
    ring = crane("--method", "bayes").part("O-ring", "crane-1")
    assert ring["state"] in ("plan", "due")
    assert weeks(ring["due_earliest"]) < weeks(ring["due_at"]) < weeks(ring["due_latest"])
    assert 10.5 <= weeks(ring["due_at"]) <= 13.5
    assert 7 < ring["money"]["best_interval_hours"] / 168 < 11


@pytest.mark.parametrize("day", ["2024-02-26", "2024-03-04", "2024-03-11", "2024-03-18"])
def test_without_hindsight_weeks_8_to_11_are_linear_and_not_due(crane, day):
    ring = crane("--as-of", day).part("O-ring", "crane-1")
    assert ring["model"] == "linear"
    assert ring["state"] != "due"


def test_the_backtest_first_fires_at_week_12(example):
    (cycle,) = (one for one in example("backtest", "crane", "--json").json["cycles"] if one["component"] == "O-ring")
    assert weeks(cycle["first_due"]) == 12


def test_a_later_as_of_does_not_dilute_the_last_tally(crane):
    found = crane("--as-of", "2025-01-01")
    assert found.part("O-ring", "crane-1")["mtbf_hours"] == pytest.approx(14.057, rel=1e-4)
    asset = found.asset("crane-1")
    assert (asset["state"], asset["stale"], weeks(asset["observed_until"])) == ("due", True, 12)


def test_the_text_names_the_part_the_figures_and_the_money(example):
    text = example("analyze", "crane").out
    assert "crane-1, O-ring: due. Present MTBF is 14.1 h, below the threshold of 16.8 h since 19 March 2024." in text
    assert "3,164 more than the overhaul" in text
