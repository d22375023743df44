"""The forms in which the tables hold records and events."""

from typing import Final

import msgspec

from wearwatch.model.events import Event

# What became of a record. The numbers are stored, and the first migration's indexes name them.
HOLDS: Final = 0
WITHDRAWN: Final = 1  # Corrected, voided, replaced, or a copy of one that holds.
VOID: Final = 2
IGNORED: Final = 3
REJECTED: Final = 4

encode_event = msgspec.json.Encoder().encode
decode_event = msgspec.json.Decoder(Event).decode


def in_state(state: int) -> str:
    """Write the SQL condition for a state other than `HOLDS`, so that SQLite uses the partial index."""
    return f"state > {HOLDS} AND state = {state}"


def storable(text: str) -> str:
    """Escape lone surrogates, which a file's name may have."""
    return text.encode(errors="backslashreplace").decode()
