import numpy as np
import pytest

from benchmarks import alerts, wear
from tests.support.assessing import by_chance, failing, mark, wearing
from tests.support.planning import days_of, event, lived

TYPED = '[defaults]\ntype = "pump"\nmtbf_threshold = "1d"\n'
ALONE = '[defaults]\nmtbf_threshold = "1d"\n'


def fleet(days_of_one):
    return [row for n in range(10) for row in mark(0, "start", f"p{n}") + failing(days_of_one(), f"p{n}")]


WORN_FLEET = fleet(lambda: wearing(80, 100))
CROSSING = 100 * 0.5 ** (1 / 1.5)


def test_the_fleet_dates_the_crossing_of_a_new_machine(analysis):
    events = WORN_FLEET + mark(95, "start")
    seal = analysis(events, TYPED + "[types.pump.components.seal]\n").part()
    assert days_of(seal["due_at"]) == pytest.approx(95 + CROSSING, abs=8)
    assert seal["fleet_share"] > 0.8
    assert analysis(mark(95, "start"), ALONE + "[defaults.components.seal]\n", 100).part()["due_at"] is None


def test_a_record_that_starts_in_mid_life_is_not_taken_for_a_new_machine(analysis):
    seal = analysis(WORN_FLEET + failing(np.arange(70, 100, 0.4)), TYPED).part()
    assert (seal["state"], seal["trend"]) == ("due", "steady")
    assert seal["mtbf_hours"] == pytest.approx(9.6, rel=0.15)


def test_one_bad_machine_stands_out_of_a_good_fleet(analysis):
    random = np.random.default_rng(1)
    found = analysis(fleet(lambda: by_chance(random, 10, 100)) + mark(0, "start") + failing(wearing(80, 100)), TYPED)
    assert [one["asset"] for one in found["assets"] if one["state"] != "ok"] == ["pump"]
    assert found.part()["mtbf_hours"] == pytest.approx(12, rel=0.15)
    assert found.part()["fleet_share"] < 0.05


def test_assets_that_never_failed_are_evidence(analysis):
    events = [row for name in ("pump", "b", "c") for row in mark(0, "start", name) + failing([30, 90], name)]
    register = "".join(f"[assets.idle{n}]\n" for n in range(40))
    few, many = (analysis(events, TYPED + more, as_of=100).part()["mtbf_hours"] for more in ("", register))
    assert many > 1.15 * few


def test_assets_without_a_type_learn_from_the_plant_once_they_are_five(analysis):
    own = mark(0, "start") + failing(wearing(30, 100))
    alone = analysis(own, ALONE).part()
    assert analysis(own + WORN_FLEET[: 3 * 81], ALONE).part()["fleet_share"] is alone["fleet_share"] is None
    taught = analysis(own + WORN_FLEET, ALONE).part()
    assert taught["mtbf_high_hours"] / taught["mtbf_low_hours"] < alone["mtbf_high_hours"] / alone["mtbf_low_hours"]
    assert taught["mtbf_low_hours"] < 24 / 0.75 < taught["mtbf_high_hours"]


@pytest.mark.parametrize("name", ["Steady, rare", "Wearing, frequent", "Wearing fleet, rare"])
def test_bayes_beats_the_published_rule_on_a_simulated_plant(name):
    plant, _ = alerts.PLANTS[name]
    machines = wear.simulate(plant, 45, seed=7)
    ours, published = (alerts.first_alerts(plant, machines, method)[1] for method in ("bayes", "least-squares"))
    assert alerts.score(machines, ours) < alerts.score(machines, published)


def test_analyze_and_life_give_like_pumps_one_weibull(report):
    random = np.random.default_rng(3)
    log = [row for pump in "abcdef" for row in lived(30 * random.weibull(2.5, 6), pump)]
    config = '[defaults]\ntype = "pump"'
    analysed = [one["weibull"] for one in report("analyze", log, config, "--json").json["components"]]
    lives = [one["weibull"] for one in report("life", log, config, "--json").json["parts"]]
    assert [one["failures"] for one in analysed] == [36] * 6
    for key in ("shape", "scale_hours"):
        assert [one[key] for one in analysed] == pytest.approx([one[key] for one in lives], rel=1e-6)


def test_analyze_and_plan_price_a_failure_alike(report):
    log = lived([20] * 12, "a", cost=100) + lived([20] * 12, "b", cost=100)[:1]
    log += [event(30 * n, "b", cost=900 if n < 3 else "") for n in range(1, 9)]
    config = '[defaults]\ntype = "pump"'
    analysed = report("analyze", log, config, "--json").json["components"]
    planned = report("plan", log, config, "--json").json["parts"]
    expected = pytest.approx({"a": 100, "b": 3000 / 14})
    assert {one["asset"]: one["money"]["failure_cost"] for one in analysed} == expected
    assert {one["asset"]: one["failure_cost"] for one in planned} == expected
