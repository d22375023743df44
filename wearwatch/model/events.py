"""The event: one shape for Kafka, HTTP and files."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache

import msgspec

ALL_COMPONENTS = "*"
"""The component that stands for all of an asset's failures together."""

SEVERITY_WEIGHTS = {"I": 1.0, "II": 0.75, "III": 0.5, "IV": 0.25}
DEFAULT_SEVERITY = SEVERITY_WEIGHTS["III"]

Factors = dict[str, float | str]


class Kind(IntEnum):
    """What an event does. Events at one instant take effect in this order. The numbers are stored."""

    START = 0
    METER = 1
    STOP = 2
    FAILURE = 3
    RESTORED = 4
    REPLACEMENT = 5
    OVERHAUL = 6
    RETIRE = 7
    VOID = 8
    STATE_FAULT = 9
    STATE_IDLE = 10
    STATE_RUNNING = 11

    @property
    def word(self) -> str:
        """The kind as users write it."""
        return self.name.lower().replace("_", "-")


STATE_KINDS = (Kind.STATE_FAULT, Kind.STATE_IDLE, Kind.STATE_RUNNING)
"""What a machine reports of itself. The history turns these into failures with their downtime."""


class Event(msgspec.Struct, gc=False, omit_defaults=True):
    """A mapped and validated event. Times are epoch seconds; None is unknown, never zero.

    `id` is always set: ingest makes one where the source has none. An `end` has become `downtime_hours`.
    A void has only `source`, `id` and perhaps `revision`; its `time` is 0 and its `asset` empty.
    """

    time: float
    asset: str
    id: str
    kind: Kind = Kind.FAILURE
    component: str | None = None
    source: str = ""
    revision: float | None = None
    order: str | None = None
    mode: str | None = None
    cause: str | None = None
    owner: str | None = None
    note: str | None = None
    severity: float = DEFAULT_SEVERITY
    renewed: bool = True
    downtime_hours: float | None = None
    labour_hours: float | None = None
    cost: float | None = None
    count: int = 1
    since: float | None = None
    meter_hours: float | None = None
    factors: Factors | None = None
    meter: float | None = None
    """A reading in the asset's `meter_unit`."""


_LOOSE_SPACE = re.compile(r"(?<!\d) | (?!\d)")


@lru_cache(maxsize=1 << 18)
def name_key(name: str) -> str:
    """Fold a name to what all its spellings share: case, spaces and Unicode form don't count.

    A space between two digits does count, so that "line 1 2" is not "line 12".
    """
    folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).casefold())
    return _LOOSE_SPACE.sub("", " ".join(folded.split()))


def show_component(name: str | None) -> str:
    """Name a component for people, with words for the two that have no name."""
    return "all failures" if name == ALL_COMPONENTS else name or "machine itself"
