"""What `kpi` says. A field keeps its name and meaning; None is unknown."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

import msgspec

from wearwatch.support.meter_units import Meter

Level = Literal["area", "asset", "component", "cause", "owner"]
Measure = Literal["downtime", "cost", "stoppages"]


class Figures(msgspec.Struct, frozen=True, gc=False, kw_only=True):
    """The figures of one or many assets over some span."""

    failures: int
    stoppages: int
    """Failures, stops, and planned work that took downtime."""
    untimed_stoppages: int
    """Those of unknown length, which `downtime_hours` and `availability` can't count."""
    timed_repairs: int
    """The failures behind `mttr_hours`."""
    running_hours: float
    downtime_hours: float | None
    mtbf_hours: float | None
    mttr_hours: float | None
    availability: float | None
    cost: float | None


class Month(Figures, frozen=True, gc=False, kw_only=True):
    """A calendar month in the plant's zone, written 2024-03."""

    month: str


class AssetKpi(Figures, frozen=True, gc=False):
    """One asset. The worst gets the highest rank sum."""

    asset: str
    area: str | None
    availability_target: float | None
    meets_target: bool | None
    rank_sum: float
    months: list[Month]
    """Empty unless asked for."""
    owners: list["Loss"]
    """Empty where the log names no owner."""
    meter: Meter | None = None
    """Where it goes by km, cycles or the like: its `mtbf` in those, and as `total` what the meter gained."""


class Loss(msgspec.Struct, frozen=True, gc=False):
    """A bar of a Pareto chart. `name` is None for what the log does not name."""

    level: Level
    name: str | None
    stoppages: int
    downtime_hours: float | None
    cost: float | None
    share: float
    """Of its parent's `pareto_by`."""
    cumulative_share: float
    parts: list["Loss"]
    """The next level, largest first."""


class Kpis(msgspec.Struct, frozen=True):
    """Where the plant loses most. Assets are listed worst first."""

    start: datetime | None
    end: datetime | None
    plant: Figures
    availability_target: float | None
    """The target, where all assets have the same."""
    worst_asset: str | None
    assets: list[AssetKpi]
    months: list[Month]
    owners: list[Loss]
    """Each with its assets."""
    pareto_by: Measure
    pareto: list[Loss]
    """Areas, each with its assets, their components, and their causes (the mode where no cause is given)."""
    only_owners: list[str] = []
    without_owners: list[str] = []
    """The filter that the figures went through."""


def with_gaps(months: Sequence[Month]) -> dict[str, Month | None]:
    """List every month from the first of these to the last, with None for one without data."""
    given = {month.month: month for month in months}
    numbers = [int(name[:4]) * 12 + int(name[5:]) - 1 for name in given]
    names = (f"{n // 12:04}-{n % 12 + 1:02}" for n in range(min(numbers, default=0), max(numbers, default=-1) + 1))
    return {name: given.get(name) for name in names}
