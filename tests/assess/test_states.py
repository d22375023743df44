import numpy as np
import pytest

from tests.support.assessing import by_chance, failing, mark, wearing
from tests.support.planning import days_of

METHODS = ["bayes", "mle", "least-squares"]
START = mark(0, "start")
WORN = START + failing(wearing(80, 100))
COSTS = "[defaults]\noverhaul_cost = 20000\nfailure_cost = 1000\n"


def threshold(length):
    return f'[defaults]\nmtbf_threshold = "{length}"\n'


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("length", "state"), [("24h", "due"), ("11h", "plan"), ("3h", "watch")])
def test_the_states_of_a_wearing_part(analysis, method, length, state):
    seal = analysis(WORN, threshold(length), method=method).part()
    assert (seal["state"], seal["trend"]) == (state, "rising")
    assert seal["mtbf_hours"] == pytest.approx(12, rel=0.15)


def test_confidence_decides_between_plan_and_due(analysis):
    unsure = analysis(WORN, threshold("14h") + "[monitor]\nconfidence = 0.99\n").part()
    assert 0.7 < unsure["probability_due"] < 0.99
    assert (unsure["state"], analysis(WORN, threshold("14h")).part()["state"]) == ("plan", "due")


def test_the_probability_and_the_interval_agree(analysis):
    seal = analysis(WORN, threshold("12h")).part()
    at_the_high_end = analysis(WORN, threshold(f"{seal['mtbf_high_hours']}h")).part()
    assert at_the_high_end["probability_due"] == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("days", [[], [200], [364.9]])
def test_one_failure_or_none_in_a_year_is_never_an_alert(analysis, method, days):
    (part,) = analysis(START + failing(days), threshold("5d"), as_of=365, method=method)["components"]
    assert part["state"] in ("ok", "unknown")
    assert part["mtbf_hours"] is None or part["mtbf_hours"] > 60 * 24


def test_one_stop_logged_five_times_is_no_alert(analysis):
    seal = analysis(START + failing([30, 70, *[100] * 5]), threshold("5d")).part()
    assert seal["state"] == "ok"


def test_bursts_widen_the_interval(analysis):
    days = by_chance(np.random.default_rng(1), 3, 600)
    single, tripled = (analysis(START + failing(one), as_of=600).part() for one in (days, np.repeat(days[::3], 3)))
    assert single["dispersion"] < 1.4 < 2.3 < tripled["dispersion"]
    assert tripled["mtbf_high_hours"] / tripled["mtbf_low_hours"] > single["mtbf_high_hours"] / single["mtbf_low_hours"]


def test_a_chronic_part_is_due_and_told_to_look_for_the_cause(analysis):
    seal = analysis(START + failing(by_chance(np.random.default_rng(2), 1, 200)), threshold("3d")).part()
    assert (seal["state"], seal["trend"], seal["model"]) == ("due", "steady", "constant")
    assert "root cause" in seal["reason"]
    assert days_of(seal["due_at"]) == 0


def test_a_part_that_got_better_is_falling_and_ok(analysis):
    seal = analysis(START + failing(wearing(100, 300, shape=0.4)), threshold("2d")).part()
    assert (seal["state"], seal["trend"], seal["due_at"], seal["clear"]) == ("ok", "falling", None, True)


def test_seasons_are_drift_and_the_date_is_that_of_the_last_rise(analysis):
    random = np.random.default_rng(3)
    days = [day for n in range(8) for day in by_chance(random, 0.5 if n % 2 else 5, 150, 150 * n)]
    seal = analysis(START + failing(days), threshold("1d")).part()
    assert (seal["state"], seal["model"]) == ("due", "drifting")
    assert seal["mtbf_hours"] == pytest.approx(12, rel=0.3)
    assert days_of(seal["due_at"]) == pytest.approx(1050, abs=20)
    assert seal["advice"] == "find-cause"


def test_without_a_threshold_a_rise_is_watched(analysis):
    seal = analysis(WORN).part()
    assert (seal["state"], seal["threshold_hours"], seal["probability_due"]) == ("watch", None, None)
    assert seal["expected_failures_30d"] == pytest.approx(80 * (1.3**2.5 - 1), rel=0.15)
    assert "mtbf_threshold" in seal["reason"]


