"""One Avro value as JSON, by the schema that it was written with."""

from collections.abc import Callable, Sequence
from io import BytesIO
from typing import Any

import msgspec

from wearwatch.errors import WearwatchError

_encode = msgspec.json.Encoder(decimal_format="number").encode


def require_fastavro() -> Any:
    """Import the driver, or name the command that installs it."""
    try:
        import fastavro
    except ModuleNotFoundError:
        raise WearwatchError("Avro needs the package fastavro. Run: pip install 'wearwatch[avro]'") from None
    return fastavro


def avro_reader(schema: str, references: Sequence[str]) -> Callable[[bytes], bytes]:
    """Build the function that turns a value into JSON. Both raise ValueError with the reason.

    A union gives its bare value, a time or a date its ISO text, and a decimal its number.
    """
    fastavro = require_fastavro()
    named: dict[str, Any] = {}
    try:
        for text in references:
            fastavro.parse_schema(msgspec.json.decode(text), named)
        parsed = fastavro.parse_schema(msgspec.json.decode(schema), named)
        _takes_bytes(parsed, named, (), {})
    except Exception as error:  # fastavro's errors share no base.
        raise ValueError(f"can't be used: {error}") from None
    read = fastavro.schemaless_reader

    def as_json(value: bytes) -> bytes:
        stream = BytesIO(value)
        try:
            message = _encode(read(stream, parsed))
        except Exception as error:
            raise ValueError(f"does not fit it ({type(error).__name__}); check the producer's serializer") from None
        if stream.tell() < len(value):
            raise ValueError("does not fit it (bytes are left over); check the producer's serializer")
        return message

    return as_json


def _takes_bytes(schema: Any, named: dict[str, Any], within: tuple[str, ...], known: dict[str, bool]) -> bool:
    """Tell whether every value of a type takes at least a byte.

    Refuse the types under which a few bad bytes would exhaust the stack or the memory.
    """
    if isinstance(schema, list):
        return bool([_takes_bytes(branch, named, within, known) for branch in schema])
    if isinstance(schema, str):
        if schema in within:
            raise ValueError(f"the type {schema} holds itself; send flat events")
        if schema not in known:
            known[schema] = _takes_bytes(named[schema], named, within, known) if schema in named else schema != "null"
        return known[schema]
    kind = schema["type"]
    if kind in ("record", "error"):
        fields = [_takes_bytes(field["type"], named, (*within, schema["name"]), known) for field in schema["fields"]]
        return any(fields)
    if kind == "array" and not _takes_bytes(schema["items"], named, within, known):
        raise ValueError("it has an array whose items are empty; leave that out")
    if kind == "map":
        _takes_bytes(schema["values"], named, within, known)
    return bool(kind != "null" and schema.get("size", 1))
