"""Finished events: what `export` and `publish` write. They carry a mark, and are not mapped again."""

from datetime import UTC
from typing import Any

import msgspec

from wearwatch.config.mapping import FIELDS
from wearwatch.ingest.mapping.layout import MARK
from wearwatch.model.events import SEVERITY_WEIGHTS, Event, Kind
from wearwatch.support.spreadsheets import Cell
from wearwatch.support.times import local_time

COLUMNS = (*(field for field in FIELDS if field not in ("end", "meter")), MARK, "meter")
"""A new column comes last, for programs that read an export by position."""
_SEVERITIES = {weight: numeral for numeral, weight in SEVERITY_WEIGHTS.items()}


def finished_fields(event: Event) -> dict[str, Any]:
    """Write the event in the words of the interface, without what is unknown or the default."""
    fields: dict[str, Any] = msgspec.to_builtins(event)
    fields["kind"] = event.kind.word
    if "severity" in fields:
        fields["severity"] = _SEVERITIES.get(event.severity, event.severity)
    if event.since is not None:
        fields |= {"since": local_time(event.since, UTC), "count": event.count}
    if event.kind == Kind.VOID:
        del fields["time"], fields["asset"]
    else:
        fields["time"] = local_time(event.time, UTC)
    fields[MARK] = 1
    return fields


def encode_finished(event: Event) -> bytes:
    """Write the event as one line of JSON."""
    return msgspec.json.encode(finished_fields(event))


def finished_row(event: Event) -> list[Cell]:
    """Write the event as the cells under `COLUMNS`."""
    fields = finished_fields(event)
    if event.factors:
        fields["factors"] = msgspec.json.encode(event.factors).decode()
    return [fields.get(column) for column in COLUMNS]
