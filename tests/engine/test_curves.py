import numpy as np
import pytest
from scipy.integrate import quad

from wearwatch.engine.nhpp.curves import Curves
from wearwatch.engine.nhpp.rate_models import NO_MODEL, Model

SHAPES = [
    (Model.CONSTANT, 2.0, 0.0),
    (Model.POWER_LAW, 2.0, 1.5),
    (Model.POWER_LAW, 2.0, 0.0),
    (Model.POWER_LAW, 2.0, -0.4),
    (Model.LINEAR, 2.0, 1.0),
    (Model.LINEAR, 2.0, 3.0),
    (Model.LINEAR, 2.0, -1.5),
    (Model.LINEAR, -0.5, -3.0),
    (Model.LOG_LINEAR, 2.0, 2.5),
    (Model.LOG_LINEAR, 2.0, -2.5),
    (Model.LOG_LINEAR, 2.0, 1e-13),
]


def curve(model, level, growth, span=10.0):
    return Curves(np.array([model]), np.array([level]), np.array([growth]), np.array([span]))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("age", [0, 2, 10, 37])
def test_expected_failures_are_the_integral_of_the_rate(shape, age):
    one = curve(*shape)
    area = quad(lambda at: one.rate(at)[0], 0, age, limit=200)[0]
    assert one.expected(age)[0] == pytest.approx(area, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("shape", [shape for shape in SHAPES if shape[2] > 0.1])
@pytest.mark.parametrize("rate", [1.5, 2.0, 9.0])
def test_a_rising_curve_has_the_rate_at_its_crossing(shape, rate):
    one = curve(*shape)
    assert one.rate(one.crossing(rate))[0] == pytest.approx(rate)


def test_a_crossing_is_zero_where_the_curve_starts_above_and_infinite_where_it_never_gets_there():
    assert curve(Model.CONSTANT, 2, 0).crossing(2)[0] == 0
    assert curve(Model.CONSTANT, 2, 0).crossing(3)[0] == np.inf
    assert curve(Model.LINEAR, 2, 1).crossing(0.5)[0] == 0
    assert curve(Model.LOG_LINEAR, 2, -1).crossing(6)[0] == np.inf
    assert np.isnan(curve(Model.LINEAR, 2, 1).crossing(np.nan)[0])


def test_a_curve_without_an_estimate_gives_nan_beside_the_others():
    curves = Curves.of(Model.LINEAR, np.full(2, 2.0), np.ones(2), np.full(2, 10.0), np.array([True, False]))
    assert curves.model[1] == NO_MODEL
    assert curves.names == ["linear", None]
    assert curves.rising.tolist() == [True, False]
    ages = np.array([[0.0, 10, 20], [0, 10, 20]])
    np.testing.assert_allclose(curves.rate(ages), [[1, 2, 3], [np.nan] * 3])
    np.testing.assert_allclose(curves.expected(ages), [[0, 15, 40], [np.nan] * 3])
    np.testing.assert_allclose(curves.take(np.array([1, 0])).crossing(3.0), [np.nan, 20])
    assert np.isnan(curves.cheapest_interval(1, 5)[1])


def test_the_cheapest_interval_of_a_known_power_law():
    wear = curve(Model.POWER_LAW, 2.5 / 1000, 1.5, 1000.0)
    assert wear.expected(1000)[0] == pytest.approx(1)
    assert wear.cheapest_interval(1, 5)[0] == pytest.approx(446.7, abs=0.05)


@pytest.mark.parametrize("shape", SHAPES[:-1])
def test_no_neighbouring_interval_is_cheaper(shape):
    one = curve(*shape)
    best = one.cheapest_interval(30, 2)[0]
    if shape[2] <= 0:
        assert best == np.inf
    else:
        before, at, after = one.cost_rate(best * np.array([[0.999, 1, 1.001]]), 30, 2)[0]
        assert before > at < after


def test_a_steep_power_law_keeps_its_scale_where_lambda_is_out_of_range():
    parameters = curve(Model.POWER_LAW, 1.0, 199.0, 1e6).parameters(0)
    assert np.isnan(parameters["lambda"])
    assert parameters["scale"] == pytest.approx(1e6 * 5000 ** (-1 / 200))
