"""Batched fits of lives seen in part and of partial renewal, beside the libraries that fit one sample at a time."""

import argparse
import sys
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module

import numpy as np

from benchmarks.figures import Figure, show
from benchmarks.fits import EVENTS, Contest, Peer, judge
from wearwatch.engine.life.partial_renewal import Kijima, Stretches, fit_partial_renewal
from wearwatch.engine.life.sample import Sample
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.mean_cumulative import mean_cumulative
from wearwatch.support.arrays import Floats

Work = Callable[[], tuple[Floats, Floats]]
TARGET = 10
_FAILED = np.arange(EVENTS) % 5 > 0
_SYSTEMS = 5
_EACH = EVENTS // _SYSTEMS
_SYSTEM = np.repeat(np.arange(_SYSTEMS), _EACH)
_CLOSING = np.arange(EVENTS) % _EACH == _EACH - 1


def _weibull(column: str, data: Floats) -> Work:
    """Each sample is a row of times, and a row of the entries, left bounds or weights that `column` names."""
    time, failed, other = data[:, 0].ravel(), np.tile(_FAILED, len(data)), data[:, 1].ravel()
    lives = Sample.whole(time, failed, failed & (column == "left"), **{column: other})

    def work() -> tuple[Floats, Floats]:
        fits = lives.fit(np.arange(len(data) + 1) * EVENTS)
        return fits.shape, fits.scale

    return work


def _weibull_peers(column: str) -> dict[str, Peer]:
    surpyval, relife, lifelines = map(import_module, ("surpyval", "relife.lifetime_models", "lifelines"))

    def bounds(rows: Floats) -> tuple[Floats, Floats]:
        return np.where(_FAILED, rows[1], rows[0]), np.where(_FAILED, rows[0], np.inf)

    def by_surpyval(rows: Floats) -> tuple[float, float]:
        if column == "left":
            fit = surpyval.Weibull.fit(np.column_stack((bounds(rows)[0], rows[0])), np.where(_FAILED, 2, 1))
        else:
            given = {"tl": rows[1]} if column == "entry" else {"n": rows[1].astype(int)}
            fit = surpyval.Weibull.fit(rows[0], (~_FAILED).astype(int), **given)
        return fit.params[1], fit.params[0]

    def by_relife(rows: Floats) -> tuple[float, float]:
        fit = relife.Weibull().fit(rows[0], event=_FAILED, entry=rows[1])
        return fit.get_params()[0], 1 / fit.get_params()[1]

    def by_lifelines(rows: Floats) -> tuple[float, float]:
        if column == "left":
            fit = lifelines.WeibullFitter().fit_interval_censoring(*bounds(rows))
        else:
            fit = lifelines.WeibullFitter().fit(
                rows[0], _FAILED, **{"entry" if column == "entry" else "weights": rows[1]}
            )
        return fit.rho_, fit.lambda_

    # relife takes no weights, and its fit of intervals stops with an error.
    return {"surpyval": by_surpyval, "lifelines": by_lifelines} | ({"relife": by_relife} if column == "entry" else {})


def _renewal(model: Kijima, ages: Floats) -> Work:
    system, ones = np.arange(ages.size) // _EACH, np.ones(ages.size)
    stretches = Stretches(np.arange(len(ages) + 1) * EVENTS, system, ages.ravel(), ones, ones > 0)

    def work() -> tuple[Floats, Floats]:
        fits = fit_partial_renewal(stretches, model)
        return fits.beta, fits.eta

    return work


def _renewal_peer(model: Kijima, ages: Floats) -> tuple[float, float]:
    fit = import_module("surpyval.recurrent").GeneralizedRenewal.fit(ages, _SYSTEM, kijima="i" * int(model[-1]))
    return fit.model.params[1], fit.model.params[0]


def _repaired_ages(model: Kijima, random: np.random.Generator, samples: int) -> Floats:
    """Simulate five systems a sample, each with ten repairs that keep 0.3 of the age."""
    age, virtual = np.zeros((2, samples, _SYSTEMS))
    ages = []
    for _ in range(_EACH):
        stretch = (virtual**3 + random.exponential(size=age.shape)) ** (1 / 3) - virtual
        age, virtual = age + stretch, virtual + 0.3 * stretch if model == "kijima-1" else 0.3 * (virtual + stretch)
        ages.append(100 * age)
    return np.stack(ages, axis=-1).reshape(samples, EVENTS)


def _cumulative(ages: Floats) -> Work:
    """Each system's last age ends its history. The figures are the last mean, and the sum of all variances.

    The last variance alone is 0 where the systems end alike, and has no relative difference.
    """
    failures, ends = ages[:, ~_CLOSING].ravel(), ages[:, _CLOSING].ravel()
    index = np.arange(len(ends) + 1)

    def work() -> tuple[Floats, Floats]:
        systems = FailureHistories(
            index * (_EACH - 1), failures, failures, np.ones(len(failures)), index, 0 * ends, ends
        )
        found = mean_cumulative(systems, np.arange(len(ages) + 1) * _SYSTEMS)
        return found.mean[found.offsets[1:] - 1], np.add.reduceat(found.se**2, found.offsets[:-1])

    return work


def _cumulative_peer(ages: Floats) -> tuple[float, float]:
    fit = import_module("surpyval.recurrent").NonParametricCounting.fit(ages, _SYSTEM, _CLOSING.astype(int))
    return fit.mcf_hat[-1], fit.var[fit.d > 0].sum()


def _contests(samples: int) -> list[Contest]:
    """Simulate wearing parts. A fifth of the lives are suspensions."""
    random, size = np.random.default_rng(7), (samples, EVENTS)
    shape, scale = random.uniform(1.5, 4, (samples, 1)), random.uniform(100, 1000, (samples, 1))
    entry, lives = random.uniform(0, 0.8, size), scale * random.weibull(shape, size)
    tables = {
        ("Weibull with entry ages", "entry"): (
            scale * (entry**shape + random.exponential(size=size)) ** (1 / shape),
            scale * entry,
        ),
        ("Weibull of intervals", "left"): (
            lives * random.uniform(1.05, 1.5, size),
            lives * random.uniform(0.5, 0.95, size),
        ),
        ("Weibull with weights", "weight"): (lives, 1.0 * random.integers(1, 30, size)),
    }
    contests = [
        Contest(name, TARGET, np.stack(rows, axis=1), partial(_weibull, column), _weibull_peers(column))
        for (name, column), rows in tables.items()
    ]
    models: tuple[Kijima, ...] = ("kijima-1", "kijima-2")
    for model in models:
        ages, peers = _repaired_ages(model, random, samples), {"surpyval": partial(_renewal_peer, model)}
        contests.append(Contest(model.capitalize(), TARGET, ages, partial(_renewal, model), {**peers}))
    return [*contests, Contest("Mean cumulative function", TARGET, ages, _cumulative, {"surpyval": _cumulative_peer})]


def measure(samples: int = 1000) -> list[Figure]:
    """Measure each fit's speed against the fastest peer, and its agreement with the most exact one."""
    with warnings.catch_warnings(action="ignore"):
        return [figure for contest in _contests(samples) for figure in judge(contest)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    sys.exit(show(measure(parser.parse_args().samples)))
