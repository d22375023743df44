"""A shortcut for the commonest message: our own keys, with values of the right type, under no mapping.

It gives the same event as `RowMapper`, in half the time. Whatever is unusual or wrong, it leaves to that.
"""

from collections.abc import Callable
from datetime import tzinfo
from typing import Annotated, Any

import msgspec

from wearwatch.ingest import limits
from wearwatch.ingest.values.dates import read_time
from wearwatch.ingest.values.texts import read_identifier, read_name, read_note, read_severity
from wearwatch.model.events import ALL_COMPONENTS, DEFAULT_SEVERITY, Event, Kind
from wearwatch.model.records import Record

_Hours = Annotated[float, msgspec.Meta(ge=0, le=limits.HOURS)]
_KINDS = {kind.word: kind for kind in Kind if kind != Kind.VOID}
_MOST_REMEMBERED = 1 << 17


class _Message(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    time: str | int | float
    asset: str
    id: str | int | None = None
    kind: str = "failure"
    component: str | None = None
    source: str | None = None
    revision: Annotated[float, msgspec.Meta(ge=-1e30, le=1e30)] | None = None
    order: str | int | None = None
    mode: str | None = None
    cause: str | None = None
    owner: str | None = None
    note: str | None = None
    severity: str | None = None
    renewed: bool = True
    downtime_hours: _Hours | None = None
    labour_hours: _Hours | None = None
    cost: Annotated[float, msgspec.Meta(ge=-limits.COST, le=limits.COST)] | None = None
    meter_hours: _Hours | None = None
    meter: Annotated[float, msgspec.Meta(ge=0, le=limits.METER)] | None = None


class _ReadCache(dict[str | None, Any]):
    def __init__(self, read: Callable[[object], Any]) -> None:
        self.read = read

    def __missing__(self, cell: str | None) -> Any:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        return self.setdefault(cell, self.read(cell))


_decode = msgspec.json.Decoder(_Message).decode
_names = _ReadCache(read_name)
_severities = _ReadCache(lambda cell: read_severity(read_name(cell)) or DEFAULT_SEVERITY)


def plain_event(record: Record, zone: tzinfo) -> Event | None:
    """Build the event of a plain message, or None where it takes the full mapping."""
    if record.payload is None or len(record.payload) > limits.MESSAGE_BYTES:
        return None
    try:
        message = _decode(record.payload)
        time, asset, component = read_time(message.time, zone), _names[message.asset], _names[message.component]
        if time is None or asset is None or component == ALL_COMPONENTS:
            return None
        return Event(
            time,
            asset,
            read_identifier(message.id) or record.fallback_id,
            _KINDS[message.kind],
            component,
            (message.source and read_identifier(message.source)) or "",
            message.revision,
            None if message.order is None else read_identifier(message.order),
            _names[message.mode],
            _names[message.cause],
            _names[message.owner],
            None if message.note is None else read_note(message.note),
            _severities[message.severity],
            message.renewed,
            message.downtime_hours,
            message.labour_hours,
            message.cost,
            1,
            None,
            message.meter_hours,
            None,
            message.meter,
        )
    except (ValueError, KeyError, RecursionError, msgspec.MsgspecError):
        return None
