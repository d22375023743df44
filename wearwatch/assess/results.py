"""What an assessment says. These are the JSON of `analyze`, so a field keeps its name and meaning.

None is unknown or never. Hours are on the asset's clock unless the name says calendar.
"""

from datetime import datetime
from typing import Literal

import msgspec

from wearwatch.support.meter_units import ClockName, Meter

State = Literal["due", "plan", "watch", "unknown", "ok"]
STATES: tuple[State, ...] = ("due", "plan", "watch", "unknown", "ok")
"""Worst first."""

Trend = Literal["rising", "steady", "falling"]
Finding = Literal["wear", "chronic", "sudden", "worse-than-fleet", "chatter"]
FINDINGS: tuple[Finding, ...] = ("wear", "chronic", "sudden", "worse-than-fleet", "chatter")
Advice = Literal["overhaul", "find-cause", "replace-asset"]


class Weibull(msgspec.Struct, frozen=True, gc=False):
    """The censored Weibull fit of a component's lives."""

    shape: float
    scale_hours: float
    failures: int
    suspensions: int


class OverhaulEffect(msgspec.Struct, frozen=True, gc=False):
    """Failures in equal spans before and after the component's past overhauls."""

    overhauls: int
    failures_before: int
    failures_after: int
    lowered: bool | None
    """None where the counts are too few to tell."""


class Money(msgspec.Struct, frozen=True, gc=False):
    """What the timing of the overhaul costs, in the config's currency."""

    failure_cost: float
    period_hours: float
    waiting_costs: list[float]
    """What each further period without the overhaul costs, the next one first."""
    waiting_basis: Literal["overhaul", "best-interval", "failures"]
    """What is taken off: the overhaul's price, a period at the cheapest interval, or nothing."""
    best_interval_hours: float | None = None
    yearly_cost: float | None = None
    yearly_saving: float | None = None
    note: str | None = None
    """Why a figure is missing."""


class ComponentResult(msgspec.Struct, frozen=True, gc=False):
    """One component's current cycle."""

    asset: str
    component: str | None
    state: State
    reason: str
    failures: int
    criticality: float
    model: str | None
    trend: Trend | None
    mtbf_hours: float | None
    mtbf_low_hours: float | None
    mtbf_high_hours: float | None
    threshold_hours: float | None
    probability_due: float | None
    due_at: datetime | None
    due_earliest: datetime | None
    due_latest: datetime | None
    critical: bool = False
    threshold_source: Literal["set", "costs", "break-even"] | None = None
    clear: bool = False
    """Whether the evidence for an alert has clearly gone. Never true on stale data."""
    cycle_start: datetime | None = None
    """The start, the last overhaul, or where the age is unknown the first event."""
    last_overhaul: datetime | None = None
    age_hours: float | None = None
    observed_until: datetime | None = None
    expected_failures_30d: float | None = None
    dispersion: float | None = None
    fleet_share: float | None = None
    overhaul_effect: OverhaulEffect | None = None
    money: Money | None = None
    weibull: Weibull | None = None
    weibull_reason: str | None = None
    expected_failures_30d_low: int | None = None
    expected_failures_30d_high: int | None = None
    restoration: float | None = None
    """The share of its age that an overhaul takes away: 1 is as new, 0 is nothing."""
    restoration_low: float | None = None
    restoration_high: float | None = None
    fleet_ratio: float | None = None
    """Its failure rate over that of the usual machine of its type."""
    findings: tuple[Finding, ...] = ()
    finding_reasons: dict[Finding, str] = {}
    """A sentence for each finding, with its evidence."""
    advice: Advice | None = None
    meter: Meter | None = None
    """Where the asset goes by km, cycles or the like. Its hours are then calendar hours at the recent pace."""


class AssetResult(msgspec.Struct, frozen=True, gc=False):
    """One asset: the worst state among its critical components."""

    asset: str
    state: State
    critical_component: str | None
    due_at: datetime | None
    clock: ClockName
    observed_until: datetime | None
    stale: bool
    reason: str = ""
    type: str | None = None
    area: str | None = None
    retired: bool = False
    clear: bool = False
    """Whether every critical component is clear, so that an open alert may resolve."""
    last_event: datetime | None = None
    findings: tuple[Finding, ...] = ()
    """Those of all its components."""
    finding_reasons: dict[Finding, str] = {}
    advice: Advice | None = None
    meter_unit: str | None = None
    meter_note: str | None = None
    """Why its meter is not used, or only in part."""


class Assessment(msgspec.Struct, frozen=True):
    """Assets by urgency, and their components in the same order, each asset's by criticality."""

    as_of: datetime
    method: str
    assets: list[AssetResult]
    components: list[ComponentResult]
