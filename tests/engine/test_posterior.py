"""The posterior beside numerical integration, which shares nothing with it but the table of shapes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from wearwatch.engine.nhpp.bayes import shapes
from wearwatch.engine.nhpp.bayes.fitting import fit_posterior
from wearwatch.engine.nhpp.bayes.fleet_priors import Priors
from wearwatch.engine.nhpp.bayes.gamma import Level, chance_above
from wearwatch.engine.nhpp.bayes.plant_factor import PlantFactor
from wearwatch.engine.nhpp.bayes.plant_habits import CURVES, Habits
from wearwatch.engine.nhpp.bayes.rates import READ_AHEAD
from wearwatch.engine.nhpp.bayes.timelines import RESTORATION, Timelines
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.rate_estimate import Extent, Threshold
from wearwatch.engine.nhpp.rate_models import Model

END, BINS, YEAR = 4000.0, 25, 8766.0
FIRST = np.zeros(1, dtype=np.int64)
POWER_LAWS = np.flatnonzero(shapes.NEEDS_AGE & shapes.RISES)


def timeline(ages, starts=(0.0,)):
    offsets, window = np.array([0, len(ages)]), (np.array([0, 1]), np.zeros(1), np.array([END]))
    histories = FailureHistories(offsets, ages, ages, np.ones(len(ages)), *window)
    edges = np.linspace(0, END, BINS + 1)[None]
    return Timelines(histories, np.array([True]), np.array([0, len(starts)]), np.array(starts), edges, np.ones(BINS))


def ages_of(seed, count, beta):
    return END * np.sort(np.random.default_rng(seed).random(count)) ** (1 / beta)


def height(shape, age):
    return shapes.height(np.array(shape), np.asarray(age, dtype=float)).astype(float)


def area(shape, low, high):
    ages = np.linspace(low, high, 4001)
    return integrate.trapezoid(height(shape, ages), ages)


def fit(ages, priors, threshold):
    """Fit a machine of a plant that knows only curves."""
    weights = np.zeros_like(Habits.default().weights)
    weights[:, CURVES] = shapes.PRIOR
    habits = replace(Habits.default(), weights=weights)
    extent = Extent(*(np.array([value]) for value in (len(ages), END, 0.0, END)))
    limit = Threshold.of(extent, np.array([threshold]), np.array([np.nan]))
    return fit_posterior(timeline(ages), FIRST, extent, limit, priors, habits, PlantFactor.none(BINS, END / BINS))


def integrated(ages, dispersion, hypotheses):
    """Weigh a grid of mean rates under each shape. A hypothesis is its shape, its weight and a density of the level."""
    logs, now, coming = [], [], []
    for shape, weight, log_density in hypotheses:
        whole = area(shape, 0, END)
        level = np.geomspace(0.05, 20, 1500) * len(ages) / whole
        likelihood = np.log(height(shape, ages)).sum() + len(ages) * np.log(level) - level * whole
        logs.append(np.log(weight * level) + log_density(level) + likelihood / dispersion)
        now.append(level * height(shape, READ_AHEAD * END))
        coming.append(level * area(shape, END, END + 720))
    weights = np.exp(np.ravel(logs) - np.max(logs))
    return weights / weights.sum(), np.ravel(now), np.ravel(coming)


def assert_agrees(posterior, weights, now, coming, threshold):
    order = np.argsort(now)
    quantiles = now[order][np.searchsorted(np.cumsum(weights[order]), [0.1, 0.5, 0.9])]
    assert np.ravel(posterior.rate_at(np.array([END]))) == pytest.approx(quantiles, rel=0.04)
    assert posterior.expected(np.array([END]), np.array([END + 720])) == pytest.approx(weights @ coming, rel=0.03)
    if not np.isnan(threshold):
        assert posterior.probability == pytest.approx(weights[now >= threshold].sum(), abs=0.02)


@pytest.mark.parametrize(("shape", "failures", "exposure"), [(0.4, 0, 3), (1, 1, 0.5), (3, 2.5, 9), (40, 300, 100)])
def test_the_evidence_and_the_mean_of_a_level(shape, failures, exposure):
    def moment(power):
        def density(level):
            return stats.gamma.pdf(level, shape, scale=2 / shape) * level**power * likelihood(level)

        return integrate.quad(density, 0, 60, points=[0.01, 1, 3], limit=200)[0]

    def likelihood(level):
        return np.exp(failures * np.log(level) - level * exposure)

    found = Level(np.array(0.0), np.array(2.0), np.array(float(shape))).after(failures, exposure)
    assert found.log_weight == pytest.approx(np.log(moment(0)), abs=0.004)
    assert found.mean == pytest.approx(moment(1) / moment(0), rel=1e-4)


@pytest.mark.parametrize("shape", [1, 3, 30, 1000])
def test_the_chance_of_a_level_above_the_threshold(shape):
    mean = np.geomspace(0.2, 4, 50)
    assert chance_above(mean, np.array(shape)) == pytest.approx(stats.gamma.sf(1, shape, scale=mean / shape), abs=0.008)


def test_the_tabled_power_laws_are_those_of_the_formula():
    ages = np.geomspace(500, 1e5, 30)
    for shape, growth in zip(POWER_LAWS, (0.3, 0.55, 0.8, 1.0), strict=False):
        assert shapes.MODEL[shape] == Model.POWER_LAW
        assert height(shape, ages) / height(shape, YEAR) == pytest.approx((ages / YEAR) ** growth, rel=0.005)
        assert shapes.area(np.array(shape), ages) == pytest.approx(height(shape, ages) * ages / (1 + growth), rel=0.005)


def test_the_likelihood_across_overhauls_under_both_of_kijimas_models():
    ages, starts, shape = ages_of(1, 120, 1.5), (0.0, 1000.0, 2600.0), POWER_LAWS[3]
    sums = timeline(ages, starts).sums_through(np.array([2]), np.array([END]))
    for row, restoration in enumerate(RESTORATION):
        model_one, keeps = row > 0 and restoration == RESTORATION[row - 1], 1 - restoration
        began, logs, whole = 0.0, 0.0, 0.0
        for start, end in zip(starts, (*starts[1:], END), strict=True):
            logs += np.log(height(shape, began + ages[(ages > start) & (ages <= end)] - start)).sum()
            whole += area(shape, began, began + end - start)
            began = began + keeps * (end - start) if model_one else keeps * (began + end - start)
        assert sums.areas[row, 0, shape] == pytest.approx(whole, rel=0.005)
        assert sums.log_heights[row, 0, shape] == pytest.approx(logs, abs=0.015 * len(ages))


@pytest.mark.parametrize(("seed", "count", "beta"), [(1, 6, 2), (2, 25, 1), (3, 25, 2), (4, 90, 2.5)])
def test_the_posterior_under_a_fleets_prior(seed, count, beta):
    ages, priors, hypotheses = ages_of(seed, count, beta), Priors.none(1), []
    priors = replace(priors, level=priors.level.copy(), gamma_shape=5 * priors.gamma_shape)
    for shape, weight in zip((shapes.CONSTANT, *POWER_LAWS[[1, 3, 5]]), (0.25, 0.125, 0.375, 0.25), strict=True):
        priors.weights[0, shape], priors.level[0, shape] = weight, 0.8 * count / area(shape, 0, END)
        hypotheses.append((shape, weight, stats.gamma(5, scale=priors.level[0, shape] / 5).logpdf))
    threshold = beta * count / END
    posterior = fit(ages, priors, threshold)
    assert_agrees(posterior, *integrated(ages, posterior.dispersion[0], hypotheses), threshold)


@pytest.mark.parametrize(("seed", "count", "beta"), [(1, 12, 1), (2, 40, 1), (3, 40, 2), (4, 150, 2.5)])
def test_the_posterior_of_a_lone_machine_over_every_shape(seed, count, beta):
    ages = ages_of(seed, count, beta)

    def density(shape):
        """Every shape has the same prior on the mean rate m, which is m^(−2/3)."""
        mean_height = area(shape, 0, END) / END
        return lambda level: np.log(mean_height) - 2 / 3 * np.log(level * mean_height)

    posterior = fit(ages, Priors.none(1), np.nan)
    hypotheses = [(shape, weight, density(shape)) for shape, weight in enumerate(shapes.PRIOR)]
    assert_agrees(posterior, *integrated(ages, posterior.dispersion[0], hypotheses), np.nan)


def test_the_date_is_the_age_at_which_the_rate_meets_the_threshold():
    ages, threshold = ages_of(5, 80, 2), 100 / END
    posterior = fit(ages, Priors.none(1), threshold)
    for crossing, quantile in zip(posterior.crossing(), (2, 1, 0), strict=True):
        met = optimize.brentq(lambda age, q=quantile: posterior.rate_at(np.array([age]))[q][0] - threshold, 400, END)
        assert crossing == pytest.approx(met, rel=0.03)
