"""What `life` says of one part. A field keeps its name and meaning; None is unknown. Hours are on its clock."""

import msgspec

from wearwatch.config.planning import ReplaceBy
from wearwatch.model.events import Factors
from wearwatch.planning.plan_results import LifeSource, WhatIf
from wearwatch.support.meter_units import Meter


class LifeFit(msgspec.Struct, frozen=True):
    """A Weibull life. The pairs are 95% likelihood intervals, which only a likelihood fit has."""

    shape: float
    scale_hours: float
    b10_hours: float
    mean_life_hours: float
    shape_interval: tuple[float | None, float | None] | None = None
    scale_interval_hours: tuple[float | None, float | None] | None = None
    b10_interval_hours: tuple[float | None, float | None] | None = None


class ModeLife(msgspec.Struct, frozen=True):
    """The lives that one mode ended, with all others as suspensions."""

    mode: str | None
    failures: int
    weibull: LifeFit | None
    reason: str | None


class Distribution(msgspec.Struct, frozen=True):
    """One candidate distribution, in hours. Lower statistics fit better."""

    name: str
    parameters: dict[str, float]
    aic: float | None
    anderson_darling: float | None
    kolmogorov_smirnov: float | None


class Factor(msgspec.Struct, frozen=True):
    """An operating condition that the Cox regression kept. A positive coefficient shortens life."""

    coefficient: float
    se: float
    p: float


class Conditions(msgspec.Struct, frozen=True):
    """The Weibull life under the present operating conditions."""

    factors: dict[str, Factor]
    dropped: dict[str, str]
    """The others, each with why."""
    present: Factors
    shape: float | None
    scale_hours: float | None
    """None where no factor matters."""
    mode: str | None = None
    """The mode that was regressed, with the others as suspensions; None for all failures."""


class Timing(msgspec.Struct, frozen=True):
    """The best interval of one replacement policy; None where running to failure is best.

    The rates are money an hour, or for `downtime` the share of time down.
    """

    by: ReplaceBy
    interval_hours: float | None
    rate: float
    run_to_failure_rate: float


class Curve(msgspec.Struct, frozen=True):
    """Points to draw."""

    hours: list[float]
    values: list[float]


class PartLife(msgspec.Struct, frozen=True):
    """The life analysis of one part."""

    asset: str
    component: str | None
    source: LifeSource | None
    failures: int
    suspensions: int
    finding: str
    """One of: wears, random, early, speeding-up, too-few, no-estimate, tallied, never-renewed, no-component."""
    reason: str
    """What the lives show, or why there is no estimate."""
    trend_p: float | None
    """Two-sided, as is the next."""
    serial_correlation_p: float | None
    weibull: LifeFit | None
    rank_regression: LifeFit | None
    distributions: list[Distribution]
    repair_times: list[Distribution]
    modes: list[ModeLife]
    conditions: Conditions | None
    timings: list[Timing]
    what_if: list[WhatIf]
    missing: list[str]
    """The config keys that a replacement age still needs."""
    probability_plot: Curve | None
    """Each failure's age and the share that has failed by then, by median ranks."""
    cost_curve: Curve | None
    """The cost an hour of replacing at each age. Its optimum is the timing by `age`."""
    meter: Meter | None = None
    """Where the asset goes by km, cycles or the like. Its hours are then calendar hours at the recent pace."""
