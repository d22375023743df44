"""`fit nhpp`: entry, intervals, partial renewal, the mean cumulative function, and the level of the trend tests."""

import numpy as np
import pandas as pd
import pytest

from wearwatch.engine.nhpp.trend import trend_tests
from wearwatch.estimators import InputError, fit_nhpp, nhpp_table
from wearwatch.estimators.failure_table import read_failures
from wearwatch.estimators.frame import Frame


@pytest.mark.parametrize(
    ("name", "model", "figures"),
    [
        ("reliasoft_56", "kijima-2", [0.931569, 0.894429, 4.76957, -165.24730]),
        ("mettas_zhao", "kijima-1", [0.105812, 1.238298, 1030.03, -210.30652]),
        ("mettas_zhao", "kijima-2", [0.551651, 1.357981, 1165.98, -209.95711]),
        ("offroad_engines", "kijima-2", [0.184429, 2.265113, 17512.2, -2121.48088]),
    ],
)
def test_the_reference_values_of_partial_renewal(cli, field_data, name, model, figures):
    fit = cli("fit", "nhpp", field_data / "classic" / f"{name}.csv", "--repair", model, "--json").json["renewal"]
    assert [fit[key] for key in ("q", "beta", "eta", "loglik")] == pytest.approx(figures, rel=1e-4)
    assert fit["q_interval"][0] < fit["q"] < fit["q_interval"][1]


def test_overhauls_restart_the_age_of_the_rate_models(field_data):
    fit = fit_nhpp(pd.read_csv(field_data / "classic" / "offroad_engines.csv"))
    model = fit.models["power-law"]
    assert (fit.systems, fit.failures) == (141, 208)
    figures = [model.parameters["beta"], model.parameters["scale"], model.loglik]
    assert figures == pytest.approx([2.151327, 16777.7, -2124.59524], rel=1e-5)


@pytest.mark.parametrize("model", ["kijima-1", "kijima-2"])
def test_partial_renewal_finds_a_simulated_truth(model):
    random, rows = np.random.default_rng(1), []
    for system in range(60):
        age = virtual = 0
        for _ in range(12):
            stretch = 100 * ((virtual / 100) ** 3 + random.exponential()) ** (1 / 3) - virtual
            age, virtual = age + stretch, virtual + 0.4 * stretch if model == "kijima-1" else 0.4 * (virtual + stretch)
            rows.append((system, age))
    fit = fit_nhpp(pd.DataFrame(rows, columns=["system", "time"]), repair=model).renewal
    assert fit.q_interval[0] < 0.4 < fit.q_interval[1]
    assert [fit.beta, fit.eta] == pytest.approx([3, 100], rel=0.1)


def test_partial_renewal_says_why_it_has_no_estimate():
    assert "at least 4 failures" in fit_nhpp([3, 5, 9], repair="kijima-1").renewal.reason
    assert (
        "no system was watched after"
        in fit_nhpp({"system": [*"abcd"], "time": [3, 5, 8, 9]}, repair="kijima-1").renewal.reason
    )
    assert fit_nhpp([3, 5, 5, 9, 14, 14, 15, 20], repair="kijima-2").renewal.loglik < 0
    with pytest.raises(InputError, match="no entry"):
        fit_nhpp({"time": [3, 5], "entry": [1, 1]}, repair="kijima-1")


def test_a_system_counts_only_from_its_entry():
    table = {"system": [*"aaaabbb"], "time": [105, 112, 118, 120, 3, 7, 10], "event": [1, 1, 1, 0, 1, 1, 0]}
    fit = fit_nhpp(table | {"entry": [100] * 4 + [0] * 3})
    assert fit.models["constant"].parameters["rate"] == pytest.approx(5 / 30)
    assert fit.mcf.systems == [1] * 5


