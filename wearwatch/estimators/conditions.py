"""What operating conditions do to a part's life."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wearwatch.engine.life import cox
from wearwatch.engine.life.cox import WIDEST_LOG_HAZARD_RATIO, CoxFit
from wearwatch.engine.life.order_tests import SIGNIFICANCE
from wearwatch.errors import InputError
from wearwatch.estimators.checks import checked, fraction
from wearwatch.estimators.frame import Data, Frame
from wearwatch.estimators.life_table import LifeTable, read_lives
from wearwatch.model.events import name_key
from wearwatch.support.arrays import Floats

_MOST_LABELS = 50


@dataclass(frozen=True)
class Conditions:
    """The Weibull of a part under given conditions."""

    at: dict[str, float]
    """The value of each factor that matters."""
    hazard_ratio: float
    """Against the lives' mean conditions or, for a maker's Weibull, against every factor at 0."""
    shape: float
    scale: float


def fit_cox(
    data: Data, factors: Sequence[str], *, drop_at: float | None = SIGNIFICANCE, mode: str | None = None
) -> CoxFit:
    """Regress the lives of a table `time,event` on its `factors`: h(t | x) = h₀(t) · exp(Σ aⱼxⱼ), with Efron's ties.

    Factors with a p-value at or above `drop_at` are dropped, worst first; None keeps all that have an estimate.
    A column of labels becomes one factor `name=label` for each label but its commonest. Given a `mode`, failures
    with another in the column `mode` are suspensions.
    """
    frame = Frame.of(data)
    lives = read_lives(frame, mode)
    limit = None if drop_at is None else float(fraction("drop_at", drop_at))
    return regress(lives, read_factors(frame, lives, factors), limit)


def regress(lives: LifeTable, columns: Mapping[str, Floats], drop_at: float | None) -> CoxFit:
    """Run the Cox regression, which needs each failure's age and counts whole lives."""
    sample = lives.sample
    if columns and (sample.shorter.any() or (sample.weight != 1).any()):
        raise InputError("Cox regression takes no intervals and no fractional weights. Leave out the factors.")
    return cox.fit_cox(sample.time, sample.failed, columns, drop_at, sample.entry)


def read_factors(frame: Frame, lives: LifeTable, factors: Sequence[str]) -> dict[str, Floats]:
    """Read each life's factors as columns of numbers."""
    columns: dict[str, Floats] = {}
    for name in [factors] if isinstance(factors, str) else factors:
        if frame.column(name) in (frame.find("time"), frame.find("event")):
            raise InputError(f'"{name}" is what the factors are to explain, so it can\'t be one of them.')
        cells = frame.factor(name)[lives.rows]
        if cells.dtype.kind == "f":
            columns[name] = cells
        elif (labels := len(set(cells.tolist()))) > _MOST_LABELS:
            raise InputError(f'"{name}" has {labels:,} labels, and a factor can have {_MOST_LABELS}. Group them.')
        else:
            columns |= cox.label_columns(name, cells.tolist())
    return columns


def wanted_conditions(frame: Frame, factors: Sequence[str], at: Mapping[str, float | str]) -> dict[str, float]:
    """Return the conditions that the user named, in terms of the columns of `read_factors`."""
    spelled = {frame.column(name): name for name in factors}
    values: dict[str, float] = {}
    for given, value in at.items():
        name = spelled.get(frame.find(given) or "")
        if name is None:
            raise InputError(
                f'"{given}" is given a value, but is not among the factors ({", ".join(factors) or "none"}).'
            )
        cells = frame.factor(name)
        if cells.dtype.kind == "f":
            values[name] = float(checked(given, value, np.isfinite, "a number"))
            continue
        chosen = {label: name_key(label) == name_key(str(value)) for label in sorted(set(cells.tolist()))}
        if not any(chosen.values()):
            raise InputError(f'No life has "{value}" for {name}. It can be: {", ".join(chosen)}.')
        values |= {f"{name}={label}": float(is_chosen) for label, is_chosen in chosen.items()}
    return values


def under_conditions(
    lives: LifeTable,
    columns: Mapping[str, Floats],
    fit: CoxFit,
    wanted: Mapping[str, float],
    maker: tuple[float, float] | None,
) -> Conditions | None:
    """Adjust the maker's Weibull or else a fitted one. A factor that isn't in `wanted` is at its mean."""
    if maker:
        shape, scale = maker
    else:
        ratios = fit.hazard_ratios(columns, len(lives.rows))
        baseline = lives.sample.fit(hazard_ratio=ratios)
        if baseline.reason[0]:
            return None
        shape, scale = float(baseline.shape[0]), float(baseline.scale[0])
    log_ratio = fit.log_hazard_ratio(wanted, centred=not maker)
    if abs(log_ratio) > WIDEST_LOG_HAZARD_RATIO:
        remedy = "Measure each factor from the maker's rated conditions" if maker else "Stay near the table's values"
        raise InputError(f"These conditions would change the hazard by a factor of e^{log_ratio:.0f}. {remedy}.")
    at = {name: wanted.get(name, mean) for name, mean in fit.means.items()}
    return Conditions(at, math.exp(log_ratio), shape, float(cox.adjusted_scale(scale, shape, log_ratio)))
