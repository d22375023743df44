import numpy as np
import pytest

from tests.support.records import batch, tallies
from wearwatch.engine.life.order_tests import order_tests
from wearwatch.engine.nhpp.trend import trend_tests


def test_the_statistics_follow_their_formulas():
    ages = np.array([3, 7, 7, 9.5])
    tests = trend_tests(batch((ages.tolist(), 10), ([3, (7, 7, 2), 9.5], 10)))
    laplace, gaps = (ages.sum() - 20) / (10 * np.sqrt(4 / 12)), np.diff(ages, prepend=0)
    assert tests.laplace == pytest.approx([laplace] * 2)
    assert tests.mil_hdbk_189 == pytest.approx([2 * np.log(10 / ages).sum()] * 2)
    assert tests.lewis_robinson == pytest.approx([laplace * gaps.mean() / gaps.std(ddof=1)] * 2)


def test_unwatched_time_is_skipped():
    tests = trend_tests(batch(([101, 104, 203, 204], [(100, 105), (200, 205)]), ([1, 4, 8, 9], 10)))
    for statistic in (tests.laplace, tests.mil_hdbk_189, tests.lewis_robinson):
        assert statistic[0] == pytest.approx(statistic[1])


def test_a_test_that_does_not_apply_is_nan():
    tests = trend_tests(batch(([], 9), ([], []), tallies([7]), tallies([1, 6]), ([0, 3, 4], 9), ([2, 4, 6], 7)))
    assert np.isnan(tests.laplace).tolist() == [True, True, True, False, False, False]
    assert np.isnan(tests.mil_hdbk_189).tolist() == [True, True, True, True, True, False]
    assert np.isnan(tests.lewis_robinson).tolist() == [True, True, True, True, False, True]


def test_one_steady_record_in_twenty_is_significant():
    random = np.random.default_rng(6)
    exact = trend_tests(batch(*((random.random(40).tolist(), 1) for _ in range(3000))))
    counted = trend_tests(batch(*(tallies(random.poisson(30, 2)) for _ in range(3000))))
    for p in (exact.laplace_p, exact.mil_hdbk_189_p, exact.lewis_robinson_p, counted.laplace_p):
        assert np.mean(p < 0.05) == pytest.approx(0.05, abs=0.015)


def test_steady_systems_of_different_rates_and_ages_show_no_trend_when_pooled():
    systems = batch((np.arange(0.05, 5, 0.1).tolist(), 5), (np.arange(5.0, 100, 10).tolist(), 100))
    assert trend_tests(systems, np.array([0, 2])).laplace == pytest.approx([0], abs=1e-9)


@pytest.mark.parametrize("shape", [0.8, 3])
@pytest.mark.parametrize("pooled", [1, 5])
def test_independent_lives_are_seldom_called_a_trend_or_correlated(shape, pooled):
    random = np.random.default_rng(7)
    offsets = np.arange(0, 60_001, 30 // pooled)
    scale = np.repeat(random.uniform(1, 9, len(offsets) - 1), 30 // pooled)
    life, limit = random.weibull(shape, 60_000), random.uniform(0, 5, 60_000)
    tests = order_tests(offsets, scale * np.minimum(life, limit), life < limit, np.arange(0, len(offsets), pooled))
    assert 0.01 < tests.speeding_up.mean() < 0.04
    assert 0.01 < tests.slowing_down.mean() < 0.04
    assert 0.01 < tests.correlated.mean() < 0.07


def test_trends_and_correlation_in_lives_are_found():
    shrinking = [90, 100, 70, 75, 50, 55, 30, 35, 12, 9]
    samples = [shrinking, shrinking[::-1], [5, 50] * 8, [8] * 6, [9, 5, 1], []]
    time = np.concatenate(samples)
    tests = order_tests(np.cumsum([0, *map(len, samples)]), time, time > 0)
    assert np.flatnonzero(tests.speeding_up).tolist() == [0]
    assert np.flatnonzero(tests.slowing_down).tolist() == [1]
    assert tests.correlated[2]
    assert tests.correlation[2] == pytest.approx(-15 / 16)
    assert np.isnan(tests.trend[3:]).all()
