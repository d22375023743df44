"""JSON: one message, and files or requests of many."""

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

import msgspec

from wearwatch.errors import InputError
from wearwatch.ingest import limits
from wearwatch.ingest.formats.containers import other_format
from wearwatch.ingest.formats.encodings import read_lines

_decode = msgspec.json.Decoder().decode
_scan = json.JSONDecoder(strict=False, parse_int=str).raw_decode
_BETWEEN_VALUES = re.compile(r"[\s,]*")
_TOO_DEEP = f"the JSON is nested deeper than the limit of {limits.NESTING} levels"
_CONTAINERS = frozenset({dict, list})


def read_message(payload: bytes) -> dict[str, Any]:
    """Read the JSON object in a message, with nested values also under keys like `a.b`. Raises ValueError."""
    if len(payload) > limits.MESSAGE_BYTES:
        raise ValueError(f"the message has {len(payload):,} bytes, more than the limit of 1 MiB")
    try:
        message = _decode(payload)
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    except (ValueError, msgspec.MsgspecError) as error:
        message = _read_leniently(payload, error)
    if type(message) is not dict:
        found = "an array" if isinstance(message, list) else "a single value"
        raise ValueError(f"the message is {found}, not a JSON object; send one object for each event")
    if _CONTAINERS.isdisjoint(map(type, message.values())):
        return _with_few_keys(message)
    if message.keys() == {"schema", "payload"} and isinstance(message["payload"], dict):
        message = message["payload"]  # The envelope of Kafka Connect.
    flat = dict(message)
    for key, value in message.items():
        _flatten(key, value, flat, 2)
    return _with_few_keys(flat)


def _with_few_keys(message: dict[str, Any]) -> dict[str, Any]:
    if len("".join(message)) > limits.KEY_CHARACTERS:
        raise ValueError(
            f"the message's keys together are longer than the limit of {limits.KEY_CHARACTERS:,} characters"
        )
    return message


def _flatten(path: str, value: Any, flat: dict[str, Any], depth: int) -> None:
    if type(value) not in _CONTAINERS:
        return
    if depth > limits.NESTING:
        raise ValueError(_TOO_DEEP)
    if len(path) > limits.NAME_CHARACTERS:
        return
    for key, item in value.items() if isinstance(value, dict) else enumerate(value[:20]):
        flat.setdefault(f"{path}.{key}", item)
        _flatten(f"{path}.{key}", item, flat, depth + 1)


def _read_leniently(payload: bytes, error: Exception) -> Any:
    """Take what Python and Windows write as JSON too: NaN for an unknown number, a byte-order mark, UTF-16."""
    try:
        value = json.loads(payload, parse_constant=lambda word: None if word == "NaN" else word, strict=False)
        msgspec.json.encode(value)  # Refuses half a surrogate pair.
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    except ValueError:
        raise ValueError(_what_it_is(payload, error)) from None
    return value


def _what_it_is(payload: bytes, error: Exception) -> str:
    other = other_format(payload)
    if len(payload) > 5 and payload.startswith(b"\x00\x00"):
        other = f"Avro or Protobuf from a schema registry (schema id {int.from_bytes(payload[1:5])})"
    elif payload.startswith(b"\xc3\x01"):
        other = "Avro"
    elif payload.startswith(b"\x1f\x8b"):
        other = "compressed with gzip by its producer"
    elif payload.lstrip().startswith(b"<"):
        other = "XML"
    elif (
        not other
        and not payload.lstrip().startswith((b"{", b"["))
        and re.search(rb"[\x00-\x08\x80-\x9f]", payload[:200])
    ):
        other = "binary, such as Avro, Protobuf or MessagePack"
    if other:
        return f"the message is {other}, which wearwatch does not read; have the producer write JSON"
    if isinstance(error, UnicodeError):
        return "the message is not valid JSON: its text is not UTF-8"
    return f"the message is not valid JSON: {str(error).removeprefix('JSON is malformed: ').lower()}"


def split_messages(text: TextIO, name: str) -> Iterator[tuple[int, bytes]]:
    """Yield the number and the text of each event in JSON Lines, an array, or an object that holds one array."""
    lines = [line.strip() for line in text.read(limits.MIB).split("\n")[:50] if line.strip()]
    text.seek(0)
    one_a_line = sum(line.startswith("{") and line.endswith("}") for line in lines)
    if len(lines) > 1 and one_a_line >= len(lines) / 2 and not re.fullmatch(r"\{|.*\[|\[.*[^\]]", lines[0]):
        stripped = ((n, line.strip("\ufeff \t\x1a\x1e,")) for n, line in enumerate(read_lines(text, name), 1))
        return (
            (number, line.encode()) for number, line in stripped if line and not line.startswith(("#", "//", "```"))
        )
    return enumerate(_values(text, name), 1)


def _values(text: TextIO, name: str) -> Iterator[bytes]:
    buffer, at, count, in_array = "", 0, 0, False
    while True:
        at = _BETWEEN_VALUES.match(buffer, at).end()  # type: ignore[union-attr]
        if buffer[at : at + 1] == ("]" if in_array else "["):
            at, in_array = at + 1, not in_array
            continue
        try:
            value, end = _scan(buffer, at)
        except RecursionError:
            raise InputError(f"{name}: {_TOO_DEEP}.") from None
        except json.JSONDecodeError as error:
            if len(buffer) - at > 4 * limits.REQUEST_BYTES:
                raise InputError(f"{name} is broken or too large for one JSON value. Write JSON Lines.") from None
            if more := text.read(max(limits.MIB, len(buffer) - at)):
                buffer, at = buffer[at:] + more, 0
                continue
            if at == len(buffer) and not in_array:
                return
            cause = "it ends too early" if error.pos >= len(buffer) else error.msg.lower().removesuffix(" at")
            raise InputError(f"{name} is not valid JSON at event {count + 1}: {cause}. Export it again.") from None
        source, at = buffer[at:end].encode(), end
        for message in [source] if in_array else _unwrapped(value, source):
            count += 1
            yield message


def _unwrapped(value: Any, source: bytes) -> list[bytes]:
    """Unwrap the events in an answer such as {"value": […]} or {"d": {"results": […]}}, or else the object itself."""
    if not isinstance(value, dict) or {"time", "asset"} & value.keys():
        return [source]
    arrays = [key for key, item in value.items() if isinstance(item, list) and item and isinstance(item[0], dict)]
    try:
        if len(value) == 1 and not arrays:
            [(key, item)] = value.items()
            inner = _unwrapped(item, own := bytes(msgspec.json.decode(source, type=dict[str, msgspec.Raw])[key]))
            return [source] if inner == [own] else inner
        if len(arrays) == 1 and len(value) <= 6:
            array = msgspec.json.decode(source, type=dict[str, msgspec.Raw])[arrays[0]]
            return [bytes(item) for item in msgspec.json.decode(array, type=list[msgspec.Raw])]
    except (msgspec.MsgspecError, RecursionError):
        pass
    return [source]
