"""What the JSON API answers. The OpenAPI description is made from these types, docstrings included."""

from datetime import datetime
from typing import Literal

import msgspec

from wearwatch.assess.results import AssetResult, ComponentResult
from wearwatch.records import Counts


class Status(msgspec.Struct, frozen=True):
    """Assets by urgency, and their components. `events.stored` is all that the database holds."""

    as_of: datetime
    method: str
    events: Counts
    assets: list[AssetResult]
    components: list[ComponentResult]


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
