"""`overhauls`: what each past overhaul avoided and saved."""

import numpy as np
import pytest

from tests.support.assessing import by_chance, failing, mark
from tests.support.planning import day

COSTS = '[defaults]\ntype = "pump"\nfailure_cost = 100\noverhaul_cost = 2000\n'
CYCLE, FAILURES, SHAPE = 300, 20, 2.5


@pytest.fixture(scope="module")
def wearing_fleet():
    """Eight pumps that wear, and are made new after 300 and 600 days."""
    random, events = np.random.default_rng(1), []
    for asset in (f"p{number}" for number in range(8)):
        for begin in (0, CYCLE, 2 * CYCLE):
            events += mark(begin, "overhaul" if begin else "start", asset)
            events += failing(begin + CYCLE * random.random(random.poisson(FAILURES)) ** (1 / SHAPE), asset)
    return events


def test_the_failures_avoided_are_near_the_truth_and_are_priced(report, wearing_fleet):
    review = report("overhauls", wearing_fleet, COSTS, "--json", "--as-of", day(3 * CYCLE)).json
    truth = FAILURES * (2**SHAPE - 2)
    overhauls, (pumps,) = review["overhauls"], review["types"]
    assert [one["running"] for one in overhauls] == [False] * 8 + [True] * 8
    assert np.median([one["failures_avoided"] for one in overhauls]) == pytest.approx(truth, rel=0.3)
    assert pumps["failures_avoided_low"] < 16 * truth < pumps["failures_avoided_high"]
    for one in overhauls:
        assert (one["component"], one["verdict"]) == ("seal", "paid")
        assert one["saving"] == pytest.approx(100 * one["failures_avoided"] - 2000)
    assert pumps["saving"] == pytest.approx(sum(one["saving"] for one in overhauls))


def test_overhauls_of_steady_machines_avoid_nothing(report):
    random, events = np.random.default_rng(2), []
    for asset in (f"p{number}" for number in range(8)):
        events += [*failing(by_chance(random, 10, 900), asset), *mark(300, "overhaul", asset, cost=5000)]
        events += mark(600, "overhaul", asset)
    review = report("overhauls", events, COSTS, "--json").json
    assert abs(review["types"][0]["failures_avoided"]) < 0.1 * 8 * 60
    assert {(one["cost"], one["verdict"]) for one in review["overhauls"][:8]} == {(5000, "did-not-pay")}


def test_an_overhaul_of_a_machine_with_several_components_is_listed_once(report, wearing_fleet):
    bearings = [row | {"component": "bearing"} for row in wearing_fleet if row["kind"] == "failure"]
    overhauls = report("overhauls", [*wearing_fleet, *bearings], "", "--json", "--from", day(400)).json["overhauls"]
    assert [(one["component"], one["saving"]) for one in overhauls] == [(None, None)] * 8


def test_the_text_answers_for_the_last_year_and_says_what_is_missing(report, wearing_fleet):
    text = " ".join(report("overhauls", wearing_fleet).out.split())
    assert ": 8 overhauls, which avoided about" in text
    assert "set failure_cost and overhaul_cost" in text


def test_an_overhaul_that_opens_the_log_is_not_judged(report):
    (one,) = report("overhauls", [*mark(0, "overhaul"), *failing([5, 9, 20])], COSTS, "--json").json["overhauls"]
    assert (one["failures_avoided"], one["saving"], one["verdict"]) == (None, None, "unclear")


def test_without_overhauls_it_says_how_to_enter_one(report):
    assert "wearwatch record overhaul" in " ".join(report("overhauls", failing([1, 2])).out.split())
