"""Who acknowledged, snoozed, recorded, voided or withdrew what."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from wearwatch.model.events import name_key
from wearwatch.store.database import Database
from wearwatch.store.row_formats import storable

Verb = Literal["acknowledge", "snooze", "lift", "record", "void", "withdraw", "undo", "pin"]

NAME_CHARACTERS = 60


class Actor(NamedTuple):
    """Who acts and when. The name is whatever they typed, if anything."""

    at: float
    name: str | None = None


class Action(NamedTuple):
    """One thing that a person did."""

    number: int
    at: float
    verb: Verb
    asset_key: str
    """Empty where it concerns several assets."""
    target: str
    """The id of the alert or of the event."""
    source: str
    words: str
    """What was done, as a sentence without its full stop."""
    who: str | None
    note: str | None
    final: bool
    """Whether it was undone, or its records are deleted."""

    @property
    def can_be_undone(self) -> bool:
        """Whether it took events out that `undo` can bring back."""
        return self.verb in ("void", "withdraw") and not self.final


def add_action(
    db: Database,
    actor: Actor,
    verb: Verb,
    asset: str,
    words: str,
    *,
    target: str = "",
    source: str = "",
    note: str | None = None,
) -> Action:
    """Store an action, inside the transaction that carries it out."""
    who = storable(" ".join((actor.name or "").split())[:NAME_CHARACTERS]) or None
    fields = (actor.at, verb, name_key(asset), target, source, storable(words), who, note or None, False)
    number = db.execute("INSERT INTO actions VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)", fields).lastrowid
    return Action(number or 0, *fields)


def mark_undone(db: Database, action: Action) -> None:
    """Note that an action was undone."""
    db.execute("UPDATE actions SET final = 1 WHERE number = ?", [action.number])


def read_action(db: Database, number: int) -> Action | None:
    """Read the action with this number."""
    return next(iter(_select(db, "number = ?", [number], 1)), None) if 0 < number < 1 << 63 else None


def read_actions(db: Database, asset: str | None, limit: int) -> list[Action]:
    """Read the latest actions on one asset or on all. The newest comes first."""
    return _select(db, "1", [], limit) if asset is None else _select(db, "asset_key = ?", [name_key(asset)], limit)


def last_action(db: Database, target: str, source: str = "") -> Action | None:
    """Read the latest action on an alert or an event."""
    return next(iter(_select(db, "target = ? AND source = ?", [target, source], 1)), None)


def _select(db: Database, where: str, parameters: Sequence[Any], limit: int) -> list[Action]:
    rows = db.execute(f"SELECT * FROM actions WHERE {where} ORDER BY number DESC LIMIT ?", [*parameters, limit])
    return [Action._make((*fields, bool(final))) for *fields, final in rows]
