from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import poisson

from tests.support.records import batch, random_record, tallies
from wearwatch.engine.nhpp.crow import has_closed_form
from wearwatch.engine.nhpp.maximum_likelihood import fit_log_linear, fit_nhpp, fit_power_law
from wearwatch.engine.nhpp.rate_models import Model
from wearwatch.engine.reasons import Reason

TRENDS = [Model.POWER_LAW, Model.LINEAR, Model.LOG_LINEAR]


def plain_loglik(record, curve):
    """The likelihood as the textbook writes it."""
    rows, windows = record

    def between(low, high):
        return curve.expected(high)[0] - curve.expected(low)[0]

    counted = [(row[2], between(*row[:2])) for row in rows if isinstance(row, tuple)]
    exact = sum(np.log(curve.rate(row)[0]) for row in rows if not isinstance(row, tuple))
    return exact + sum(poisson.logpmf(n, mean) + mean for n, mean in counted) - sum(between(*w) for w in windows)


@pytest.fixture(scope="module")
def plant():
    random = np.random.default_rng(1)
    records = [random_record(random) for _ in range(60)]
    return records, fit_nhpp(batch(*records))


@pytest.mark.parametrize("model", TRENDS)
def test_each_fit_is_the_maximum_of_the_plain_likelihood(plant, model):
    records, fits = plant
    fitted = np.flatnonzero(fits.models[model].reason == 0)
    assert len(fitted) > 45
    for index in fitted:
        curve, score = fits.models[model].curves.take([index]), fits.models[model].score[index]
        assert plain_loglik(records[index], curve) == pytest.approx(score, abs=1e-8)
        step = 1e-3 * (curve.level + abs(curve.growth) if model is Model.LINEAR else 1)
        for level, growth in [(1.001, 0), (0.999, 0), (1, step), (1, -step), (1.001, step), (0.999, -step)]:
            other = replace(curve, level=curve.level * level, growth=curve.growth + growth)
            allowed = other.level >= other.growth if model is Model.LINEAR else True
            assert not allowed or plain_loglik(records[index], other) <= score + 1e-10


def test_the_best_model_has_the_lowest_aic(plant):
    _, fits = plant
    aics = np.array([2 + 2 * (model > 0) - 2 * fits.models[model].score for model in Model])
    fitted = fits.reason == 0
    assert (fits.best.model[fitted] == np.nanargmin(aics[:, fitted], axis=0)).all()
    assert len(set(fits.best.model[fitted])) == 4


def test_a_batch_equals_its_members_fitted_alone(plant):
    records, fits = plant
    for index, record in enumerate(records):
        for alone, together in zip(fit_nhpp(batch(record)).models, fits.models, strict=True):
            assert alone.reason[0] == together.reason[index]
            np.testing.assert_allclose(alone.curves.growth[0], together.curves.growth[index], rtol=1e-10)
            np.testing.assert_allclose(alone.log_rate_se[0], together.log_rate_se[index], rtol=1e-10)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_time_unit_changes_nothing(plant, unit):
    records, fits = plant
    random = np.random.default_rng(1)
    scaled = fit_nhpp(batch(*(random_record(random, unit) for _ in records)))
    assert scaled.best.names == fits.best.names
    np.testing.assert_allclose(scaled.best.rate(50 * unit) * unit, fits.best.rate(50), rtol=1e-7)


def test_the_closed_form_power_law_equals_the_general_one():
    random = np.random.default_rng(2)
    sizes = [(0, 1), (2, 1), (5, 1), (50, 1e-9), (50, 1e9), (400, 1.0), (2000, 3.0), (2000, 100)]
    records = [((unit * random.random(size) ** 0.4).tolist(), unit) for size, unit in sizes]
    records += [([0, 1, 2], 3), ([3, 3, 3], 3), ([], 0)]
    assert has_closed_form(batch(*records))
    closed, general = fit_power_law(batch(*records)), fit_power_law(batch(*records, tallies([1, 2])))
    assert closed.reason.tolist() == general.reason[:-1].tolist()
    for name in ("score", "log_rate_se"):
        np.testing.assert_allclose(getattr(closed, name), getattr(general, name)[:-1], rtol=1e-9)
    np.testing.assert_allclose(closed.curves.rate(0.5), general.curves.rate(0.5)[:-1], rtol=1e-9)


