"""Where each source stands, and what it last reported, for the other processes to read."""

import math
import time
from typing import NamedTuple, TypeVar

import msgspec

from wearwatch.store.database import Database

Position = TypeVar("Position", bound=msgspec.Struct)


class SourceState(NamedTuple):
    """A source's last report. Times are epoch seconds; None is never."""

    checked: float | None = None
    """When it last reported, with or without an error."""
    complete_until: float | None = None
    """Everything that the source held at this time is stored."""
    error: str | None = None
    harmless: bool = False
    """Whether the error keeps no event back, as when a topic has yet to be made."""
    backlog: int | None = None
    """The records that were yet to be read at the last contact, where the source can tell."""


def read_state(db: Database, name: str) -> SourceState:
    """Read the last report of one source."""
    query = "SELECT checked, complete_until, error, harmless, backlog FROM sources WHERE name = ?"
    checked, complete, error, harmless, backlog = db.execute(query, [name]).fetchone() or SourceState()
    return SourceState(checked, complete, error, bool(harmless), backlog)


def read_complete_times(db: Database) -> dict[str, float]:
    """Read how far each source that ever reported is complete: minus infinity where it has never caught up."""
    rows = db.execute("SELECT name, complete_until FROM sources")
    return {name: -math.inf if until is None else until for name, until in rows}


def save_state(
    db: Database,
    name: str,
    *,
    error: str | None,
    complete_until: float | None = None,
    harmless: bool = False,
    backlog: int | None = None,
) -> None:
    """Save a source's present error, if any. The time and the backlog stay as they were unless they are given."""
    db.execute(
        "INSERT INTO sources (name, checked, complete_until, error, harmless, backlog) VALUES (?, ?, ?, ?, ?, ?) "
        "ON CONFLICT (name) DO UPDATE SET "
        "checked = excluded.checked, error = excluded.error, harmless = excluded.harmless, "
        "complete_until = coalesce(excluded.complete_until, complete_until), "
        "backlog = coalesce(excluded.backlog, backlog)",
        (name, time.time(), complete_until, error, harmless, backlog),
    )


def read_position(db: Database, name: str, kind: str, shape: type[Position]) -> Position:
    """Read where a source stands. One that has never read anything gets the defaults of `shape`."""
    stored = db.value("SELECT position FROM source_positions WHERE source = ? AND kind = ?", (name, kind))
    return msgspec.json.decode(stored or b"{}", type=shape)


def save_position(db: Database, name: str, kind: str, position: msgspec.Struct) -> None:
    """Save where a source stands. Call it in the transaction that adds its records."""
    db.execute("REPLACE INTO source_positions VALUES (?, ?, ?)", (name, kind, msgspec.json.encode(position)))
