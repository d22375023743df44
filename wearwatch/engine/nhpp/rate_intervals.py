"""Likelihood-ratio intervals of a fitted failure rate: each figure's range over the curves that fit nearly as well.

Those curves lie within χ²₁(confidence) / 2 of the highest log-likelihood. For a given form of curve, the levels that
do have a closed form, so one walk along the form's growth traces the edge of that region.
"""

import numpy as np

from wearwatch.engine.nhpp.curves import Curves
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.rate_models import Model
from wearwatch.engine.profile_likelihood import profile_bound, profile_drop
from wearwatch.support.arrays import Floats

_WALK = (1 - np.cos(np.linspace(0, np.pi, 129))) / 2
_FURTHEST_STEP = 30.0


@np.errstate(all="ignore")
def likely_curves(history: FailureHistories, fitted: Curves, confidence: float) -> Curves:
    """Trace the edge of the confidence region around the maximum-likelihood curve of one history."""
    from scipy.special import lambertw

    model, failures = list(Model)[fitted.model[0]], float(history.failures[0])
    form, span, rows = model.form, float(fitted.span[0]), history.count > 0
    since, age, count = history.since[rows] / span, history.age[rows] / span, history.count[rows]
    tally = since < age

    def unit_curve(step: float) -> tuple[Floats, Floats]:
        """Give the level and the growth of a curve this far from the fitted one, up to a factor."""
        level, growth = fitted.level[:1], fitted.growth[:1]
        if model is Model.LINEAR:
            share = np.clip(level / (2 * level - growth) + step, 0, 1)
            return share, 2 * share - 1
        return np.ones(1), (growth + 1) * np.exp(step) - 1 if model is Model.POWER_LAW else growth + step

    def area(curve: tuple[Floats, Floats], low: Floats, high: Floats) -> Floats:
        level, growth = curve
        return level * (high - low) if growth == 0 else form.integral(*curve, high) - form.integral(*curve, low)

    def mass(curve: tuple[Floats, Floats]) -> float:
        return float(area(curve, history.opens / span, history.closes / span).sum())

    def profile(step: float) -> float:
        curve = unit_curve(step)
        terms = form.rate(*curve, age)
        terms[tally] = area(curve, since[tally], age[tally])
        return max(float(count @ np.log(terms) - failures * np.log(mass(curve))), -1e300)

    floor = profile(0.0) - profile_drop(confidence)
    steps = np.zeros(1)
    if model is not Model.CONSTANT:
        furthest = 1.0 if model is Model.LINEAR else _FURTHEST_STEP * (1 if model is Model.POWER_LAW else 20)
        low, high = np.clip([profile_bound(profile, floor, side) for side in (-1.0, 1.0)], -furthest, furthest)
        steps = low + (high - low) * _WALK
    # A level c times the best one loses failures · (c − 1 − ln c).
    slack = np.maximum(np.array([profile(step) for step in steps]) - floor, 1e-12 * failures) / failures
    factors = np.array([-lambertw(-np.exp(-1 - slack), branch).real for branch in (0, -1)])
    curves = [unit_curve(step) for step in steps]
    factors *= failures / span / np.array([mass(curve) for curve in curves])
    level, growth = np.array(curves)[..., 0].T
    growth = growth * (factors if model is Model.LINEAR else np.ones_like(factors))
    known = np.isfinite(factors.ravel())
    return Curves.of(model, (level * factors).ravel(), growth.ravel(), np.full(factors.size, span), known).take(known)
