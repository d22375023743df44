"""Everything that one sample of lives says about their distribution."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

from wearwatch.engine.life.distributions import DistributionFit, fit_distributions
from wearwatch.engine.life.goodness import distances, kolmogorov_smirnov_limit, weibull_p
from wearwatch.engine.life.rank_regression import regress_ranks
from wearwatch.engine.life.sample import Sample
from wearwatch.engine.life.weibull import WeibullFits, fit_weibull
from wearwatch.engine.life.weibull_intervals import weibull_intervals
from wearwatch.engine.reasons import Reason
from wearwatch.support.arrays import Bools, Floats, Ints

LifeMethod = Literal["mle", "rank-x", "rank-y"]
_FEWEST_FOR_GOODNESS = 3


@dataclass(frozen=True)
class Weibull:
    """A fitted Weibull, R(t) = exp(−(t / scale)^shape), in the unit of the lives."""

    shape: float
    scale: float
    b10: float
    """The age by which a tenth have failed."""
    mean_life: float
    shape_interval: tuple[float, float] | None
    """Likelihood-ratio intervals, which only maximum likelihood has. An open side is 0 or infinity."""
    scale_interval: tuple[float, float] | None
    b10_interval: tuple[float, float] | None
    loglik: float | None
    r_squared: float | None
    anderson_darling: float
    anderson_darling_p: float | None
    """Allows for the parameters having been fitted. Only complete samples have it, and the next limit."""
    kolmogorov_smirnov: float
    kolmogorov_smirnov_limit: float | None
    """The exact two-sided 5% value, which is lenient where the parameters were fitted."""


@dataclass(frozen=True)
class LifeAnalysis:
    """`reason` completes "No estimate, because …" where `weibull` is None."""

    weibull: Weibull | None
    reason: str | None
    distributions: list[DistributionFit]


def weibull_by(
    method: LifeMethod, offsets: Ints, time: Floats, failed: Bools, shorter: Bools | None = None
) -> WeibullFits:
    """Fit a batch of samples by the named method."""
    if method == "mle":
        return fit_weibull(offsets, time, failed, shorter)
    return regress_ranks(offsets, time, failed, shorter, on="x" if method == "rank-x" else "y")


def analyse_lives(sample: Sample, *, method: LifeMethod = "mle", confidence: float = 0.95) -> LifeAnalysis:
    """Compute the Weibull with its intervals and goodness of fit, and the other distributions beside it.

    The rank methods need a sample that is `rankable`.
    """
    fits = sample.fit() if method == "mle" else weibull_by(method, *sample.batch)
    reason = Reason(fits.reason[0]).text
    return LifeAnalysis(
        None if reason else _describe(sample, fits, method, confidence), reason, fit_distributions(sample)
    )


def _describe(sample: Sample, fits: WeibullFits, method: LifeMethod, confidence: float) -> Weibull:
    from scipy.stats import weibull_min

    shape, scale, score, size = float(fits.shape[0]), float(fits.scale[0]), float(fits.score[0]), len(sample.time)
    bounds = weibull_intervals(sample, shape, scale, confidence) if method == "mle" else None
    far = distances(sample, weibull_min(shape, scale=scale))
    complete = sample.exact.all() and sample.rankable and size >= _FEWEST_FOR_GOODNESS
    return Weibull(
        shape=shape,
        scale=scale,
        b10=float(fits.quantile(0.1)[0]),
        mean_life=float(fits.mean_life[0]),
        shape_interval=bounds.shape if bounds else None,
        scale_interval=bounds.scale if bounds else None,
        b10_interval=bounds.b10 if bounds else None,
        loglik=score if method == "mle" else None,
        r_squared=None if method == "mle" else score,
        anderson_darling=far.anderson_darling,
        anderson_darling_p=weibull_p(size, far.anderson_darling, partial(weibull_by, method)) if complete else None,
        kolmogorov_smirnov=far.kolmogorov_smirnov,
        kolmogorov_smirnov_limit=kolmogorov_smirnov_limit(size) if complete else None,
    )
