"""Cox regression of lives on operating conditions, with Efron's rule for ties: h(t | x) = h₀(t) · exp(Σ aⱼxⱼ)."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.engine.life.partial_likelihood import Flaw, Stack
from wearwatch.support.arrays import Bools, Floats
from wearwatch.support.batches import blocks

WIDEST_LOG_HAZARD_RATIO = 20.0
"""Beyond this, conditions were given in the wrong unit or from the wrong zero."""
_CELLS_A_STACK = 100_000
_FLAWS = {
    Flaw.NO_FAILURES: "there are no failures",
    Flaw.CONSTANT: "it has the same value in every life",
    Flaw.REDUNDANT: "among the lives at risk it adds nothing to the other factors",
    Flaw.UNBOUNDED: "it sorts the failures perfectly, so its effect has no finite estimate",
}


class CoxSample(NamedTuple):
    """Lives, and the value of each factor in them."""

    time: Floats
    failed: Bools
    factors: Mapping[str, Floats]
    entry: Floats | None = None
    """The age from which each life was watched, and so at risk."""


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

    def hazard_ratios(self, factors: Mapping[str, Floats], lives: int) -> Floats:
        """Compute each life's hazard against one under the mean conditions.

        Mixed conditions flatten a Weibull, whose shape would then overstate what a change does to the scale. So the
        Weibull that gets adjusted is fitted with these.
        """
        terms = (effect.coefficient * (factors[name] - self.means[name]) for name, effect in self.effects.items())
        return np.exp(sum(terms, np.zeros(lives)))

    def log_hazard_ratio(self, conditions: Mapping[str, float], *, centred: bool = True) -> float:
        """Compute Σ aⱼxⱼ, with x measured from the mean conditions or from 0. A factor not given is at its mean."""
        return sum(
            effect.coefficient * (conditions.get(name, self.means[name]) - (self.means[name] if centred else 0.0))
            for name, effect in self.effects.items()
        )


@np.errstate(over="ignore")
def adjusted_scale(scale: ArrayLike, shape: ArrayLike, log_hazard_ratio: ArrayLike) -> Floats:
    """Compute the Weibull scale under other conditions: θ · exp(Σ aⱼxⱼ)^(−1 / shape)."""
    return np.asarray(np.multiply(scale, np.exp(-np.divide(log_hazard_ratio, shape))), dtype=np.float64)


def label_columns(name: str, labels: Sequence[str]) -> dict[str, Floats]:
    """Turn a factor of labels into columns of 0 and 1, named `name=label`. The commonest label is the baseline."""
    counts, values = Counter(labels), np.array(labels)
    others = sorted(counts, key=lambda label: (-counts[label], label))[1:]
    if not others:
        return {name: np.zeros(len(labels))}
    return {f"{name}={label}": (values == label).astype(np.float64) for label in others}


def fit_cox(
    time: Floats,
    failed: Bools,
    factors: Mapping[str, Floats],
    drop_at: float | None = None,
    entry: Floats | None = None,
) -> CoxFit:
    """Fit all factors; given `drop_at`, then drop those with a p-value at or above it, worst first, one at a time.

    A factor without an estimate is dropped too, and the rest are fitted without it.
    """
    return fit_many_cox([CoxSample(time, failed, factors, entry)], drop_at)[0]


@np.errstate(all="ignore")
def fit_many_cox(samples: Sequence[CoxSample], drop_at: float | None = None) -> list[CoxFit]:
    """Apply `fit_cox` to each sample. Those of like size and as many factors are fitted together."""
    alike, fits = defaultdict[tuple[int, int], list[int]](list), dict[int, CoxFit]()
    for index, sample in enumerate(samples):
        if sample.factors:
            alike[len(sample.time).bit_length(), len(sample.factors)].append(index)
    for (bits, width), indexes in alike.items():
        for block in blocks(np.full(len(indexes), width << bits), _CELLS_A_STACK):
            fits.update(zip(indexes[block], _select([samples[n] for n in indexes[block]], drop_at), strict=True))
    return [fits.get(index) or CoxFit({}, {}, {}) for index in range(len(samples))]


def _select(samples: Sequence[CoxSample], drop_at: float | None) -> list[CoxFit]:
    """Select factors backwards: in each round, every sample that is not yet settled loses one."""
    from scipy.special import erfc

    stack = Stack.of(
        [
            (time, failed, np.column_stack([*factors.values()]), 0 * time if entry is None else entry)
            for time, failed, factors, entry in samples
        ]
    )
    used, fits = np.ones(stack.unit.shape, dtype=np.bool_), [CoxFit({}, {}, {}) for _ in samples]
    unsettled = np.arange(len(samples))
    while len(unsettled):
        coefficient, se, flaw = stack.take(unsettled).maximise(used[unsettled])
        p = np.where(used[unsettled], erfc(np.abs(coefficient) / se / math.sqrt(2)), -1)
        flawed = flaw.any(axis=1)
        worst = np.where(flawed, flaw.argmax(axis=1), p.argmax(axis=1))
        loses = flawed | (p.max(axis=1) >= (math.inf if drop_at is None else drop_at))
        for row, (index, column) in enumerate(zip(unsettled.tolist(), worst.tolist(), strict=True)):
            fit, factors = fits[index], samples[index].factors
            if loses[row]:
                why = _FLAWS.get(flaw[row, column]) or f"its effect is not significant (p {p[row, column]:.3f})"
                fit.dropped[list(factors)[column]], used[index, column] = why, False
                continue
            for name, kept, *effect in zip(factors, used[index], coefficient[row], se[row], p[row], strict=True):
                if kept:
                    fit.effects[name], fit.means[name] = Effect(*map(float, effect)), float(factors[name].mean())
        unsettled = unsettled[loses & used[unsettled].any(axis=1)]
    return fits
