import numpy as np
import pytest
from scipy import optimize, stats

from wearwatch.engine.life.distributions import fit_distributions
from wearwatch.engine.life.goodness import distances
from wearwatch.engine.life.sample import Sample
from wearwatch.engine.life.sample_analysis import analyse_lives

LIFE = 20 * np.random.default_rng(11).weibull(1.7, 60)
CENSORED = Sample.of(np.clip(LIFE, 4, 25), LIFE < 25, LIFE < 4)


def by_name(sample):
    return {fit.name: fit for fit in fit_distributions(sample)}


@pytest.mark.parametrize("sample", [Sample.of(LIFE), CENSORED])
def test_the_five_fits_agree_with_scipy(sample):
    time = sample.time
    data = stats.CensoredData(time[sample.exact], left=time[sample.shorter], right=time[~sample.failed])
    fits = {name: list(fit.parameters.values()) for name, fit in by_name(sample).items()}
    sigma, _, median = stats.lognorm.fit(data, floc=0)
    assert fits["lognormal"] == pytest.approx([np.log(median), sigma], rel=1e-4)
    assert fits["gamma"] == pytest.approx(stats.gamma.fit(data, floc=0)[::2], rel=1e-4)
    assert fits["weibull"] == pytest.approx(stats.weibull_min.fit(data, floc=0)[::2], rel=1e-4)
    assert fits["normal"] == pytest.approx(stats.norm.fit(data), rel=1e-4)
    assert fits["exponential"] == pytest.approx(stats.expon.fit(data, floc=0)[1:], rel=1e-4)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_ranking_is_by_aic_in_any_unit(unit):
    fits, scaled = fit_distributions(CENSORED), by_name(Sample.of(CENSORED.time * unit, *CENSORED.batch[2:]))
    assert [fit.aic for fit in fits] == sorted(fit.aic for fit in fits)
    assert [fit.name for fit in fits] == list(scaled)
    assert [fit.mean * unit for fit in fits] == pytest.approx([fit.mean for fit in scaled.values()], rel=1e-4)


def test_equal_lives_have_only_the_exponential_and_suspensions_nothing():
    assert list(by_name(Sample.of(np.full(3, 8.0)))) == ["exponential"]
    assert fit_distributions(Sample.of(LIFE, LIFE < 0)) == []


def test_the_distances_of_a_complete_sample_are_the_usual_ones():
    time, law = np.sort(np.ceil(LIFE)), stats.gamma(2, scale=9)
    far = distances(Sample.of(time), law)
    terms = (2 * np.arange(60) + 1) * (law.logcdf(time) + law.logsf(time[::-1]))
    assert far.anderson_darling == pytest.approx(-60 - terms.mean())
    assert far.kolmogorov_smirnov == pytest.approx(stats.kstest(time, law.cdf).statistic)


def test_censored_distances_cover_only_the_ages_that_were_seen():
    law, ages = stats.gamma(2, scale=9), np.linspace(4, 25, 200_001)
    below = law.cdf(ages)
    gap = np.searchsorted(np.sort(LIFE), ages) / 60 - below
    far = distances(CENSORED, law)
    assert far.kolmogorov_smirnov == pytest.approx(np.abs(gap).max(), rel=1e-3)
    assert far.anderson_darling == pytest.approx(60 * np.trapezoid(gap**2 / below / (1 - below), below), rel=1e-3)


def test_two_mixed_modes_fail_the_weibull_test():
    assert analyse_lives(Sample.of(LIFE)).weibull.anderson_darling_p > 0.1
    assert analyse_lives(Sample.of(np.append(LIFE, LIFE + 300))).weibull.anderson_darling_p < 0.01


@pytest.mark.parametrize("sample", [CENSORED, Sample.of(np.array([20.0, 30, 40, 60]), np.arange(4) == 1)])
def test_at_each_bound_the_best_likelihood_has_dropped_by_the_chi_squared_limit(sample):
    weibull = analyse_lives(sample, confidence=0.9).weibull

    def loglik(shape, scale):
        law, time = stats.weibull_min(shape, scale=scale), sample.time
        return np.select([sample.exact, sample.shorter], [law.logpdf(time), law.logcdf(time)], law.logsf(time)).sum()

    profiles = [
        (weibull.shape_interval, lambda shape, other: loglik(shape, 30 * other)),
        (weibull.scale_interval, lambda scale, other: loglik(other, scale)),
        (weibull.b10_interval, lambda b10, other: loglik(other, b10 / (-np.log(0.9)) ** (1 / other))),
    ]
    for (low, high), profile in profiles:
        assert 0 < low < high
        for bound in (low, high):
            best = optimize.minimize_scalar(lambda x, f=profile, at=bound: -f(at, np.exp(x)), bracket=(0, 0.1))
            assert 2 * (weibull.loglik + best.fun) == pytest.approx(stats.chi2.ppf(0.9, 1), rel=1e-5)
