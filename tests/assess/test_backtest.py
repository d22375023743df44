import numpy as np
import pytest

from tests.support.assessing import by_chance, failing, mark, wearing
from tests.support.planning import day, days_of

CONFIG = '[defaults]\nmtbf_threshold = "1d"\n'
TWO_CYCLES = mark(0, "start") + failing(wearing(80, 100)) + mark(100, "overhaul") + failing(wearing(80, 100, begin=100))


@pytest.mark.parametrize("method", ["bayes", "mle", "least-squares"])
def test_the_first_due_is_the_first_day_that_analyze_says_so(report, analysis, method):
    events = [*TWO_CYCLES, *(mark(n, "meter", meter_hours=n * (12 + n / 50))[0] for n in range(0, 200, 9))]
    first, _ = report("backtest", events, CONFIG, "--json", "--method", method).json["cycles"]
    for key, states in (("first_due", ["due"]), ("first_plan", ["plan", "due"])):
        fired = days_of(first[key])
        assert analysis(events, CONFIG, fired, method).part()["state"] in states
        assert analysis(events, CONFIG, fired - 1, method).part()["state"] not in states


def test_later_events_change_nothing_before_them(report):
    random, config = np.random.default_rng(1), CONFIG + 'type = "pump"\n'
    past = [row for n in "abc" for row in mark(0, "start", n) + failing(wearing(random.integers(70, 99), 100), n)]
    future = [row for n in "abcd" for row in failing(by_chance(random, 0.1, 40, 100), n)]
    known, more = (report("backtest", log, config, "--json", "--as-of", day(140)).json for log in (past, past + future))
    assert all(cycle["first_due"] for cycle in known["cycles"])
    assert [(c["first_plan"], c["first_due"]) for c in known["cycles"]] == [
        (c["first_plan"], c["first_due"]) for c in more["cycles"][:3]
    ]


def test_each_cycle_has_one_alert_that_its_overhaul_ends(report):
    result = report("backtest", TWO_CYCLES, CONFIG, "--json").json
    assert [(days_of(c["start"]), c["end"] and days_of(c["end"])) for c in result["cycles"]] == [(0, 100), (100, None)]
    assert [alert["ended_by"] for alert in result["alerts"]] == ["cycle", None]
    assert result["alerts_per_year"] == pytest.approx(2 * 365.25 / 200)


def test_forecasts_of_a_wearing_part_beat_both_simple_ones(report):
    scores = report("backtest", mark(0, "start") + failing(wearing(300, 400)), "", "--json").json["forecasts"]["asset"]
    assert scores["deviance"] < scores["rolling_deviance"] < scores["constant_deviance"]


def test_the_text_lists_alerts_and_scores(report):
    text = report("backtest", TWO_CYCLES, CONFIG).out
    assert "Alerts: 2" in text
    assert "Last 90 days" in text


@pytest.mark.parametrize("step", ["0s", "often", "1s"])
def test_a_bad_step_is_a_usage_error(report, step):
    outcome = report("backtest", TWO_CYCLES, CONFIG, "--step", step)
    assert outcome.status == 2
    assert "--step" in outcome.err


@pytest.mark.parametrize("name", ["excavators", "elevators"])
def test_forecasts_beat_both_simple_ones_on_real_logs(cli, field_data, name):
    log = field_data / "logs" / f"{name}.csv"
    config = ["--config", log.with_suffix(".toml")] if log.with_suffix(".toml").exists() else []
    for scores in cli("backtest", log, *config, "--step", "5d", "--json").json["forecasts"].values():
        assert scores["deviance"] < min(scores["constant_deviance"], scores["rolling_deviance"])