@pytest.mark.parametrize(
    ("record", "model", "reason"),
    [
        (([], []), Model.CONSTANT, Reason.NEVER_WATCHED),
        (([], 365), Model.CONSTANT, Reason.NO_FAILURES),
        (([364, 365], 365), Model.LINEAR, Reason.TOO_FEW_FAILURES),
        (([9, 9, 9], 9), Model.POWER_LAW, Reason.ALL_AT_END),
        (tallies([0, 0, 5]), Model.LOG_LINEAR, Reason.ALL_AT_END),
        (tallies([5, 0, 0]), Model.POWER_LAW, Reason.ALL_AT_START),
        (([0, 0, 0], 9), Model.LOG_LINEAR, Reason.ALL_AT_START),
        (([0, 4, 8], 9), Model.POWER_LAW, Reason.FAILURE_AT_ZERO),
        (([101, 102, 103, 104], [(100, 200)]), Model.POWER_LAW, Reason.FALLS_TOO_FAST),
        *((tallies([27]), model, Reason.ONE_TALLY) for model in TRENDS),
        *((([(5, 9, 27)], [(5, 9)]), model, Reason.ONE_TALLY) for model in TRENDS),
    ],
)
def test_a_record_without_an_estimate_says_why_and_spoils_no_other(record, model, reason):
    fits = fit_nhpp(batch(record, ([1, 5, 7, 8], 9), record)).models[model]
    assert fits.reason.tolist() == [reason, Reason.NONE, reason]
    assert np.isnan(fits.curves.rate(1.0)).tolist() == [True, False, True]
    assert Reason(fits.reason[0]).text


def test_one_failure_on_the_last_day_of_a_year_is_a_long_mtbf():
    fits = fit_nhpp(batch(([364.9], 365)))
    assert fits.best.names == ["constant"]
    assert 1 / fits.best.rate(365)[0] == pytest.approx(365)


def test_a_burst_at_the_end_of_a_long_record_does_not_overflow():
    fits = fit_nhpp(batch(([1e6 - 3, 1e6 - 2, 1e6 - 1], 1e6), ([1e6 - 30, 1e6 - 2, 1e6 - 1], [(1e6 - 50, 1e6)])))
    assert fits.best.rate(1e6)[0] == pytest.approx(1.5, rel=1e-4)
    assert fits.best.expected(1e6)[0] == pytest.approx(3)
    assert [fits.models[model].reason[1] for model in TRENDS] == [0, 0, 0]


def test_an_empty_batch_has_no_fits():
    assert fit_nhpp(batch()).best.names == []


@pytest.mark.parametrize("model", list(Model))
def test_the_standard_error_of_the_last_rate_matches_its_spread(model):
    random = np.random.default_rng(3)
    records = batch(*((random.random(random.poisson(200)).tolist(), 1) for _ in range(600)))
    fits = fit_nhpp(records).models[model]
    assert np.median(fits.log_rate_se) == pytest.approx(np.log(fits.curves.level).std(), rel=0.1)


def test_fits_agree_with_surpyval():
    from surpyval.recurrent import CoxLewis, CrowAMSAA

    ages = np.sort(100 * np.random.default_rng(4).random(40) ** 0.5)
    records = batch((ages.tolist(), 100))
    rows = {"x": np.append(ages, 100), "c": np.append(np.zeros(40, int), 1)}
    power, exponential = fit_power_law(records).curves.parameters(0), fit_log_linear(records).curves.parameters(0)
    assert [power["scale"], power["beta"]] == pytest.approx(CrowAMSAA.fit(**rows).params, rel=1e-4)
    assert [exponential["alpha"], exponential["beta"]] == pytest.approx(CoxLewis.fit(**rows).params, rel=1e-4)
