"""Fitted failure-rate curves W(T), one for each failure history of a batch."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from wearwatch.engine.nhpp import overhaul_interval
from wearwatch.engine.nhpp.rate_models import MODEL_NAMES, NO_MODEL, Model, RateForm
from wearwatch.support.arrays import Bools, Floats, Ints

_FURTHEST_SPANS = np.exp(50.0)


@dataclass(frozen=True)
class Curves:
    """One curve for each history, in the terms of `rate_models`. With `NO_MODEL`, every result is NaN."""

    model: Ints
    level: Floats
    growth: Floats
    span: Floats

    @classmethod
    def of(cls, model: Model, level: Floats, growth: Floats, span: Floats, known: Bools) -> Self:
        """Make curves of one model, with no estimate where not `known`."""
        return cls(
            np.where(known, model.value, NO_MODEL), *(np.where(known, part, np.nan) for part in (level, growth, span))
        )

    def __len__(self) -> int:
        return len(self.model)

    def take(self, index: Ints | Bools) -> Self:
        """Pick these curves, in this order."""
        return type(self)(self.model[index], self.level[index], self.growth[index], self.span[index])

    @property
    def names(self) -> list[str | None]:
        """The label of each curve's model."""
        return [None if code == NO_MODEL else MODEL_NAMES[code] for code in self.model.tolist()]

    @property
    def rising(self) -> Bools:
        """Whether each rate grows with age."""
        return self.growth > 0

    @np.errstate(all="ignore")
    def parameters(self, index: int) -> dict[str, float]:
        """Express one curve in the terms of the literature."""
        if self.model[index] == NO_MODEL:
            return {}
        form = list(Model)[self.model[index]].form
        named = form.parameters(self.level[index], self.growth[index], self.span[index])
        return {name: float(value) for name, value in named.items()}

    @np.errstate(all="ignore")
    def rate(self, age: ArrayLike) -> Floats:
        """Give W at `age`, which is one number or has the shape (n,) or (n, k)."""
        model, level, growth, span, ages = self._beside(age)
        return _by_model(model, lambda form: form.rate(level, growth, ages / span))

    @np.errstate(all="ignore")
    def expected(self, age: ArrayLike) -> Floats:
        """Give Λ, the failures expected from age 0 to `age`, which is shaped as for `rate`."""
        model, level, growth, span, ages = self._beside(age)
        scaled = ages / span
        area = _by_model(model, lambda form: form.integral(level, growth, scaled))
        return span * np.where(growth == 0, level * scaled, area)

    @np.errstate(all="ignore")
    def crossing(self, rate: ArrayLike) -> Floats:
        """Find the first age at which W reaches `rate`: 0 where it starts at or above it, infinity where it never does.

        A falling curve that starts above `rate` gives 0 although it may be below it by now: ask `rate` for that.
        """
        model, level, growth, span, wanted = self._beside(rate)
        scaled = _by_model(model, lambda form: form.age_at(level, growth, wanted))
        age = np.where(growth > 0, span * np.maximum(scaled, 0.0), np.inf)
        age = np.where(self.rate(np.zeros_like(age)) >= wanted, 0.0, age)
        return np.where((model == NO_MODEL) | np.isnan(wanted), np.nan, age)

    def cost_rate(self, interval: ArrayLike, overhaul_cost: ArrayLike, failure_cost: ArrayLike) -> Floats:
        """Price an overhaul every `interval` in the long run, by the unit of time."""
        return overhaul_interval.cost_rate(self, np.asarray(interval, dtype=np.float64), overhaul_cost, failure_cost)

    @np.errstate(all="ignore")
    def cheapest_interval(self, overhaul_cost: ArrayLike, failure_cost: ArrayLike) -> Floats:
        """Find the interval of lowest `cost_rate`; infinity where the rate doesn't rise."""
        ratio = np.divide(overhaul_cost, failure_cost)
        best = overhaul_interval.cheapest_interval(
            self, ratio, self.span / _FURTHEST_SPANS, self.span * _FURTHEST_SPANS
        )
        return np.where((self.model == NO_MODEL) | np.isnan(ratio), np.nan, np.where(self.rising, best, np.inf))

    def _beside(self, values: ArrayLike) -> tuple[Ints, Floats, Floats, Floats, Floats]:
        """Shape the fields to broadcast against `values`, and give the values last."""
        array = np.asarray(values, dtype=np.float64)
        rows = (slice(None), *[np.newaxis] * max(array.ndim - 1, 0))
        return self.model[rows], self.level[rows], self.growth[rows], self.span[rows], array


def _by_model(model: Ints, figure: Callable[[RateForm], Floats]) -> Floats:
    return np.select([model == one for one in Model], [figure(one.form) for one in Model], np.nan)
