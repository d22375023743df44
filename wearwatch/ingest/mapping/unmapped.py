"""The message in which `publish` passes on a row that gave no event, so that the database still accounts for it."""

from typing import Any

import msgspec

from wearwatch.ingest.mapping.layout import MARK, FileLayout
from wearwatch.model.events import Event, name_key
from wearwatch.model.records import Ignored, Origin, Record, Rejected, Sighting

_LONGEST_ROW_BYTES = 100_000
"""A row may be larger than a broker takes."""


def encode_unmapped(origin: Origin, record: Record, outcome: Ignored | Rejected) -> bytes:
    """Write the row with its place and reason, as one line of JSON."""
    payload, header = record.payload or b"", msgspec.json.decode(origin.layout or "{}", type=FileLayout).header
    message: dict[str, object] = {MARK: 1, "row": payload[:_LONGEST_ROW_BYTES].decode(errors="replace")}
    if header and len(payload) <= _LONGEST_ROW_BYTES:
        message |= {"row": msgspec.Raw(payload), "header": header}
    if isinstance(outcome, Ignored):
        message |= {"ignored": outcome.reason, "version_of": outcome.version_of, "seen": outcome.seen}
    else:
        message["rejected"] = outcome.reason
    return msgspec.json.encode(message | {"place": origin.place(record.position), "row_id": record.fallback_id})


def named_cells(origin: Origin, payload: str) -> dict[str, str] | None:
    """Pair the filled cells of a table's row with their columns, also where it was published. None for a message."""
    try:
        header, row = msgspec.json.decode(origin.layout or "{}", type=FileLayout).header, msgspec.json.decode(payload)
    except (msgspec.MsgspecError, RecursionError):
        return None
    if isinstance(row, dict) and row.get(MARK) == 1:
        header, row = row.get("header"), row.get("row")
    if not isinstance(header, list | tuple) or not isinstance(row, list):
        return None
    names = [*map(str, header), *(f"column {number + 1}" for number in range(len(header), len(row)))]
    return {name: str(cell) for name, cell in zip(names, row, strict=False) if cell not in ("", None)}


def read_unmapped(message: dict[str, Any]) -> Ignored | Rejected | None:
    """Return the outcome that such a message carries; None for any other message."""
    if message.get(MARK) != 1 or not isinstance(row_id := message.get("row_id"), str):
        return None
    reason = f"{message.get('ignored', message.get('rejected'))} (published from {message.get('place')})"
    if "ignored" not in message:
        return Rejected(reason, row_id) if "rejected" in message else None
    try:
        version_of = msgspec.convert(message.get("version_of"), Event | None)
        seen = msgspec.convert(message.get("seen"), Sighting | None)
        return Ignored(reason, row_id, version_of, seen and Sighting(seen.time, name_key(seen.asset)))
    except msgspec.ValidationError as error:
        return Rejected(f'"version_of" or "seen" is not as `publish` writes it: {error}')
