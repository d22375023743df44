import numpy as np
import pytest
from scipy import stats

from tests.support.planning import day, event
from wearwatch.engine.policy.loss_ranges import amount_range, count_range, interval_score


def fleet(seed, machines=20, days=720, gap=30, arriving=0, **priced):
    """Machines that fail at a steady rate. With `arriving`, each enters the log that many days after the last."""
    random, rows = np.random.default_rng(seed), []
    for number in range(machines):
        for time in random.uniform(number * arriving, days, random.poisson((days - number * arriving) / gap)):
            rows.append(event(time, f"m{number}", **{name: round(draw(random), 2) for name, draw in priced.items()}))
    return rows


def test_a_steady_fleet_is_forecast_at_its_rate_and_price(report):
    log = fleet(1, cost=lambda random: random.lognormal(5, 1), downtime_hours=lambda random: random.exponential(4))
    forecast = report("forecast", log, '[assets]\nm1.area = "Kiln"\nm2.area = "kiln"', "--json").json
    total = forecast["total"]
    assert total["failures"]["mean"] == pytest.approx(60, rel=0.15)
    assert total["cost"]["mean"] == pytest.approx(60 * np.exp(5.5), rel=0.2)
    assert total["downtime_hours"]["mean"] == pytest.approx(240, rel=0.2)
    widths = {name: (total[name]["high"] - total[name]["low"]) / total[name]["mean"] for name in ("failures", "cost")}
    assert widths["cost"] > 1.3 * widths["failures"]
    for level in ("assets", "areas", "types"):
        listed = sum(one["failures"]["mean"] for one in forecast[level])
        assert listed + forecast["unlisted_failures"] == pytest.approx(total["failures"]["mean"])
    assert len(forecast["areas"]) == 2


def test_what_has_no_price_is_unknown(report):
    forecast = report("forecast", fleet(2, 4), "[assets.m0]\nfailure_cost = 100", "--json").json
    assert (forecast["total"]["cost"], forecast["total"]["downtime_hours"]) == (None, None)
    [priced] = [one for one in forecast["assets"] if one["cost"]]
    assert priced["cost"] == pytest.approx({name: 100 * value for name, value in priced["failures"].items()})
    assert "set failure_cost" in forecast["notes"][0]


def test_the_total_allows_for_machines_that_are_new_to_the_log(report):
    forecast = report("forecast", fleet(3, 70, gap=10, arriving=10), "", "--json").json
    assert forecast["unlisted_failures"] == pytest.approx(9 * 4.5, rel=0.4)


def test_one_new_machine_that_fails_often_promises_no_more_like_it(report):
    log = [*fleet(5, 6), *(event(650 + n / 2, "new") for n in range(140))]
    assert report("forecast", log, "", "--json").json["unlisted_failures"] < 1


def test_a_wearing_component_is_not_hidden_among_steady_ones(report):
    steady = [event(time, component=name) for name in "abc" for time in np.arange(1, 400, 3)]
    log = [event(0, kind="start"), *steady, *(event(400 * (n / 80) ** (1 / 4)) for n in range(1, 81))]
    parts = report("analyze", log, "", "--json").json["components"]
    total = report("forecast", log, "", "--horizon", "30d", "--json").json["total"]["failures"]["mean"]
    assert total == pytest.approx(sum(one["expected_failures_30d"] for one in parts if one["component"] != "*"))


def test_an_overhaul_of_a_worn_machine_lowers_the_forecast(report):
    log = [event(0, kind="start"), *(event(400 * (n / 80) ** (1 / 3)) for n in range(1, 81))]
    config = '[defaults]\nmtbf_threshold = "5d"\noverhaul_cost = 900\nfailure_cost = 100'
    total = report("forecast", log, config, "--json").json["total"]
    assert total["with_work"]["cost"]["mean"] < total["cost"]["mean"] / 2
    assert total["work_cost"] == 900
    assert "With the scheduled work" in report("forecast", log, config).out


def test_one_failure_gives_no_forecast(report):
    assert report("forecast", [event(1)], "", "--json").json["total"]["failures"] is None


@pytest.mark.parametrize("horizon", ["0d", "soon", "999y"])
def test_a_bad_horizon_is_refused(report, horizon):
    assert "--horizon" in report("forecast", [event(1)], "", "--horizon", horizon).err


def test_the_backtest_checks_the_range_that_forecast_gave(report):
    log = sorted(fleet(4, 8, days=400), key=lambda row: row["time"])
    log = [event(0, "m0"), *(row for row in log if row["time"] < day(270)), event(270, "m0")]
    check = report("backtest", log, "", "--step", "30d", "--json").json["plant_range"]
    then = report("forecast", log, "", "--as-of", day(180), "--json").json["total"]["failures"]
    outcome = sum(row["time"] > day(180) for row in log)
    assert (check["dates"], check["held"]) == (1, then["low"] <= outcome <= then["high"])
    assert check["interval_score"] == interval_score(then["low"], then["high"], outcome)


@pytest.mark.parametrize(("mean", "sigma"), [(3, 0.5), (20, 1.0), (200, 1.5)])
def test_the_ranges_hold_four_in_five_simulated_sums(mean, sigma):
    random = np.random.default_rng(mean)
    counts = random.negative_binomial(mean, 0.5, 4000)
    sums = np.array([random.lognormal(0, sigma, count).sum() for count in counts])
    each, moments = np.exp(sigma**2 / 2), (np.array([1.0 * mean]), np.array([2.0 * mean]))
    low, high = amount_range(moments[0] * each, mean * each**2 * (2 + np.expm1(sigma**2)), *moments)
    assert 0.75 <= ((low <= sums) & (sums <= high)).mean() <= 0.88
    assert count_range(*moments)[:, 0].tolist() == stats.nbinom.ppf([0.1, 0.9], mean, 0.5).tolist()
