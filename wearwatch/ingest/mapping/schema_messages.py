"""Map Kafka messages that begin with a schema header: Avro, or JSON.

The schemas of a batch are kept as its origin's layout, so that its records can be mapped again with no registry.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import msgspec

from wearwatch.ingest import limits
from wearwatch.ingest.formats.avro import avro_reader
from wearwatch.model.records import Outcome, Record, Rejected
from wearwatch.model.schema_header import SCHEMA_HEADER_BYTES, schema_id


class Schema(msgspec.Struct, frozen=True, omit_defaults=True):
    """A schema from the registry. Only Avro needs its text."""

    type: str
    text: str = ""
    references: tuple[str, ...] = ()
    """The schemas of the named types that it uses, each after those that it needs itself."""


class _Layout(msgspec.Struct):
    schemas: dict[int, Schema] = {}


def write_layout(schemas: dict[int, Schema]) -> str:
    """Write the layout that holds these schemas, by id."""
    return msgspec.json.encode(_Layout(dict(sorted(schemas.items())))).decode() if schemas else ""


@lru_cache(maxsize=64)
def read_layout(layout: str) -> dict[int, Schema]:
    """Read the schemas of a layout, by id."""
    return msgspec.json.decode(layout or "{}", type=_Layout).schemas


def map_with_schemas(
    layout: str, records: Sequence[Record], map_json: Callable[[Sequence[Record]], Sequence[Outcome]]
) -> Sequence[Outcome]:
    """Turn the messages that have a header into JSON, and map them with the others."""
    ids = [schema_id(record.payload) for record in records]
    schemas = read_layout(layout)
    readers = {number: _reader(schemas.get(number)) for number in set(ids) if number is not None}
    if not readers:
        return map_json(records)
    plain, rejects = list(records), {}
    for index, (number, record) in enumerate(zip(ids, records, strict=True)):
        if number is not None and record.payload and len(record.payload) <= limits.MESSAGE_BYTES:
            try:
                payload = readers[number](record.payload[SCHEMA_HEADER_BYTES:])
            except ValueError as error:
                payload, rejects[index] = (
                    None,
                    Rejected(f"the message names schema {number} of a registry, but {error}"),
                )
            plain[index] = Record(record.position, payload, record.fallback_id)
    return [rejects.get(index, outcome) for index, outcome in enumerate(map_json(plain))]


@lru_cache(maxsize=256)
def _reader(schema: Schema | None) -> Callable[[bytes], bytes]:
    """Build the function that turns a message's body into JSON, or raises ValueError."""
    if schema is None:
        return _json_if_it_is
    if schema.type == "JSON":
        return bytes
    if schema.type != "AVRO":
        return _refusal(f"that is {schema.type.title()}, which wearwatch does not read; have the producer write Avro")
    try:
        return avro_reader(schema.text, schema.references)
    except ValueError as error:
        return _refusal(f"that {error}")


def _json_if_it_is(body: bytes) -> bytes:
    if body.startswith(b"{") and body.rstrip().endswith(b"}"):
        return body
    raise ValueError(
        "that is not at hand; for Avro, set schema_registry in [kafka] to the producer's registry, "
        "let the service fetch the schema, then rebuild"
    )


def _refusal(reason: str) -> Callable[[bytes], bytes]:
    def refuse(body: bytes) -> bytes:
        raise ValueError(reason)

    return refuse
