"""The settings of the maintenance plan."""

from datetime import date
from typing import Annotated, Literal

import msgspec

from wearwatch.config.base import Amount, Positive, Section, require_lengths
from wearwatch.model.events import Factors
from wearwatch.support.meter_units import Interval
from wearwatch.support.times import YEAR_HOURS, Duration

Share = Annotated[float, msgspec.Meta(gt=0, lt=1)]
RiskScore = Annotated[int, msgspec.Meta(ge=1, le=10)]
ClassScore = Annotated[int, msgspec.Meta(ge=0, le=3)]
Policy = Literal[
    "preventive", "condition-based", "operator-care", "run-to-failure", "design-out", "upgrade-skills", "keep-schedule"
]
ReplaceBy = Literal["age", "block", "downtime"]


class Window(Section, frozen=True, rename={"first": "from", "last": "to"}):
    """A `[[plan.windows]]` table: a shutdown, with its first and its last day."""

    first: date
    last: date
    areas: tuple[str, ...] | None = None
    """None is the whole plant."""
    crew_hours: Amount | None = None
    """For the whole shutdown, the usual crew included. None is the usual crew alone."""

    def __post_init__(self) -> None:
        if self.last < self.first:
            raise ValueError(f"to ({self.last}) is before from ({self.first}). Correct one of them")


class Plan(Section, frozen=True):
    """The `[plan]` table."""

    refit_every: Duration = Duration(1)
    lookback: Duration = Duration(2 * YEAR_HOURS)
    horizon: Duration = Duration(YEAR_HOURS)
    service_level: Share = 0.95
    min_saving: Annotated[float, msgspec.Meta(ge=0, lt=1)] = 0.05
    group_within: Duration = Duration(14 * 24)
    critical_frequency: Positive = 4
    """Failures a month."""
    cost_limits: tuple[Amount, Amount] | None = None
    crew_hours: Amount | None = None
    """A week."""
    budget: Amount | None = None
    """For the scheduled work within the horizon."""
    windows: tuple[Window, ...] = ()

    def __post_init__(self) -> None:
        require_lengths(self, "refit_every", "lookback", "horizon")
        if self.cost_limits and self.cost_limits[0] > self.cost_limits[1]:
            raise ValueError("cost_limits is the lower limit and then the upper one, like [300, 1000]")


class ModeScores(Section, frozen=True):
    """The scores behind a risk priority number, for one failure mode. None inherits from the component."""

    severity_score: RiskScore | None = None
    occurrence_score: RiskScore | None = None
    detection_score: RiskScore | None = None


class PlanSettings(ModeScores, frozen=True):
    """What the plan needs to know of an asset or a component. Every default is None, which inherits."""

    part_cost: Amount | None = None
    failure_cost: Amount | None = None
    replacement_cost: Positive | None = None
    downtime_rate: Amount | None = None
    labour_rate: Amount | None = None
    failure_downtime: Duration | None = None
    replacement_downtime: Duration | None = None

    setup_time: Duration | None = None
    unit_income: Amount | None = None
    unit_delay_cost: Amount | None = None
    cycle_time: Duration | None = None
    damaged_units: Amount | None = None
    unit_value: Amount | None = None
    fitters: Amount | None = None
    repair_time: Duration | None = None
    operators: Amount | None = None
    operator_rate: Amount | None = None

    overhaul_labour_hours: Amount | None = None
    overhaul_needs_window: bool | None = None
    replacement_labour_hours: Amount | None = None
    replacement_needs_window: bool | None = None
    stop_cost: Amount | None = None

    policy: Policy | None = None
    weibull_shape: Annotated[float, msgspec.Meta(ge=0.1, le=100)] | None = None
    weibull_scale: Interval | None = None
    replace_every: Interval | None = None
    replace_by: ReplaceBy | None = None
    condition_effects: dict[str, Annotated[float, msgspec.Meta(ge=-50, le=50)]] | None = None
    conditions: Factors | None = None
    what_if: dict[str, Factors] | None = None
    availability_target: Share | None = None

    modes: dict[str, ModeScores] | None = None
    machine_class: Literal["A", "B", "C"] | None = None
    production_effect: ClassScore | None = None
    utilisation: ClassScore | None = None
    safety: ClassScore | None = None
    complexity: ClassScore | None = None

    def __post_init__(self) -> None:
        require_lengths(self, "cycle_time", "weibull_scale", "replace_every")
