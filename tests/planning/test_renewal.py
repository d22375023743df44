import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from wearwatch.engine.policy.renewal import block_replacement, least_downtime, renewal_count, renewal_function
from wearwatch.engine.policy.replacement import age_replacement, inspection_availability, inspection_interval
from wearwatch.engine.policy.spares import spares_needed

LIFE = (2.7533, 30.2882)


def test_reference_renewal_function():
    assert renewal_function([0, 30, 90], *LIFE) == pytest.approx([0, 0.67313, 2.91587], rel=1e-5)


def test_random_failures_renew_in_a_straight_line():
    times = np.array([1e-3, 1, 15, 1e5])
    assert renewal_function(times, 1, 2) == pytest.approx(times / 2, rel=1e-5)


def test_reference_block_replacement():
    best = block_replacement(*LIFE, 1000, 3000)
    assert best.age == pytest.approx(18.34, abs=0.005)
    assert best.cost_rate == pytest.approx(91.526, rel=1e-5)


def test_reference_least_downtime():
    best = least_downtime(*LIFE, 0.1, 0.5)
    assert best.age == pytest.approx(14.45, abs=0.005)
    assert best.cost_rate == pytest.approx(0.0111105, rel=1e-5)


def test_no_block_where_it_does_not_pay():
    best = block_replacement([1, 0.7, 2.7533, np.nan], 30, [1, 1, 2.9, 1], 3)
    assert np.isnan(best.age).all()
    assert best.cost_rate[0] == pytest.approx(0.1)


@given(st.floats(1.5, 8), st.floats(5, 1e5), st.floats(1e-6, 1e6))
def test_a_block_is_cheapest_in_any_unit_and_never_beats_age(shape, ratio, scale):
    best = block_replacement(shape, scale, 1, ratio)
    others = best.age * np.array([0.5, 0.98, 1.02, 2, 5])
    assert ((1 + ratio * renewal_function(others, shape, scale)) / others > best.cost_rate).all()
    assert best.age / scale == pytest.approx(block_replacement(shape, 1, 1, ratio).age, rel=1e-9)
    assert best.cost_rate >= age_replacement(shape, scale, 1, ratio).cost_rate * (1 - 1e-6)


def test_a_batch_of_blocks_equals_its_members():
    shapes, costs = [4, 1.6, 4, 2], [3, 1e4, 3, 50]
    alone = [block_replacement(shape, 9, 1, cost).age for shape, cost in zip(shapes, costs, strict=True)]
    np.testing.assert_allclose(block_replacement(shapes, 9, 1, costs).age, alone, rtol=1e-9)


@pytest.mark.parametrize(
    ("shape", "age", "limit", "horizon"),
    [(3, 0, np.inf, 2.5), (3, 0.9, np.inf, 0.4), (2.5, 0.3, 0.5, 3.05), (2.5, 0.8, 0.5, 0.7), (2, 0, np.inf, 40)],
)
def test_demand_agrees_with_a_simulation(shape, age, limit, horizon):
    hazards = np.random.default_rng(1).exponential(size=(20_000, 70))
    lives = np.minimum(hazards ** (1 / shape), limit)
    lives[:, 0] = np.maximum(np.minimum((hazards[:, 0] + age**shape) ** (1 / shape), limit) - age, 0)
    counts = (lives.cumsum(axis=1) <= horizon).sum(axis=1)
    mean, variance = renewal_count(horizon, shape, 1, age=age, limit=limit)
    assert mean == pytest.approx(counts.mean(), rel=0.015)
    assert variance == pytest.approx(counts.var(), rel=0.08)


@given(st.floats(0.01, 5000), st.floats(0.5, 0.999))
def test_spares_are_the_quantile_of_the_demand(mean, level):
    assert spares_needed(mean, level) == stats.poisson.ppf(level, mean)
    assert spares_needed(mean, level, 4 * mean) == stats.nbinom.ppf(level, mean / 3, 1 / 4)


def test_spares_for_a_regular_demand():
    assert spares_needed(8, 0.95, 2) == 6 + stats.poisson.ppf(0.95, 2)
    np.testing.assert_array_equal(spares_needed([3, 0, np.nan], 0.95, [0, 0, 1]), [3, 0, np.nan])


def test_reference_inspection_intervals():
    assert inspection_availability([1, 17], 81.4132) == pytest.approx([0.993858, 0.895594], rel=1e-6)
    assert inspection_interval(0.895594, 81.4132) == pytest.approx(17, rel=1e-5)
    assert np.isnan(inspection_availability(500, 81.4132))