def test_a_rise_is_watched_in_a_log_without_a_start(analysis):
    seal = analysis(failing(wearing(40, 365))).part()
    assert (seal["state"], seal["trend"]) == ("watch", "rising")
    assert seal["model"] not in ("constant", "power-law")


def test_false_discoveries_are_controlled_across_the_plant(analysis):
    random = np.random.default_rng(4)
    events = [
        row for n in range(200) for row in mark(0, "start", f"a{n}") + failing(by_chance(random, 4, 100), f"a{n}")
    ]
    watched = [one["asset"] for one in analysis(events + WORN)["assets"] if one["state"] == "watch"]
    assert watched == ["pump"]


@pytest.mark.parametrize("method", ["bayes", "mle"])
def test_costs_make_a_break_even_threshold(analysis, method):
    seal = analysis(WORN, COSTS, method=method).part()
    assert (seal["state"], seal["threshold_source"]) == ("due", "break-even")
    assert seal["threshold_hours"] == pytest.approx(2400 / (20 + 80))
    cheapest = 100 * (20 / (1.5 * 80)) ** (1 / 2.5)
    assert days_of(seal["due_at"]) == pytest.approx(cheapest, rel=0.1)
    assert seal["money"]["best_interval_hours"] / 24 == pytest.approx(cheapest, rel=0.1)


def test_the_cost_of_a_failure_can_come_from_the_log(analysis):
    events = START + failing(wearing(80, 100), cost=1000)
    assert analysis(events, "[defaults]\noverhaul_cost = 20000\n").part()["threshold_hours"] == pytest.approx(24)


def test_lost_production_counts_in_the_cost_of_a_failure(analysis):
    events = START + failing(wearing(80, 100), cost=400, downtime_hours=2)
    seal = analysis(events, "[defaults]\noverhaul_cost = 20000\ndowntime_rate = 300\n").part()
    assert (seal["money"]["failure_cost"], seal["threshold_hours"]) == (1000, pytest.approx(24))


def test_a_steady_part_never_breaks_even(analysis):
    seal = analysis(START + failing(by_chance(np.random.default_rng(5), 1, 900)), COSTS).part()
    assert (seal["state"], seal["due_at"], seal["money"]["best_interval_hours"]) == ("ok", None, None)


def test_overhauls_that_helped_are_shown(analysis):
    events = WORN + mark(100, "overhaul") + failing(wearing(80, 100, begin=100))
    seal = analysis(events, COSTS + 'overhaul_every = "100d"\n').part()
    assert seal["overhaul_effect"] == {"overhauls": 1, "failures_before": 51, "failures_after": 5, "lowered": True}
    assert seal["money"]["yearly_saving"] > 0


def test_no_saving_is_claimed_where_overhauls_did_not_help(analysis):
    events = START + failing(wearing(400, 200)) + mark(100, "overhaul")
    seal = analysis(events, COSTS + 'overhaul_every = "100d"\nmtbf_threshold = "1d"\n').part()
    assert (seal["overhaul_effect"]["lowered"], seal["money"]["yearly_saving"]) == (False, None)
    assert "did not lower the rate" in seal["reason"]


class TestCriticalComponents:
    events = (
        *START,
        *failing(range(1, 100)),
        *failing(range(2, 100, 2), component="belt"),
        *failing([5], component=""),
    )

    def test_the_top_one_by_fmeca_stands_for_the_asset(self, analysis):
        found = analysis(self.events, threshold("5d"))
        assert [one["component"] for one in found["components"]] == ["seal", "belt", None, "*"]
        assert [one["critical"] for one in found["components"]] == [True, False, False, False]
        assert (found.part("*")["threshold_hours"], found.part("*")["failures"]) == (None, 149)

    def test_a_threshold_of_its_own_makes_one_critical(self, analysis):
        pump = analysis(self.events, '[assets.pump.components.Belt]\nmtbf_threshold = "5d"\n').asset()
        assert (pump["state"], pump["critical_component"]) == ("due", "Belt")

    def test_the_setting_overrules_both(self, analysis):
        pump = analysis(self.events, threshold("36h") + 'critical = ["belt"]\n').asset()
        assert (pump["state"], pump["critical_component"]) == ("ok", "belt")

    def test_an_asset_that_never_failed_is_listed(self, analysis):
        spare = analysis(self.events, threshold("5d") + "[assets.spare]\n").asset("spare")
        assert (spare["state"], spare["critical_component"]) == ("ok", None)
