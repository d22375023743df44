import numpy as np
import pytest

from wearwatch.engine.life.mode_fits import OTHER_MODES, fit_modes
from wearwatch.engine.life.sample import Sample
from wearwatch.engine.policy import renewal, replacement
from wearwatch.engine.policy.competing_risks import CompetingRisks


def one(value):
    return np.array([value], dtype=float)


def test_the_true_best_age_of_misfits_and_wear():
    risks = CompetingRisks(np.array([[0.5, 5.0]]), np.array([[400.0, 300.0]]))
    best = risks.age_replacement(one(1000), one(20000), (one(0), one(0)))
    assert best.age[0] == pytest.approx(199, abs=0.5)
    assert best.saving[0] == pytest.approx(0.24, abs=0.005)


@pytest.mark.parametrize("shape", [1.5, 2.7533, 12])
def test_modes_of_one_shape_give_that_weibulls_policies(shape):
    risks = CompetingRisks(np.array([[shape, shape, 1.0]]), np.array([[*[30 * 2 ** (1 / shape)] * 2, np.inf]]))
    pairs = [
        (
            risks.age_replacement(one(1), one(9), (one(0.5), one(2))),
            replacement.age_replacement(shape, 30, 1, 9, preventive_time=0.5, failure_time=2),
        ),
        (risks.block_replacement(one(1), one(9)), renewal.block_replacement(shape, 30, 1, 9)),
        (risks.block_replacement(one(0.1), one(0.9), one(0.1)), renewal.least_downtime(shape, 30, 0.1, 0.9)),
    ]
    for ours, plain in pairs:
        assert ours.age[0] == pytest.approx(plain.age, rel=3e-3)
        assert ours.cost_rate[0] == pytest.approx(plain.cost_rate, rel=1e-4)
        assert ours.run_to_failure_rate[0] == pytest.approx(plain.run_to_failure_rate, rel=1e-4)
    counts = np.ravel(risks.renewal_count(one(200), one(10), one(25)))
    assert counts == pytest.approx(np.ravel(renewal.renewal_count(200, shape, 30, age=10, limit=25)), rel=1e-3)


def test_modes_of_one_shape_are_seldom_told_apart():
    random = np.random.default_rng(3)
    lives = Sample.whole(random.weibull(2, 60_000), random.random(60_000) < 0.9)
    fits = fit_modes(np.arange(0, 60_001, 60), lives, random.choice(3, 60_000, p=[0.5, 0.3, 0.2]))
    assert 0.03 < fits.differ.mean() < 0.08


def test_rare_modes_count_as_one_and_a_single_mode_as_none():
    mode = np.array([5, 5, 5, 5, 7, 8, 5, 5, 5])
    fits = fit_modes(np.array([0, 6, 9]), Sample.whole(np.arange(1.0, 10)), mode)
    assert (fits.offsets.tolist(), fits.mode.tolist()) == ([0, 2, 2], [5, OTHER_MODES])
    assert fits.of_life.tolist() == [0, 0, 0, 0, 1, 1, -1, -1, -1]
    assert [fits.shape[1], fits.scale[1]] == [1, 21 / 2]
