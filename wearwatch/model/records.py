"""The record: a row or a message as it came, and what became of it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import msgspec

from wearwatch.model.events import Event
from wearwatch.support.times import instant

Channel = str
"""One of "file", "http", "manual", "kafka", or the name of a SQL or MQTT source."""

HANDED_IN = ("file", "http", "manual")
"""The channels whose records are brought to wearwatch. The service itself reads the sources of the others."""


class Origin(msgspec.Struct, frozen=True):
    """Where a batch of records came from."""

    channel: Channel
    name: str = ""
    """The file, the Kafka topic, or the kind of a source."""
    part: str = ""
    """The sheet of a workbook, or the partition of a topic."""
    layout: str = ""
    """Whatever else ingest needs to map the records again, such as a file's header. The store only keeps it."""

    def place(self, position: int) -> str:
        """Say where a person finds the record at this position."""
        if self.channel == "kafka":
            return f"topic {self.name}, partition {self.part}, offset {position}"
        if self.channel == "file":
            return f"{self.name}{f', sheet {self.part}' if self.part else ''}, row {position}"
        if self.channel not in HANDED_IN:
            return f"source {self.channel}, read at {instant(position / 1000):%Y-%m-%d %H:%M:%S} UTC"
        return f"HTTP request, event {position}" if self.channel == "http" else "entered by hand"


class Record(msgspec.Struct, gc=False):
    """One row or message, before any mapping."""

    position: int
    """The row of the file, the number in the request, the Kafka offset, or else its arrival in epoch milliseconds."""
    payload: bytes | None
    """None is a Kafka tombstone."""
    fallback_id: str
    """The id of its event where the payload gives none. Two records that share it are one record, sent twice."""
    key: bytes | None = None
    """The key of a Kafka message, or the topic of an MQTT message."""


class Sighting(NamedTuple):
    """The time of an ignored row, and the `name_key` of its asset."""

    time: float
    asset: str


class Ignored(msgspec.Struct, frozen=True, gc=False, omit_defaults=True):
    """The record is no event, and that is as the config or the producer meant it."""

    reason: str = ""
    row_id: str | None = None
    """Where the record only passes on a row of a published log: that row's `fallback_id`."""
    version_of: Event | None = None
    """Where it has an id of its own: its identity, time, asset and component. It withdraws a stored event of these."""
    seen: Sighting | None = None
    """Where it has a time and an asset."""


class Rejected(msgspec.Struct, frozen=True, gc=False, omit_defaults=True):
    """The record can't be read as an event."""

    reason: str
    row_id: str | None = None
    """As in `Ignored`."""


Outcome = Event | Ignored | Rejected

MapRecords = Callable[[Origin, Sequence[Record]], Sequence[Outcome]]
"""Gives the outcome of each record, in order."""


class Counts(msgspec.Struct, frozen=True):
    """What became of some records. `read` is the sum of the others."""

    read: int = 0
    stored: int = 0
    """New events."""
    duplicate: int = 0
    """Changed nothing: seen before, older than the version that holds, or already void."""
    corrected: int = 0
    """Changed or withdrew a known event."""
    ignored: int = 0
    rejected: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        pairs = zip(msgspec.structs.astuple(self), msgspec.structs.astuple(other), strict=True)
        return Counts(*(mine + theirs for mine, theirs in pairs))
