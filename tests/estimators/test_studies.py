"""The studies' figures, recomputed with scipy from their own data. See docs/life.md."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from wearwatch import policies
from wearwatch.estimators import Costs, fit_cox, fit_life, fit_nhpp, weibull_table

EXAMPLES = Path(__file__).parents[2] / "examples"
CRANE = pd.read_csv(EXAMPLES / "crane/weekly.csv")
BELT = pd.read_csv(EXAMPLES / "belt/lives.csv")
PLATING = pd.read_csv(EXAMPLES / "plating/lives.csv")
BELT_FACTORS = ["RCOMP", "DUST", "PRODT"]


def close(expected):
    return pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "parameters", "r_squared"),
    [
        ("power-law", {"lambda": 0.327381, "beta": 2.019935}, 0.930851),
        ("linear", {"intercept": -0.878788, "slope": 0.853147}, 0.940517),
        ("log-linear", {"alpha": -0.127713, "beta": 0.217377}, 0.962168),
    ],
)
def test_crane_by_least_squares(name, parameters, r_squared):
    model = fit_nhpp(CRANE, method="least-squares").models[name]
    assert {key: model.parameters[key] for key in parameters} == close(parameters)
    assert model.r_squared == close(r_squared)


@pytest.mark.parametrize(
    ("name", "parameters", "loglik"),
    [
        ("constant", {"rate": 4.66667}, -31.07472),
        ("power-law", {"lambda": 0.350719, "beta": 2.041575}, -19.95900),
        ("linear", {"intercept": 0.22661, "slope": 0.74001}, -19.86887),
        ("log-linear", {"alpha": 0.11281, "beta": 0.19978}, -19.42956),
    ],
)
def test_crane_by_maximum_likelihood(name, parameters, loglik):
    model = fit_nhpp(CRANE).models[name]
    assert {key: model.parameters[key] for key in parameters} == close(parameters)
    assert model.loglik == pytest.approx(loglik, abs=1e-5)


def test_crane_decision():
    published, likeliest = fit_nhpp(CRANE, method="least-squares").best, fit_nhpp(CRANE).best
    assert published.name == likeliest.name == "log-linear"
    assert 1 / published.rate([11, 12]) == close([0.10399, 0.08368])
    assert [published.crossing(0.100154), likeliest.crossing(0.100154)] == close([11.173, 10.953])
    assert np.sum(650 * published.rate(np.arange(12, 17)) + 11_510 - 18_000) == close(30_415.73)


def test_crane_cheapest_interval():
    best = fit_nhpp(CRANE).best
    interval = best.cheapest_interval(18_000, 650)
    assert interval == close(8.5682)
    assert best.cost_rate([interval, 16], 18_000, 650) == close([4030.07, 6462.20])


def test_belt_cox_regression():
    everything = fit_cox(BELT, BELT_FACTORS, drop_at=None).effects
    assert [effect.coefficient for effect in everything.values()] == close([-1.01094, -1.22155, -2.77624])
    assert everything["PRODT"].p == pytest.approx(0.507, abs=5e-4)
    selected = fit_cox(BELT, BELT_FACTORS)
    assert list(selected.dropped) == ["PRODT"]
    assert vars(selected.effects["RCOMP"]) == close({"coefficient": -0.94285, "se": 0.47198, "p": 0.04576})
    assert [selected.effects["DUST"].coefficient, selected.effects["DUST"].se] == close([-1.03162, 0.49036])
    assert selected.effects["DUST"].p == pytest.approx(0.0354, abs=5e-5)


def test_belt_weibull():
    fit, as_printed = fit_life(BELT), fit_life(BELT.time).weibull
    assert [fit.weibull.shape, fit.weibull.scale] == close([1.810451, 37.59872])
    assert [as_printed.shape, as_printed.scale] == close([2.12203, 34.9692])
    assert not any([fit.order.speeding_up, fit.order.slowing_down, fit.order.correlated])


def test_belt_scale_under_its_mean_conditions():
    conditions = fit_life(BELT, factors=BELT_FACTORS, maker=(2.1, 35)).conditions
    assert conditions.at == pytest.approx({"RCOMP": -1 / 6, "DUST": -1 / 3})
    assert conditions.scale == pytest.approx(27.57, abs=5e-3)
    assert policies.adjusted_scale(2.1, 35, conditions.hazard_ratio) == pytest.approx(conditions.scale)


def test_belt_replacement_age():
    policy = fit_life(BELT, maker=(2.1, 27.6), costs=Costs(1, 3)).replacement
    assert [policy.age, policy.cost_rate, policy.run_to_failure_rate] == close([19.6466, 0.1047026, 0.1227238])


def test_plating_weibulls_by_rank_regression():
    table = weibull_table(PLATING, "part", method="rank-x")
    expected = {
        "Carrier Body": (1.38142, 89.1337),
        "Motor 1": (1.18496, 91.1676),
        "Motor 2": (1.14706, 75.7195),
        "Bracket": (1.18000, 83.7602),
        "Bracket Buffer": (1.12505, 84.2839),
        "Limit Switch 1": (1.40548, 112.993),
        "Photo Electric Switch 1": (1.64347, 87.1670),
        "Photo Electric Switch 2": (1.51913, 84.4034),
        "Photo Electric Switch 3": (1.62635, 89.2101),
        "Limit Switch 2": (1.44917, 115.923),
        "Proximity": (1.27173, 100.947),
    }
    assert table["part"].tolist() == list(expected)
    np.testing.assert_allclose(np.column_stack((table["shape"], table["scale"])), list(expected.values()), rtol=1e-4)


def test_plating_carrier_body():
    weibull = fit_life(PLATING[PLATING.part == "Carrier Body"], method="rank-x").weibull
    assert weibull.kolmogorov_smirnov == pytest.approx(0.1496, abs=5e-5)
    assert weibull.kolmogorov_smirnov_limit == pytest.approx(0.483, abs=5e-4)
    assert weibull.mean_life == close(81.4132)


def test_hopper_repair_times_are_lognormal():
    hours = [5.85, 0.4, 16.3, 6.44, 1.85, 2.89, 0.62, 2.62, 4.57, 3.24, 2.61, 4.92]
    fits = {fit.name: fit for fit in fit_life(hours).distributions}
    assert fits["lognormal"].parameters == close({"mu": 1.07610, "sigma": 0.96326})


def test_hopper_failures_speed_up():
    meter = [
        0,
        726.43,
        1470.03,
        2092.23,
        2765.34,
        3468.65,
        4177.9,
        4915.03,
        5550.37,
        6221.28,
        6892.72,
        7595.06,
        8216.76,
    ]
    edges = np.array(meter) / 1000
    fit = fit_nhpp({"start": edges[:-1], "end": edges[1:], "count": [3, 1, 6, 11, 9, 12, 11, 14, 16, 15, 16, 20]})
    assert fit.models["power-law"].parameters["beta"] == close(1.76977)
    logliks = {"constant": -45.8236, "power-law": -28.1218, "linear": -28.0480, "log-linear": -29.8428}
    assert {name: model.loglik for name, model in fit.models.items()} == pytest.approx(logliks, abs=5e-5)
    assert fit.trend.laplace > 5
