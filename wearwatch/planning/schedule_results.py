"""What the schedule says. This is the JSON of `schedule`, so a field keeps its name and meaning."""

from datetime import date, datetime
from typing import Literal

import msgspec

JobAction = Literal["overhaul", "replace-asset", "replace-at-age", "replace-in-block", "find-cause"]
Limit = Literal["crew", "budget", "window"]


class Work(msgspec.Struct, frozen=True, kw_only=True):
    """One piece of work, with or without a date."""

    id: str
    """It stays the same until the work is done, or a failure renews the part."""
    asset: str
    component: str | None
    action: JobAction
    task: str
    reason: str
    area: str | None = None
    due_at: datetime | None = None
    """The plan's date, which may be past. A cause to find and a machine to replace have none, nor hours or a price."""
    labour_hours: float = 0.0
    cost: float = 0.0
    """The price of the work alone; 0 where `missing` names its key."""
    needs_window: bool = False
    delay_cost: float | None = None
    """What a week's delay is expected to cost; None where failures have no price."""
    missing: tuple[str, ...] = ()
    """The config keys that would give the hours and the price."""

    @property
    def price(self) -> float | None:
        """The cost, or None where it is unknown."""
        return None if self.due_at is None or any(key.endswith("_cost") for key in self.missing) else self.cost


class Job(Work, frozen=True, kw_only=True):
    """Work with a date."""

    at: datetime
    pinned: bool = False
    in_window: bool = False
    timing: str = ""
    """Why it is not in the week of the plan's date."""
    revision: int = 0
    """How often its day has changed."""


class Deferred(Work, frozen=True, kw_only=True):
    """Work without a date. Its `reason` begins with what stopped it."""

    limit: Limit | None = None


class Week(msgspec.Struct, frozen=True):
    """The load of one week, from its Monday."""

    start: date
    jobs: int
    labour_hours: float
    crew_hours: float | None
    """With a shutdown's; None without a limit."""
    cost: float
    shutdown: bool


class Schedule(msgspec.Struct, frozen=True):
    """Jobs by date. Each part and each asset has only its next job."""

    as_of: datetime
    until: datetime
    jobs: list[Job]
    deferred: list[Deferred]
    weeks: list[Week]
    cost: float
    """The price of the jobs that have one."""
    budget: float | None
    crew_day_saving: float | None
    """What 8 more hours in every week and shutdown would save."""
    more_budget: float | None
    more_budget_saving: float | None
    """What a budget that is larger by `more_budget` would save."""
    notes: list[str]
