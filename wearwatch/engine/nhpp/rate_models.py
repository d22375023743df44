"""The forms that a failure rate W can take with age. The likelihood fit, least squares and the posterior read them.

A curve is held by its rate `level` at the age `span`, so that no time unit overflows, and by its `growth`.
Every method takes the scaled age u = T / span, and broadcasts its arguments.
"""

from abc import ABC, abstractmethod
from enum import IntEnum
from typing import Self

import numpy as np

from wearwatch.support.arrays import Floats


class RateForm(ABC):
    """The definition of one rate model."""

    free_parameters = 2

    @abstractmethod
    def rate(self, level: Floats, growth: Floats, u: Floats) -> Floats:
        """Give W at the scaled age."""

    @abstractmethod
    def integral(self, level: Floats, growth: Floats, u: Floats) -> Floats:
        """Integrate W over the scaled age from 0, for a growth other than 0."""

    @abstractmethod
    def age_at(self, level: Floats, growth: Floats, rate: Floats) -> Floats:
        """Find the scaled age at which a rising curve has this rate."""

    @abstractmethod
    def parameters(self, level: float, growth: float, span: float) -> dict[str, float]:
        """Express one curve in the terms of the literature."""


class Constant(RateForm):
    """W = λ."""

    free_parameters = 1

    def rate(self, level: Floats, growth: Floats, u: Floats) -> Floats:
        return level + np.zeros_like(u)

    def integral(self, level: Floats, growth: Floats, u: Floats) -> Floats:
        return level * u

    def age_at(self, level: Floats, growth: Floats, rate: Floats) -> Floats:
        return np.full_like(level * rate, np.inf)

    def parameters(self, level: float, growth: float, span: float) -> dict[str, float]:
        return {"rate": level}


class PowerLaw(RateForm):
    """W = λβT^(β−1) = level · u^growth.

    Its `scale`, λ^(−1/β), is the age by which one failure is expected. That stays in range where λ is too small or
    too large for a float, and so is NaN.
    """

    def rate(self, level: Floats, growth: Floats, u: Floats) -> Floats:
        return level * np.exp(np.where(growth == 0, 0.0, growth * np.log(u)))

    def integral(self, level: Floats, growth: Floats, u: Floats) -> Floats:
        return level * u ** (growth + 1) / (growth + 1)

    def age_at(self, level: Floats, growth: Floats, rate: Floats) -> Floats:
        return np.exp(np.log(rate / level) / growth)

    def parameters(self, level: float, growth: float, span: float) -> dict[str, float]:
        beta = growth + 1
        factor, scale = level * span**-growth / beta, span * (level * span / beta) ** (-1 / beta)
        return {"lambda": factor if 0 < factor < np.inf else np.nan, "beta": beta, "scale": scale}


class Linear(RateForm):
    """W = a + bT = level + growth · (u − 1), and never below 0."""

    def rate(self, level: Floats, growth: Floats, u: Floats) -> Floats:
        return np.maximum(level + growth * (u - 1), 0.0)

    def integral(self, level: Floats, growth: Floats, u: Floats) -> Floats:
        zero = np.clip(1 - level / growth, 0.0, u)
        first, last = np.where(growth > 0, zero, 0.0), np.where(growth > 0, u, zero)
        area: Floats = (last - first) * (level + growth * ((first + last) / 2 - 1))
        return area

    def age_at(self, level: Floats, growth: Floats, rate: Floats) -> Floats:
        return 1 + (rate - level) / growth

    def parameters(self, level: float, growth: float, span: float) -> dict[str, float]:
        return {"intercept": level - growth, "slope": growth / span}


class LogLinear(RateForm):
    """W = exp(α + βT) = level · exp(growth · (u − 1))."""

    def rate(self, level: Floats, growth: Floats, u: Floats) -> Floats:
        return level * np.exp(np.where(growth == 0, 0.0, growth * (u - 1)))

    def integral(self, level: Floats, growth: Floats, u: Floats) -> Floats:
        peak = level * np.exp(np.maximum(growth * (u - 1), -growth))
        area: Floats = peak * -np.expm1(-np.abs(growth) * u) / np.abs(growth)
        return area

    def age_at(self, level: Floats, growth: Floats, rate: Floats) -> Floats:
        return 1 + np.log(rate / level) / growth

    def parameters(self, level: float, growth: float, span: float) -> dict[str, float]:
        return {"alpha": np.log(level) - growth, "beta": growth / span}


class Model(IntEnum):
    """The table of rate models, simplest first. Arrays hold a model as its number."""

    form: RateForm

    CONSTANT = 0, Constant()
    POWER_LAW = 1, PowerLaw()
    LINEAR = 2, Linear()
    LOG_LINEAR = 3, LogLinear()

    def __new__(cls, number: int, form: RateForm) -> Self:
        model = int.__new__(cls, number)
        model._value_, model.form = number, form
        return model

    @property
    def label(self) -> str:
        """The name that users see, such as `power-law`."""
        return self.name.lower().replace("_", "-")


NO_MODEL = -1
DRIFTING = len(Model)
"""The number of a rate that follows no curve."""
MODEL_NAMES = (*(model.label for model in Model), "drifting")
