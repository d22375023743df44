"""Cox regression of lives on operating conditions, with Efron's rule for ties: h(t | x) = h₀(t) · exp(Σ aⱼxⱼ)."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.arrays import Bools, Floats

_MOST_STEPS = 100
_WIDEST_LOG_HAZARD = 500.0


@dataclass(frozen=True)
class Effect:
    """What one unit more of a factor does to ln(hazard), with its Wald test."""

    coefficient: float
    se: float
    p: float


@dataclass(frozen=True)
class CoxFit:
    """The factors that stay in the model, and why the others don't."""

    effects: dict[str, Effect]
    dropped: dict[str, str]
    """In the order of leaving, each with a clause that completes "Dropped, because …"."""
    means: dict[str, float]
    """Of the factors that stay, over all lives: the conditions that a Weibull of these lives stands for."""

    def log_hazard_ratio(self, conditions: Mapping[str, float], *, centred: bool = True) -> float:
        """Σ aⱼxⱼ, with x measured from the mean conditions or else from 0. A factor not given is at its mean."""
        return sum(
            effect.coefficient * (conditions.get(name, self.means[name]) - (self.means[name] if centred else 0.0))
            for name, effect in self.effects.items()
        )


@np.errstate(over="ignore")
def adjusted_scale(scale: ArrayLike, shape: ArrayLike, log_hazard_ratio: ArrayLike) -> Floats:
    """The Weibull scale under other conditions: θ · exp(Σ aⱼxⱼ)^(−1 / shape)."""
    return np.asarray(np.multiply(scale, np.exp(-np.divide(log_hazard_ratio, shape))), dtype=np.float64)


def label_columns(name: str, labels: Sequence[str]) -> dict[str, Floats]:
    """A factor of labels as columns of 0 and 1, named `name=label`. The commonest label is the baseline."""
    counts, values = Counter(labels), np.array(labels)
    others = sorted(counts, key=lambda label: (-counts[label], label))[1:]
    if not others:
        return {name: np.zeros(len(labels))}
    return {f"{name}={label}": (values == label).astype(np.float64) for label in others}


@np.errstate(all="ignore")
def fit_cox(time: Floats, failed: Bools, factors: Mapping[str, Floats], drop_at: float | None = None) -> CoxFit:
    """Fit all factors; given `drop_at`, then drop those with a p-value at or above it, worst first, one at a time.

    A factor without an estimate is dropped too, and the rest are fitted without it.
    """
    names, dropped = list(factors), dict[str, str]()
    effects: dict[str, Effect] = {}
    while names:
        outcome = _fit(time, failed, np.column_stack([factors[name] for name in names]))
        if isinstance(outcome, list):
            worst = max(range(len(names)), key=[effect.p for effect in outcome].__getitem__)
            if drop_at is None or outcome[worst].p < drop_at:
                effects = dict(zip(names, outcome, strict=True))
                break
            outcome = worst, f"its effect is not significant (p {outcome[worst].p:.3f})"
        dropped[names.pop(outcome[0])] = outcome[1]
    return CoxFit(effects, dropped, {name: float(np.mean(factors[name])) for name in effects})


def _fit(time: Floats, failed: Bools, columns: Floats) -> list[Effect] | tuple[int, str]:
    """Every column's effect, or else one column that has no estimate and why."""
    last = columns.shape[1] - 1
    if not failed.any():
        return last, "there are no failures"
    constant = np.ptp(columns, axis=0) <= 1e-12 * np.abs(columns).max(axis=0)
    if constant.any():
        return int(np.argmax(constant)), "it has the same value in every life"
    unit = columns.std(axis=0)
    likelihood = _PartialLikelihood(time, failed, (columns - columns.mean(axis=0)) / unit)
    point = np.zeros(last + 1)
    loglik, score, information = likelihood.at(point)
    for column in range(last + 1):
        if np.linalg.eigvalsh(information[: column + 1, : column + 1])[0] < 1e-9 * failed.sum():
            return column, "among the lives at risk it adds nothing to the other factors"
    for _ in range(_MOST_STEPS):
        step = np.linalg.lstsq(information, score, rcond=0.0)[0]
        if score @ step < 1e-10:
            break
        while not (trial := likelihood.at(point + step))[0] >= loglik - 1e-9 * abs(loglik):
            step = step / 2
        point, (loglik, score, information) = point + step, trial
    # Where the likelihood only levels off, the gain vanishes but the steps don't.
    if (
        np.abs(step).max() > 1e-3
        or score @ step >= 1e-10
        or np.ptp(likelihood.columns @ point) > _WIDEST_LOG_HAZARD / 2
    ):
        return int(np.argmax(np.abs(point))), "it sorts the failures perfectly, so its effect has no finite estimate"
    point = point + step
    errors = np.sqrt(np.diag(np.linalg.inv(likelihood.at(point)[2])))
    return [
        Effect(float(value / size), float(error / size), math.erfc(abs(value) / error / math.sqrt(2)))
        for value, error, size in zip(point, errors, unit, strict=True)
    ]


class _PartialLikelihood:
    """A life that is suspended at a failure's time is still at risk then."""

    def __init__(self, time: Floats, failed: Bools, columns: Floats) -> None:
        order = np.lexsort((~failed, time))
        time, self.columns = time[order], columns[order]
        self.failures = np.flatnonzero(failed[order])
        self.first = np.searchsorted(time, time[self.failures])
        _, self.starts, self.tie, sizes = np.unique(
            self.first, return_index=True, return_inverse=True, return_counts=True
        )
        self.gone = (self.failures - self.first) / sizes[self.tie]

    def at(self, point: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its gradient and the information."""
        log_hazard = self.columns @ point
        log_hazard -= log_hazard.max()
        hazard = np.exp(log_hazard)
        weighted = np.column_stack((hazard, hazard[:, np.newaxis] * self.columns))
        tied = np.add.reduceat(weighted[self.failures], self.starts)[self.tie]
        at_risk = np.cumsum(weighted[::-1], axis=0)[::-1][self.first] - self.gone[:, np.newaxis] * tied
        total, mean = at_risk[:, 0], at_risk[:, 1:] / at_risk[:, :1]
        exposure = np.cumsum(np.bincount(self.first, 1 / total, len(hazard)))
        exposure[self.failures] -= np.bincount(self.tie, self.gone / total)[self.tie]
        loglik = float(np.sum(log_hazard[self.failures] - np.log(total)))
        information = (self.columns.T * (hazard * exposure)) @ self.columns - mean.T @ mean
        sound = -log_hazard.min() <= _WIDEST_LOG_HAZARD
        return loglik if sound else math.nan, np.sum(self.columns[self.failures] - mean, axis=0), information
