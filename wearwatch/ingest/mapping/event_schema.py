"""The JSON Schema of an event, for the people who write producers."""

from typing import Any

from wearwatch.ingest import limits
from wearwatch.model.events import Kind


def event_schema() -> dict[str, Any]:
    """Build the event in its own shape, as it needs no mapping. Ingest also takes looser spellings than these."""
    severities = ["I", "II", "III", "IV", "catastrophic", "critical", "marginal", "negligible", None]
    properties = {
        "time": _time("When it happened: RFC 3339, or epoch seconds or milliseconds. Without an offset it is local."),
        "asset": _name("The machine.") | {"type": ["string", "integer"], "minLength": 1},
        "component": _name("The part.") | {"not": {"const": "*"}},
        "kind": {"enum": [*(kind.word for kind in Kind), None], "default": "failure", "description": "What happened."},
        "id": _name("With `source`, names the event. Sending it again with other content corrects it."),
        "source": _name("The system whose id this is."),
        "revision": _time('A number, a last-changed time or "latest". Of two versions of an event, the higher holds.'),
        "order": _name("A work order. Its rows for one component are one failure."),
        "mode": _name("The failure mode."),
        "cause": _name("The cause."),
        "owner": _name("The department that owns the downtime."),
        "note": {"type": ["string", "null"], "maxLength": limits.FIELD_CHARACTERS, "description": "Free text."},
        "severity": {
            "anyOf": [{"enum": severities}, {"type": "number", "exclusiveMinimum": 0, "maximum": 1}],
            "default": "III",
            "description": "The FMECA class, or its weight.",
        },
        "renewed": {"type": ["boolean", "null"], "default": True, "description": "Whether a new part was put in."},
        "downtime_hours": _hours("How long the stop lasted. Leave it out where that is unknown."),
        "end": _time("When the stop ended, instead of `downtime_hours`."),
        "labour_hours": _hours("The work that the repair took."),
        "cost": _number("What the repair cost. A credit is negative.", -limits.COST, limits.COST),
        "count": _number("With `since`, the failures in a tally.", 0, limits.COUNT) | {"type": ["integer", "null"]},
        "since": _time("With `count`, the start of the tally's period, which ends at `time`."),
        "meter_hours": _hours("The asset's running-hour meter."),
        "meter": _number("The asset's meter in its `meter_unit`, such as km or cycles.", 0, limits.METER),
        "factors": {
            "type": ["object", "null"],
            "additionalProperties": {"type": ["number", "string", "boolean", "null"]},
            "maxProperties": limits.FACTORS,
            "description": "Operating conditions, by name.",
        },
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "wearwatch event",
        "type": "object",
        "properties": properties,
        "if": {"properties": {"kind": {"const": "void"}}, "required": ["kind"]},
        "then": {"required": ["id"]},
        "else": {"required": ["time", "asset"], "properties": {"time": {"type": ["string", "number"]}}},
        "examples": [{"time": "2025-03-19T06:40:00Z", "asset": "crane-1", "component": "O-ring", "id": "4711"}],
    }


def _name(description: str) -> dict[str, Any]:
    return {"type": ["string", "integer", "null"], "maxLength": limits.NAME_CHARACTERS, "description": description}


def _time(description: str) -> dict[str, Any]:
    return {"type": ["string", "number", "null"], "description": description}


def _number(description: str, least: float, most: float) -> dict[str, Any]:
    return {"type": ["number", "null"], "minimum": least, "maximum": most, "description": description}


def _hours(description: str) -> dict[str, Any]:
    return _number(description, 0, limits.HOURS)
