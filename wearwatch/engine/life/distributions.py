"""Five distributions fitted side by side to one sample of lives or repair times, by maximum likelihood."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearwatch.engine.life.goodness import distances
from wearwatch.engine.life.sample import Sample
from wearwatch.engine.reasons import Reason
from wearwatch.support.arrays import Bools, Floats


@dataclass(frozen=True)
class DistributionFit:
    """One distribution's fit, in the unit of the sample."""

    name: str
    parameters: dict[str, float]
    """weibull and gamma: shape, scale. lognormal: mu, sigma (of ln t). exponential: mean. normal: mean, sd."""
    mean: float
    loglik: float
    aic: float
    anderson_darling: float
    kolmogorov_smirnov: float


@np.errstate(all="ignore")
def fit_distributions(sample: Sample) -> list[DistributionFit]:
    """Fit the distributions that have an estimate, lowest AIC first. Without any spread only the exponential has."""
    from scipy import stats

    weibull = sample.fit()
    if weibull.reason[0] not in (Reason.NONE, Reason.NO_SPREAD):
        return []
    served = np.where(sample.shorter, (sample.left + sample.time) / 2, sample.time) - sample.entry
    mean = float(sample.weight @ served / (sample.weight @ sample.failed))
    if sample.shorter.any():
        mean *= math.exp(_maximise(sample, stats.expon, lambda shift: (0.0, mean * np.exp(shift[0])), 1)[0])
    fits = [_describe("exponential", {"mean": mean}, stats.expon(scale=mean), sample)]
    if weibull.reason[0] == Reason.NONE:
        shape, scale = float(weibull.shape[0]), float(weibull.scale[0])
        mu, sigma = _fit_lognormal(sample)
        centre, sd = _fit_normal(sample)
        order, unit = _fit_gamma(sample, mu, sigma)
        fits += [
            _describe("weibull", {"shape": shape, "scale": scale}, stats.weibull_min(shape, scale=scale), sample),
            _describe("lognormal", {"mu": mu, "sigma": sigma}, stats.lognorm(sigma, scale=np.exp(mu)), sample),
            _describe("gamma", {"shape": order, "scale": unit}, stats.gamma(order, scale=unit), sample),
            _describe("normal", {"mean": centre, "sd": sd}, stats.norm(centre, sd), sample),
        ]
    return sorted((fit for fit in fits if math.isfinite(fit.aic)), key=lambda fit: fit.aic)


def _describe(name: str, parameters: dict[str, float], law: Any, sample: Sample) -> DistributionFit:
    loglik, far = _loglik(sample, law), distances(sample, law)
    aic = 2 * len(parameters) - 2 * loglik
    return DistributionFit(
        name, parameters, float(law.mean()), loglik, aic, far.anderson_darling, far.kolmogorov_smirnov
    )


def _fit_normal(sample: Sample) -> tuple[float, float]:
    from scipy.stats import norm

    mean, sd = float(sample.time.mean()), float(sample.time.std())
    if sample.exact.all() and sample.rankable:
        return mean, sd
    shift = _maximise(sample, norm, lambda shift: (mean + sd * shift[0], sd * np.exp(shift[1])), 2)
    return mean + sd * float(shift[0]), sd * float(np.exp(shift[1]))


def _fit_lognormal(sample: Sample) -> tuple[float, float]:
    from scipy.stats import lognorm

    mu, sigma = float(np.log(sample.time).mean()), float(np.log(sample.time).std())
    if sample.exact.all() and sample.rankable:
        return mu, sigma
    sigma = sigma or 1.0
    shift = _maximise(sample, lognorm, lambda shift: (sigma * np.exp(shift[1]), 0.0, np.exp(mu + sigma * shift[0])), 2)
    return mu + sigma * float(shift[0]), sigma * float(np.exp(shift[1]))


def _fit_gamma(sample: Sample, mu: float, sigma: float) -> tuple[float, float]:
    """Start from the lognormal fit, and search over the shape and the mean, which hardly affect each other."""
    from scipy.stats import gamma

    def arguments(shift: Floats) -> tuple[float, float, float]:
        shape = (1 / sigma**2 + 1 / sigma) * float(np.exp(shift[0]))
        return shape, 0.0, float(np.exp(mu + sigma * shift[1]) / shape)

    shape, _, scale = arguments(_maximise(sample, gamma, arguments, 2))
    return shape, scale


def _maximise(sample: Sample, family: Any, arguments: Callable[[Floats], tuple[float, ...]], size: int) -> Floats:
    """Search from 0 for the point whose `arguments` make the sample likeliest. NaN where that doesn't end."""
    from scipy.optimize import minimize

    start = np.zeros(size)
    simplex = np.vstack((start, np.eye(size) / 2))
    found = minimize(
        lambda shift: -_loglik(sample, family, *arguments(shift)),
        start,
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "xatol": 1e-6, "fatol": math.inf, "maxiter": 1000},
    )
    return np.where(found.success, found.x, np.nan)


def _loglik(sample: Sample, law: Any, *arguments: float) -> float:
    def total(term: Callable[..., Floats], ages: Floats, rows: Bools) -> float:
        return float(sample.weight[rows] @ term(ages[rows], *arguments)) if rows.any() else 0.0

    between = sample.shorter & (sample.left > 0)

    def log_chance_between(upper: Floats, *arguments: float) -> Floats:
        sound = law.logsf(sample.left[between], *arguments)
        return np.asarray(sound + np.log(-np.expm1(law.logsf(upper, *arguments) - sound)))

    terms = (
        (law.logpdf, sample.exact),
        (law.logsf, ~sample.failed),
        (law.logcdf, sample.shorter & ~between),
        (log_chance_between, between),
    )
    return sum(total(term, sample.time, rows) for term, rows in terms) - total(
        law.logsf, sample.entry, sample.entry > 0
    )
