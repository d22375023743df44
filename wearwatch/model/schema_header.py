"""The header of the Confluent wire format: a zero, and the id of the message's schema in four bytes."""

SCHEMA_HEADER_BYTES = 5


def schema_id(payload: bytes | None) -> int | None:
    """Read the id in a message's schema header. Ids stay below 2²⁴, which tells the header from text in UTF-16."""
    if payload and payload.startswith(b"\0\0") and len(payload) >= SCHEMA_HEADER_BYTES:
        return int.from_bytes(payload[1:SCHEMA_HEADER_BYTES])
    return None
