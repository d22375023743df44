import numpy as np
import pytest
from scipy import stats

from wearwatch.engine.life.rank_regression import plot_points, regress_ranks
from wearwatch.engine.life.weibull import fit_weibull
from wearwatch.engine.reasons import Reason


def lives(*samples):
    """From text: + marks a suspension, and < a life that is shorter than its time."""
    words = [word for sample in samples for word in sample.split()]
    return (
        np.cumsum([0, *(len(sample.split()) for sample in samples)]),
        np.array([float(word.strip("<+")) for word in words]),
        np.array([not word.endswith("+") for word in words], bool),
        np.array([word.startswith("<") for word in words], bool),
    )


def simulated(seed, samples, size):
    random = np.random.default_rng(seed)
    life = 10 * random.weibull(random.uniform(0.5, 5, (samples, 1)), (samples, size)).ravel()
    limit = random.uniform(3, 30, life.size)
    shorter = (life < 2) & np.repeat(np.arange(samples) % 2 == 1, size)
    return np.arange(samples + 1) * size, np.where(shorter, 2, np.minimum(life, limit)), life < limit, shorter


@pytest.mark.parametrize(
    ("sample", "reason"),
    [
        ("20+ 40+ 60+ 90", Reason.NO_SPREAD),
        ("8 8 8", Reason.NO_SPREAD),
        ("8 <9 5+", Reason.NO_SPREAD),
        ("10+ 20+ 30+", Reason.NO_FAILURES),
        ("", Reason.NO_FAILURES),
        ("<1 <1 5+", Reason.NO_EXACT_LIFE),
        ("0 5 9 14", Reason.BAD_LIFE),
        ("-2 5 9", Reason.BAD_LIFE),
        ("nan+ 5 9", Reason.BAD_LIFE),
        ("inf 5 9", Reason.BAD_LIFE),
    ],
)
def test_a_sample_without_an_estimate_says_why_and_spoils_no_other(sample, reason):
    fits = fit_weibull(*lives(sample, "1 2 3 5 0+", sample))
    assert fits.reason.tolist() == [reason, Reason.NONE, reason]
    np.testing.assert_allclose(fits.shape, [np.nan, 1.985, np.nan], atol=5e-4)


def test_two_failures_on_one_date_are_a_life_shorter_than_a_day():
    fits = fit_weibull(*lives("<1 5 9 14"))
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData([5, 9, 14], left=[1]), floc=0)
    assert [fits.shape[0], fits.scale[0], fits.failures[0]] == pytest.approx([shape, scale, 4], rel=1e-4)


def test_lives_that_hardly_differ_give_a_huge_shape_without_overflow():
    fits = fit_weibull(*lives("1e9 1.000001e9 1.000002e9", "1e-200 1 1e100"))
    assert fits.shape[0] > 1e6
    assert fits.scale[0] == pytest.approx(1.0000014e9, rel=1e-7)
    assert 0 < fits.shape[1] < 0.01


def test_fits_agree_with_surpyval_and_lifelines():
    import lifelines
    import surpyval

    offsets, time, failed, shorter = simulated(8, 6, 40)
    fits = fit_weibull(offsets, time, failed, shorter)
    assert shorter.any()
    for index, rows in enumerate(np.split(np.arange(len(time)), offsets[1:-1])):
        theirs = surpyval.Weibull.fit(time[rows], np.where(shorter[rows], -1, ~failed[rows]))
        assert [fits.scale[index], fits.shape[index]] == pytest.approx(theirs.params, rel=1e-5)
        assert fits.score[index] == pytest.approx(-theirs.neg_ll())
        low, high = np.where(shorter, 1e-12, time)[rows], np.where(failed, time, np.inf)[rows]
        other = lifelines.WeibullFitter().fit_interval_censoring(low, high)
        assert fits.shape[index] == pytest.approx(other.rho_, rel=1e-4)
        assert fits.log_shape_se[index] == pytest.approx(other.summary["se(coef)"]["rho_"] / other.rho_, rel=1e-3)


def test_a_batch_of_several_blocks_equals_its_members_fitted_alone():
    offsets, *columns = simulated(9, 20_000, 8)
    fits = fit_weibull(offsets, *columns)
    assert Reason.NOT_CONVERGED not in fits.reason
    for index in range(0, 20_000, 199):
        alone = fit_weibull(offsets[:2], *(column[8 * index : 8 * index + 8] for column in columns))
        np.testing.assert_allclose([alone.shape[0], alone.scale[0]], [fits.shape[index], fits.scale[index]], rtol=1e-9)


def test_hazard_ratios_give_the_life_at_a_ratio_of_one():
    random = np.random.default_rng(10)
    ratio = np.exp(random.normal(0, 1.5, 20_000))
    life = 50 * random.weibull(3, 20_000) * ratio ** (-1 / 3)
    fits = fit_weibull(np.array([0, 20_000]), np.clip(life, 15, 70), life < 70, life < 15, hazard_ratio=ratio)
    assert [fits.shape[0], fits.scale[0]] == pytest.approx([3, 50], rel=0.02)


def test_suspensions_adjust_the_ranks():
    points = plot_points(*lives("7+", "10+ 30 45+ 49 82 90 96 100+", "<1 4"))
    assert points.offsets.tolist() == [0, 0, 5, 6]
    assert points.fraction[:5] * 8.4 + 0.3 == pytest.approx([1.125, 2.4375, 3.75, 5.0625, 6.375])
    assert (points.time[5], points.fraction[5]) == pytest.approx((4, 1.7 / 2.4))


@pytest.mark.parametrize("on", ["x", "y"])
def test_rank_regression_agrees_with_surpyval(on):
    import surpyval

    time = np.array([16.0, 40, 47, 64, 78, 140, 162])
    fits = regress_ranks(*lives("8 8 9+", "3+", " ".join(map(str, time))), on=on)
    theirs = surpyval.Weibull.fit(time, how="MPP", heuristic="Benard", rr=on)
    assert fits.reason.tolist() == [Reason.TOO_FEW_RANKS, Reason.NO_FAILURES, Reason.NONE]
    assert [fits.scale[2], fits.shape[2]] == pytest.approx(theirs.params)
