"""Textbook data sets, against values from their authors, from R's survreg, or recomputed with scipy."""

import pandas as pd
import pytest

from wearwatch.estimators import fit_life, fit_nhpp


@pytest.fixture
def classic(field_data):
    return lambda name: pd.read_csv(field_data / "classic" / f"{name}.csv")


@pytest.mark.parametrize(
    ("name", "model", "parameters"),
    [
        ("crow_3systems", "power-law", {"beta": 0.615336, "lambda": 0.460547}),
        ("milhdbk189_grouped", "power-law", {"beta": 0.752851, "lambda": 1.529306}),
        ("halfbeak", "log-linear", {"alpha": -1.427521, "beta": 0.149349}),
        ("halfbeak", "power-law", {"beta": 2.760310}),
        ("halfbeak", "linear", {"intercept": 0, "slope": 0.218068}),
        ("valve_seats", "power-law", {"beta": 1.399579}),
        ("transformers", "power-law", {"beta": 2.008474, "scale": 24618.63}),
        ("transformers", "linear", {"intercept": 0}),
    ],
)
def test_failure_rates(classic, name, model, parameters):
    fitted = fit_nhpp(classic(name)).models[model].parameters
    assert {key: fitted[key] for key in parameters} == pytest.approx(parameters, rel=1e-5)


def test_trend_tests(classic):
    crow, loader = fit_nhpp(classic("crow_3systems")).trend, fit_nhpp(classic("lhd_single")).trend
    assert [crow.laplace, crow.mil_hdbk_189] == pytest.approx([-3.012036, 117.0092], rel=1e-5)
    assert [loader.laplace, loader.lewis_robinson] == pytest.approx([0.605063, 0.681133], rel=1e-5)


def test_engines_without_failures_count(classic):
    assert fit_nhpp(classic("valve_seats")).systems == 41


def test_cheapest_interval_of_the_transformers(classic):
    model = fit_nhpp(classic("transformers")).models["power-law"]
    assert model.cheapest_interval(1, 15) == pytest.approx(6366.1, abs=0.05)


@pytest.mark.parametrize(
    ("name", "shape", "scale"), [("bearing_cage", 2.035319, 11792.18), ("genfan", 1.058446, 26296.85)]
)
def test_weibulls(classic, name, shape, scale):
    fit = fit_life(classic(name))
    assert [fit.weibull.shape, fit.weibull.scale] == pytest.approx([shape, scale], rel=1e-5)
    assert (fit.reason, fit.order, len(fit.distributions)) == (None, None, 5)
