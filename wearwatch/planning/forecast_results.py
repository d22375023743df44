"""What the forecast says. This is the JSON of `forecast`, so a field keeps its name and meaning. None is unknown."""

from datetime import datetime

import msgspec


class Range(msgspec.Struct, frozen=True, gc=False):
    """What is expected, and the range that holds it four times in five."""

    mean: float
    low: float
    high: float


class Losses(msgspec.Struct, frozen=True, kw_only=True):
    """Failures, with their downtime and their cost."""

    failures: Range | None
    downtime_hours: Range | None
    cost: Range | None
    timed_share: float | None = None
    priced_share: float | None = None
    """The shares of the failures that the downtime and the cost cover. Under a half, the figure is None."""


class Outcome(Losses, frozen=True, kw_only=True):
    """The losses if no scheduled work is done, and `with_work` if all of it is."""

    with_work: Losses
    work_cost: float | None = 0.0
    """The price of that work, which no `cost` holds. None where none of it has a price."""


class AssetOutcome(Outcome, frozen=True, kw_only=True):
    """The outcome of one asset."""

    asset: str


class AreaOutcome(Outcome, frozen=True, kw_only=True):
    """The outcome of the assets in one area."""

    area: str | None


class TypeOutcome(Outcome, frozen=True, kw_only=True):
    """The outcome of the assets of one type."""

    type: str | None


class Forecast(msgspec.Struct, frozen=True):
    """Each list has the largest losses first."""

    as_of: datetime
    horizon_hours: float
    total: Outcome
    unlisted_failures: float
    """Those of the total on machines that are new to the log, or too little known for a forecast of their own."""
    areas: list[AreaOutcome]
    types: list[TypeOutcome]
    assets: list[AssetOutcome]
    notes: list[str]


class RangeCheck(msgspec.Struct, frozen=True):
    """How the 80% range of the plant's failures did from past dates, beside the spread of the last eight quarters."""

    horizon_hours: float
    dates: int
    held: int
    interval_score: float
    """The mean of the width plus 10 times any miss (Gneiting and Raftery, 2007). Lower is better."""
    quarters_held: int
    quarters_interval_score: float
