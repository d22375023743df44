import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearwatch.engine.policy.replacement import age_cost_rate, age_replacement, mean_life

shapes = st.floats(1.3, 12)
cost_ratios = st.floats(2, 1e4)


@pytest.mark.parametrize(
    ("life", "costs", "age", "rate", "run_to_failure"),
    [
        ((2.1, 27.6), (1, 3), 19.6466, 0.1047026, 0.1227238),
        ((1.38142, 89.1337), (5000, 15000), 136.265, 182.220, 184.245),
        ((2.7533, 30.2882), (1000, 3000), 19.4702, 83.7814, 111.304),
        ((3.36729, 31.4344), (1000, 3000), 19.9513, 73.0331, 106.285),
        ((1.5, 15), (226000, 467000), 30.573, 34406.68, 34487.39),
    ],
)
def test_reference_ages(life, costs, age, rate, run_to_failure):
    best = age_replacement(*life, *costs)
    assert (best.age, best.cost_rate, best.run_to_failure_rate) == pytest.approx((age, rate, run_to_failure), rel=1e-4)


def test_durations_lengthen_the_cycle():
    best = age_replacement(2.1, 27.6, 1, 3, preventive_time=0.5, failure_time=2)
    assert (best.age, best.cost_rate) == pytest.approx((19.9126, 0.0984190), rel=1e-5)


def test_cost_of_the_carrier_body_replaced_at_17_weeks():
    assert age_cost_rate(17, 1.38142, 89.1337, 5000, 15000) == pytest.approx(365.918, rel=1e-5)
    assert mean_life(1.38142, 89.1337) == pytest.approx(81.4132, rel=1e-5)


@pytest.mark.parametrize(("shape", "costs"), [(1, (1, 5)), (0.6, (1, 5)), (3, (5, 5)), (3, (5, 1)), (1.01, (4, 5))])
def test_running_to_failure_has_no_age(shape, costs):
    best = age_replacement(shape, 10, *costs)
    assert np.isnan(best.age)
    assert best.cost_rate == best.run_to_failure_rate == pytest.approx(costs[1] / mean_life(shape, 10))
    assert best.saving == 0


@pytest.mark.parametrize("scale", [0.5, 1e6])
def test_age_is_the_same_share_of_any_scale(scale):
    assert age_replacement(2.5, scale, 1, 5).age / scale == pytest.approx(0.493, abs=5e-4)


def test_an_unknown_member_spoils_no_other():
    best = age_replacement([np.nan, 2.1, 2.1, 2.1], [1, 27.6, -1, 1], [1, 1, 1, 0], 3)
    assert np.isnan(best.cost_rate).tolist() == [True, False, True, True]
    assert best.age[1] == pytest.approx(19.6466, rel=1e-5)


@given(shapes, cost_ratios, st.floats(0, 0.02), st.floats(0, 0.2))
def test_no_other_age_is_cheaper(shape, ratio, planned, extra):
    times = {"preventive_time": planned, "failure_time": planned + extra}
    best = age_replacement(shape, 1, 1, ratio, **times)
    others = np.append(np.geomspace(1e-4, 30, 400), np.nan_to_num(best.age, nan=1) * np.array([0.999, 1.001]))
    assert age_cost_rate(others, shape, 1, 1, ratio, **times).min() >= best.cost_rate * (1 - 1e-8)


@given(shapes, cost_ratios, st.floats(1e-9, 1e9))
def test_the_unit_of_time_changes_nothing(shape, ratio, unit):
    plain, scaled = age_replacement(shape, 1, 1, ratio), age_replacement(shape, unit, 1, ratio)
    assert scaled.age / unit == pytest.approx(plain.age, rel=1e-9, nan_ok=True)
    assert scaled.saving == pytest.approx(plain.saving, abs=1e-9)


@given(st.lists(st.tuples(st.floats(0.5, 8), cost_ratios), min_size=1, max_size=5))
def test_a_batch_equals_its_members(members):
    shape, ratio = np.array(members).T
    alone = [age_replacement(one, 7, 1, cost).age for one, cost in members]
    np.testing.assert_allclose(age_replacement(shape, 7, 1, ratio).age, alone, rtol=1e-12)
