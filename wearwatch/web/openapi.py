"""The OpenAPI description of the routes in `api`."""

from functools import cache
from typing import Any

import msgspec

from wearwatch import __version__
from wearwatch.ingest.limits import MIB, REQUEST_BYTES
from wearwatch.ingest.mapping.event_schema import event_schema
from wearwatch.planning.plan_results import Plan
from wearwatch.store.loading import Status
from wearwatch.web.answers import Failure, Health, Receipt, Trend

Json = dict[str, Any]

_SCHEMAS = "#/components/schemas/{name}"


@cache
def describe_api() -> Json:
    """Build the OpenAPI 3.1 document."""
    _, schemas = msgspec.json.schema_components([Status, Trend, Plan, Receipt, Health, Failure], ref_template=_SCHEMAS)
    event = {key: value for key, value in event_schema().items() if key not in ("$schema", "$id")}
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "wearwatch",
            "version": __version__,
            "description": "Times are RFC 3339 in UTC. What is unknown or never comes is null.",
        },
        "servers": [{"url": "."}],
        "security": [{"token": []}, {}],
        "paths": _paths(),
        "components": {
            "schemas": schemas | {"Event": event},
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer", "description": "Needed once `[http]` has a `token`."}
            },
        },
    }


def _paths() -> Json:
    document = _answer("The document.", {"type": "object"})
    metrics = {"description": "The Prometheus text format.", "content": {"text/plain": {"schema": {"type": "string"}}}}
    reading = {
        "/api/v1/status": _guarded("getStatus", "As `wearwatch analyze --json`", _answer("The plant.", _ref("Status"))),
        "/api/v1/history": _get_history(),
        "/api/v1/plan": _guarded("getPlan", "As `wearwatch plan --json`", _answer("The latest plan.", _ref("Plan"))),
        "/api/v1/event.schema.json": _guarded("getEventSchema", "The JSON Schema of an event", document),
        "/openapi.json": _guarded("getOpenApi", "This description", document),
        "/metrics": _guarded("getMetrics", "Metrics for Prometheus", metrics),
        "/healthz": _open("getHealth", "Whether the process answers", {"200": "It does."}),
        "/readyz": _open("getReadiness", "Whether the assessments are current", {"200": "Yes.", "503": "No."}),
    }
    return {"/api/v1/events": {"post": _post_events()}} | {path: {"get": get} for path, get in reading.items()}


def _get_history() -> Json:
    operation = _guarded(
        "getHistory", "What the refits have said of a component", _answer("The points.", _ref("Trend"))
    )
    text = {"in": "query", "schema": {"type": "string"}}
    operation["parameters"] = [
        {"name": "asset", "required": True, **text},
        {"name": "component", "description": "Default: the critical one. Empty is the failures without one.", **text},
    ]
    operation["responses"]["404"] = _failure("There is no such asset or component.")
    return operation


def _post_events() -> Json:
    stored = _answer("The events are committed. Some may have been rejected.", _ref("Receipt"))
    operation = _guarded("postEvents", "Store one event, an array, or JSON Lines", stored)
    operation["requestBody"] = {
        "required": True,
        "description": "The config's `[columns]` and `[kinds]` apply. The body may have `Content-Encoding: gzip`.",
        "content": {
            "application/json": {
                "schema": {"oneOf": [_ref("Event"), {"type": "array", "items": _ref("Event")}]},
                "example": {"id": "WO-1042", "time": "2025-03-19T08:30:00Z", "asset": "crane-1", "component": "O-ring"},
            },
            "application/x-ndjson": {"schema": {"type": "string", "description": "One event a line."}},
        },
    }
    operation["responses"] |= {
        "400": _answer("No event could be read.", {"anyOf": [_ref("Receipt"), _ref("Failure")]}),
        "413": _failure(f"The body is over {REQUEST_BYTES // MIB} MiB, packed or unpacked."),
        "415": _failure("The Content-Encoding is not gzip."),
    }
    return operation


def _guarded(name: str, summary: str, success: Json) -> Json:
    responses = {
        "200": success,
        "401": _failure("The token is missing or wrong."),
        "403": _failure("The request came from another site's page, or under an unknown host name."),
        "503": _failure("The database can't be used, or the answer is not ready. Try again."),
    }
    return {"operationId": name, "summary": summary, "responses": responses}


def _open(name: str, summary: str, meanings: dict[str, str]) -> Json:
    responses = {status: _answer(meaning, _ref("Health")) for status, meaning in meanings.items()}
    return {"operationId": name, "summary": summary, "security": [], "responses": responses}


def _failure(description: str) -> Json:
    return _answer(description, _ref("Failure"))


def _answer(description: str, schema: Json) -> Json:
    return {"description": description, "content": {"application/json": {"schema": schema}}}


def _ref(name: str) -> Json:
    return {"$ref": _SCHEMAS.format(name=name)}
