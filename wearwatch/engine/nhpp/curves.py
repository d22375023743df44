"""Failure-rate curves W(T), one for each record of a batch."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.support.arrays import Bools, Floats, Ints

NO_MODEL = -1
_FURTHEST_LOG_AGE = 50.0
_BISECTIONS = 52


class Model(IntEnum):
    """The forms that a failure rate can take, simplest first."""

    CONSTANT = 0
    POWER_LAW = 1
    LINEAR = 2
    LOG_LINEAR = 3

    @property
    def label(self) -> str:
        """The name that users see, such as `power-law`."""
        return self.name.lower().replace("_", "-")


@dataclass(frozen=True)
class Curves:
    """One curve for each record. Where there is no estimate, `model` is `NO_MODEL` and every result is NaN.

    A curve is held by its rate `level` at the age `span`, so that no time unit overflows. With u = T / span:

        constant     level
        power law    level · u^growth
        linear       level + growth · (u − 1), and never below 0
        log-linear   level · exp(growth · (u − 1))
    """

    model: Ints
    level: Floats
    growth: Floats
    span: Floats

    @classmethod
    def of(cls, model: Model, level: Floats, growth: Floats, span: Floats, known: Bools) -> Self:
        """Curves of one model, with no estimate where not `known`."""
        return cls(
            np.where(known, model.value, NO_MODEL), *(np.where(known, part, np.nan) for part in (level, growth, span))
        )

    def __len__(self) -> int:
        return len(self.model)

    def take(self, index: Ints | Bools) -> Self:
        """These curves, in this order."""
        return type(self)(self.model[index], self.level[index], self.growth[index], self.span[index])

    @property
    def names(self) -> list[str | None]:
        """The label of each curve's model."""
        labels = {model.value: model.label for model in Model}
        return [labels.get(code) for code in self.model.tolist()]

    @property
    def rising(self) -> Bools:
        """Whether each rate grows with age."""
        return self.growth > 0

    def parameters(self, index: int) -> dict[str, float]:
        """One curve in the usual terms: λ; λβT^(β−1); a + bT; exp(α + βT).

        The power law's `scale`, λ^(−1/β), is the age by which one failure is expected. It stays in range where λ
        is too small or too large for a float, and so is NaN.
        """
        level, growth, span = self.level[index], self.growth[index], self.span[index]
        with np.errstate(all="ignore"):
            beta = growth + 1
            scale = span * (level * span / beta) ** (-1 / beta)
            factor = level * span**-growth / beta
            forms = {
                Model.CONSTANT: {"rate": level},
                Model.POWER_LAW: {"lambda": factor if 0 < factor < np.inf else np.nan, "beta": beta, "scale": scale},
                Model.LINEAR: {"intercept": level - growth, "slope": growth / span},
                Model.LOG_LINEAR: {"alpha": np.log(level) - growth, "beta": growth / span},
            }
        return {name: float(value) for name, value in forms.get(self.model[index], {}).items()}

    @np.errstate(all="ignore")
    def rate(self, age: ArrayLike) -> Floats:
        """W at `age`, which is one number or has the shape (n,) or (n, k)."""
        model, level, growth, span, ages = self._beside(age)
        scaled = ages / span
        exponent = growth * np.where(model == Model.POWER_LAW, np.log(scaled), scaled - 1)
        curved = level * np.exp(np.where(growth == 0, 0.0, exponent))
        return np.where(model == Model.LINEAR, np.maximum(level + growth * (scaled - 1), 0.0), curved)

    @np.errstate(all="ignore")
    def expected(self, age: ArrayLike) -> Floats:
        """Λ, the failures expected from age 0 to `age`, which is shaped as for `rate`."""
        model, level, growth, span, ages = self._beside(age)
        scaled = ages / span
        power = level * scaled ** (growth + 1) / (growth + 1)
        peak = level * np.exp(np.maximum(growth * (scaled - 1), -growth))
        exponential = peak * -np.expm1(-np.abs(growth) * scaled) / np.abs(growth)
        zero = np.clip(1 - level / growth, 0.0, scaled)
        first, last = np.where(growth > 0, zero, 0.0), np.where(growth > 0, scaled, zero)
        linear = (last - first) * (level + growth * ((first + last) / 2 - 1))
        cases = [growth == 0, model == Model.POWER_LAW, model == Model.LINEAR]
        area: Floats = span * np.select(cases, [level * scaled, power, linear], exponential)
        return area

    @np.errstate(all="ignore")
    def crossing(self, rate: ArrayLike) -> Floats:
        """The first age at which W reaches `rate`: 0 where it starts at or above it, infinity where it never does.

        A falling curve that starts above `rate` gives 0 although it may be below it by now: ask `rate` for that.
        """
        model, level, growth, span, wanted = self._beside(rate)
        steps = np.log(wanted / level) / growth
        cases = [model == Model.POWER_LAW, model == Model.LINEAR]
        scaled = np.select(cases, [np.exp(steps), 1 + (wanted - level) / growth], 1 + steps)
        age = np.where(growth > 0, span * np.maximum(scaled, 0.0), np.inf)
        age = np.where(self.rate(np.zeros_like(age)) >= wanted, 0.0, age)
        return np.where((model == NO_MODEL) | np.isnan(wanted), np.nan, age)

    @np.errstate(all="ignore")
    def cost_rate(self, interval: ArrayLike, overhaul_cost: ArrayLike, failure_cost: ArrayLike) -> Floats:
        """The long-run cost a unit of time of an overhaul every `interval`: (overhaul + failure · Λ(T)) / T."""
        cost = np.add(overhaul_cost, np.multiply(failure_cost, self.expected(interval)))
        return np.asarray(cost / interval, dtype=np.float64)

    @np.errstate(all="ignore")
    def cheapest_interval(self, overhaul_cost: ArrayLike, failure_cost: ArrayLike) -> Floats:
        """The interval of lowest `cost_rate` (Barlow & Hunter); infinity where the rate doesn't rise.

        It is the one root of T·W(T) − Λ(T) = overhaul / failure, whose left side grows with T.
        """
        ratio = np.divide(overhaul_cost, failure_cost)
        low, high = np.full(len(self), -_FURTHEST_LOG_AGE), np.full(len(self), _FURTHEST_LOG_AGE)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            age = self.span * np.exp(middle)
            early = age * self.rate(age) - self.expected(age) < ratio
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        interval = np.where(self.rising & (high < _FURTHEST_LOG_AGE), self.span * np.exp(high), np.inf)
        return np.where((self.model == NO_MODEL) | np.isnan(ratio), np.nan, interval)

    def _beside(self, values: ArrayLike) -> tuple[Ints, Floats, Floats, Floats, Floats]:
        """The fields, shaped to broadcast against `values`, and then the values."""
        array = np.asarray(values, dtype=np.float64)
        rows = (slice(None), *[np.newaxis] * max(array.ndim - 1, 0))
        return self.model[rows], self.level[rows], self.growth[rows], self.span[rows], array
