import numpy as np
import pandas as pd
import pytest

from wearwatch.engine.life.cox import CoxSample, fit_cox, fit_many_cox, label_columns


def simulated(seed, size=120):
    random = np.random.default_rng(seed)
    factors = {
        "heat": random.normal(0, 3, size),
        "dust": random.integers(0, 2, size) * 1.0,
        "noise": random.random(size),
    }
    life = np.ceil(10 * random.weibull(2, size) * np.exp(-0.1 * factors["heat"] - 0.5 * factors["dust"]))
    limit = random.integers(3, 25, size)
    return np.minimum(life, limit), life <= limit, factors


@pytest.mark.parametrize("seed", range(3))
def test_fits_with_many_ties_agree_with_lifelines(seed):
    from lifelines import CoxPHFitter

    time, failed, factors = simulated(seed)
    table = pd.DataFrame({"time": time, "event": failed, **factors})
    theirs = CoxPHFitter().fit(table, "time", "event", fit_options={"precision": 1e-12, "r_precision": 0}).summary
    for name, effect in fit_cox(time, failed, factors).effects.items():
        assert list(vars(effect).values()) == pytest.approx(theirs.loc[name, ["coef", "se(coef)", "p"]], rel=1e-5)


def test_a_factor_far_from_zero_has_the_same_coefficient():
    time, failed, factors = simulated(3)
    near, far = (fit_cox(time, failed, {"heat": factors["heat"] + shift}) for shift in (0, 20_000))
    assert far.effects["heat"].coefficient == pytest.approx(near.effects["heat"].coefficient, rel=1e-9)
    assert far.log_hazard_ratio({"heat": 20_002}) == pytest.approx(near.log_hazard_ratio({"heat": 2}))


@pytest.mark.parametrize(
    ("column", "why"),
    [
        (lambda time, failed, factors: np.full(len(time), 0.1), "same value"),
        (lambda time, failed, factors: 2 * factors["heat"] - factors["dust"], "other factors"),
        (lambda time, failed, factors: 1.0 * ~failed, "no finite estimate"),
        (lambda time, failed, factors: 1.0 * (time < 4), "no finite estimate"),
        (lambda time, failed, factors: -time, "no finite estimate"),
    ],
)
def test_a_factor_without_an_estimate_is_dropped_and_the_rest_are_fitted(column, why):
    time, failed, factors = simulated(4)
    fit = fit_cox(time, failed, factors | {"odd": column(time, failed, factors)})
    assert why in fit.dropped["odd"]
    assert fit.effects == fit_cox(time, failed, factors).effects


def test_without_failures_every_factor_is_dropped():
    time, _, factors = simulated(5)
    assert set(fit_cox(time, time < 0, factors).dropped.values()) == {"there are no failures"}


def test_tiny_samples_give_an_estimate_or_a_reason():
    random = np.random.default_rng(6)
    for size in [1, 2, 3, 4, 5, 7] * 40:
        factors = {"a": random.normal(size=size), "b": random.integers(0, 2, size) * 1.0, "c": random.random(size)}
        fit = fit_cox(random.integers(1, 9, size) * 1.0, random.random(size) < 0.8, factors)
        assert {*fit.effects, *fit.dropped} == set(factors)
        assert all(0 < effect.se < 1e4 and 0 < effect.p <= 1 for effect in fit.effects.values())


def test_labels_are_measured_against_the_commonest():
    columns = label_columns("floor", ["wet", "dry", "dry", "oily"])
    assert {name: column.tolist() for name, column in columns.items()} == {
        "floor=oily": [0, 0, 0, 1],
        "floor=wet": [1, 0, 0, 0],
    }


def test_a_batch_equals_its_members_fitted_alone():
    samples = [CoxSample(*simulated(seed, size=3 + 2 * seed)) for seed in range(40)]
    samples += [CoxSample(time, failed, {"heat": factors["heat"]}) for time, failed, factors, _ in samples[::5]]
    samples.append(samples[0]._replace(factors={}))
    for sample, together in zip(samples, fit_many_cox(samples, 0.05), strict=True):
        alone = fit_cox(sample.time, sample.failed, sample.factors, 0.05)
        assert together.dropped == alone.dropped
        for name, effect in alone.effects.items():
            assert vars(together.effects[name]) == pytest.approx(vars(effect), rel=1e-6)