def test_intervals_are_those_of_the_likelihood_ratio():
    ages = np.array([12, 31, 40, 55, 61, 70, 82, 85, 91, 97])
    fit = fit_nhpp(ages, end=100)
    for rate in fit.models["constant"].intervals["rate"]:
        assert 10 * np.log(0.1 / rate) - 10 + 100 * rate == pytest.approx(1.92073, rel=1e-4)
    power = fit.models["power-law"]
    beta = np.linspace(0.3, 5, 4001)
    for mtbf in power.mtbf_interval(100):
        loglik = -10 * np.log(mtbf) + (beta - 1) * np.log(ages / 100).sum() - 100 / mtbf / beta
        assert power.loglik - loglik.max() == pytest.approx(1.92073, rel=2e-3)
    for model in fit.models.values():
        for name, (low, high) in model.intervals.items():
            assert low - 1e-12 <= model.parameters[name] <= high
    assert fit_nhpp(ages, method="least-squares").models["linear"].intervals is None


def test_the_valve_seats_mean_cumulative_function(field_data):
    mcf = fit_nhpp(pd.read_csv(field_data / "classic" / "valve_seats.csv")).mcf
    assert [mcf.age[-1], mcf.mean[-1], mcf.se[-1]] == pytest.approx([653, 1.542688, 0.311656], rel=1e-5)


def test_the_mean_cumulative_cost_follows_its_definition():
    random = np.random.default_rng(4)
    entry, end = random.integers(0, 6, 9), random.integers(12, 25, 9)
    rows = [
        (n, t, 1, entry[n], random.uniform(1, 9))
        for n in range(9)
        for t in random.integers(entry[n] + 1, end[n] + 1, n)
    ]
    rows += [(n, end[n], 0, entry[n], None) for n in range(9)]
    table = pd.DataFrame(rows, columns=["system", "time", "event", "entry", "cost"])
    mcf = fit_nhpp(table).cost_mcf
    costs = table.pivot_table("cost", "system", "time", "sum").reindex(range(9), columns=mcf.age).fillna(0).to_numpy()
    watched = (entry[:, None] <= mcf.age) & (end[:, None] >= mcf.age)
    rise = costs.sum(axis=0) / watched.sum(axis=0)
    residuals = np.cumsum(watched * (costs - rise) / watched.sum(axis=0), axis=1)
    assert mcf.mean == pytest.approx(np.cumsum(rise))
    assert mcf.se == pytest.approx(np.sqrt((residuals**2).sum(axis=0)))
    assert (np.array(mcf.low) < mcf.mean).all()


def renewal_fleets(shape, systems, length, *, ended, fleets=1500):
    """The tests of trend-free fleets, whose histories end at `length` mean gaps or at the last failure before it."""
    ages = np.random.default_rng(9).weibull(shape, (fleets * systems, 8 * length + 20)).cumsum(axis=1)
    system, place = np.nonzero(ages < length)
    table = pd.DataFrame({"system": system, "time": ages[system, place], "event": 1})
    if ended:
        table = pd.concat([table, pd.DataFrame({"system": range(len(ages)), "time": length, "event": 0})])
    read = read_failures(Frame.of(table), np.unique(table.system // systems, return_inverse=True)[1])
    return trend_tests(read.systems, read.groups)


@pytest.mark.parametrize("ended", [True, False])
@pytest.mark.parametrize(("systems", "length"), [(20, 4), (1, 20)])
def test_laplace_and_the_handbook_hold_their_level_on_steady_fleets(systems, length, ended):
    tests = renewal_fleets(1, systems, length, ended=ended)
    for p in (tests.laplace_p, tests.mil_hdbk_189_p):
        assert np.mean(p < 0.05) == pytest.approx(0.05, abs=0.018)


@pytest.mark.parametrize("ended", [True, False])
@pytest.mark.parametrize("shape", [0.7, 1, 3])
@pytest.mark.parametrize(("systems", "length"), [(20, 4), (1, 20)])
def test_lewis_robinson_holds_its_level_on_renewal_fleets(systems, length, shape, ended):
    assert 0.025 < np.mean(renewal_fleets(shape, systems, length, ended=ended).lewis_robinson_p < 0.05) < 0.068


def test_a_rising_fleet_is_still_found():
    ages = np.random.default_rng(2).exponential(size=(10, 6)).cumsum(axis=1) ** 0.5
    table = {"system": np.repeat(np.arange(10), 6), "time": ages.ravel(), "plant": ["a"] * 60}
    trend = fit_nhpp(table).trend
    assert min(trend.laplace, trend.lewis_robinson) > 2
    assert nhpp_table(table, "plant")["laplace"] == pytest.approx([trend.laplace])
