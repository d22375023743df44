"""The settings of the maintenance plan."""

from wearwatch.config.base import Amount, Section


class Plan(Section, frozen=True):
    """The `[plan]` table."""


class PlanSettings(Section, frozen=True):
    """What the plan needs to know of an asset or a component. Every default is None, which inherits."""

    part_cost: Amount | None = None
    failure_cost: Amount | None = None
