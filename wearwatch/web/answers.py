"""What the JSON API answers. The OpenAPI description is made from these types, docstrings included."""

from datetime import datetime
from typing import Literal

import msgspec

from wearwatch.assess.results import State
from wearwatch.model.records import Counts


class Point(msgspec.Struct, frozen=True):
    """What one refit said, with the meanings of `analyze`."""

    time: datetime | None
    state: State
    mtbf_hours: float | None
    mtbf_low_hours: float | None
    mtbf_high_hours: float | None
    threshold_hours: float | None
    probability_due: float | None
    due_at: datetime | None


class Trend(msgspec.Struct, frozen=True):
    """Oldest first: hourly for two days, daily for a quarter, then weekly, and each change of the asset's state."""

    asset: str
    component: str | None
    points: list[Point]


class Reject(msgspec.Struct, frozen=True):
    """A record that could not be read as an event. It is kept."""

    place: str
    reason: str


class Receipt(Counts, frozen=True):
    """What became of the events sent. `rejects` lists the first of those rejected, and `error` says that all were."""

    rejects: list[Reject] | msgspec.UnsetType = msgspec.UNSET
    error: str | msgspec.UnsetType = msgspec.UNSET


class Health(msgspec.Struct, frozen=True):
    """`problems` names the parts that are at fault. The plant page says what is wrong with each."""

    status: Literal["ok", "not ready"]
    problems: list[str]


class Failure(msgspec.Struct, frozen=True):
    """What went wrong, and what to do."""

    error: str
