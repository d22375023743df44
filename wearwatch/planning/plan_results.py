"""What the plan says. This is the JSON of `plan`, so a field keeps its name and meaning.

None is unknown or never. Hours are on the asset's clock, and money is in the config's currency.
"""

from datetime import datetime
from typing import Literal

import msgspec

from wearwatch.assess.results import Advice
from wearwatch.config.planning import Policy as Policy
from wearwatch.support.meter_units import ClockName, Meter

Action = Literal[
    "replace-at-age",
    "replace-in-block",
    "inspect",
    "find-cause",
    "repair-on-failure",
    "name-component",
    "set-costs",
    "follow-policy",
]
MachineClass = Literal["A", "B", "C"]
Level = Literal["low", "medium", "high"]
LifeSource = Literal["own", "type", "maker"]


class WhatIf(msgspec.Struct, frozen=True, gc=False):
    """What a change of operating conditions would bring."""

    name: str
    scale_hours: float
    interval_hours: float | None
    yearly_saving: float | None
    summary: str


class PlanRow(msgspec.Struct, frozen=True, gc=False):
    """What to do about one part."""

    asset: str
    component: str | None
    policy: Policy | None
    """The grid's answer, or the config's; `preventive` wherever a timed replacement pays."""
    action: Action
    task: str
    """The action in a few words: "Replace at 20 days"."""
    reason: str
    interval_hours: float | None
    next_at: datetime | None
    due: bool
    """Whether the part has reached its replacement age."""
    with_overhaul: bool
    """Whether `next_at` was moved to the asset's overhaul."""
    failures_per_year: float | None
    swaps_per_year: float | None
    """Planned replacements."""
    main_mode: str | None
    """The named failure mode of highest criticality."""
    downtime_hours_per_year: float | None
    failure_cost: float | None
    replacement_cost: float | None
    yearly_cost: float | None
    yearly_cost_today: float | None
    yearly_saving: float | None
    age_hours: float | None
    renewed_at: datetime | None
    """When the part now in place went in. It changes with each new part."""
    shape: float | None
    scale_hours: float | None
    life_source: LifeSource | None
    grid: Literal["costs", "labib"] | None
    frequency_level: Level | None
    loss_level: Level | None
    """With `frequency_level`, the cell of the grid: by the cost of a failure, or by yearly downtime in Labib's."""
    machine_class: MachineClass | None
    area: str | None
    clock: ClockName
    stale: bool
    missing: list[str]
    """The config keys that would complete this row."""
    what_if: list[WhatIf]
    advice: Advice | None = None
    """That of `analyze` for this component."""
    wear_mode: str | None = None
    """Where the part's modes are priced as competing risks, the one that `shape` and `scale_hours` describe."""
    meter: Meter | None = None
    """Where the asset goes by km, cycles or the like. Its hours are then calendar hours at the recent pace."""


class Total(msgspec.Struct, frozen=True, gc=False):
    """The budget of some parts. The sums leave out the `unpriced` ones."""

    machine_class: MachineClass | None
    parts: int
    unpriced: int
    yearly_cost: float | None
    yearly_saving: float | None
    overhaul_cost: float | None = None
    """The share of `yearly_cost` that goes to overhauls."""


class OverhaulBudget(msgspec.Struct, frozen=True, gc=False):
    """The yearly overhauls of an asset, or of one of its components."""

    asset: str
    component: str | None
    basis: str
    """One of: schedule, log, forecast."""
    per_year: float
    cost: float | None
    yearly_cost: float | None


class Spare(msgspec.Struct, frozen=True, gc=False):
    """The demand for one part over the horizon. Assets of one type share their spares."""

    used_on: str
    """The type, or the asset that has none."""
    component: str | None
    assets: int
    expected: float
    stock: int
    """The number that lasts the horizon at the service level."""
    stock_cost: float | None


class Overhaul(msgspec.Struct, frozen=True, gc=False):
    """An asset's next overhaul, and the work that is grouped into it."""

    asset: str
    at: datetime
    basis: Literal["forecast", "schedule"]
    components: list[str | None]
    reason: str


class Grid(msgspec.Struct, frozen=True, gc=False):
    """The limits between the cells of the policy grids."""

    critical_frequency: float
    """Failures a month."""
    cost_limits: tuple[float, float] | None
    """As set, or else such that a third of the priced parts falls into each band."""
    labib_frequency_limits: tuple[float, float] | None
    """Failures a year."""
    labib_loss_limits: tuple[float, float] | None
    """Hours down a year."""


class Plan(msgspec.Struct, frozen=True):
    """Parts that are due come first, then timed replacements by date, then the rest by yearly cost."""

    as_of: datetime
    parts: list[PlanRow]
    overhauls: list[Overhaul]
    classes: list[Total]
    total: Total
    spares: list[Spare]
    horizon_hours: float
    service_level: float
    grid: Grid
    notes: list[str]
    """What is missing, with the key to set."""
    overhaul_budget: list[OverhaulBudget] = []
