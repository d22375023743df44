"""Correct the events by hand: take out one or many, and bring them back. Each is noted as an action."""

from datetime import tzinfo

from wearwatch.config import Config
from wearwatch.errors import InputError
from wearwatch.ingest.sources.posted_events import record_event
from wearwatch.model.events import Event, Kind
from wearwatch.store import withdrawing
from wearwatch.store.action_log import Action, Actor, add_action, last_action, mark_undone, read_action
from wearwatch.store.database import Database
from wearwatch.store.stored_events import find_event, find_versions
from wearwatch.store.withdrawing import Found, Selection
from wearwatch.support.times import show_moment
from wearwatch.support.words import show_count, show_names

_UNDONE = " action"
"""The source of an undo's target. No event has it, since sources are trimmed."""


def describe_event(event: Event, zone: tzinfo) -> str:
    """Name an event in a sentence: the failure event of pump, Seal on 19 Mar 2025, 08:30."""
    what = ", ".join(filter(None, (event.asset, event.component)))
    return f"the {event.kind.word} event of {what} on {show_moment(event.time, zone)}"


def note_recorded(db: Database, event: Event, actor: Actor, zone: tzinfo) -> Action:
    """Note that a person has entered this event."""
    words = f"Recorded {describe_event(event, zone)}"
    return add_action(db, actor, "record", event.asset, words, target=event.id, source=event.source, note=event.note)


def void_event(
    db: Database, config: Config, source: str, event_id: str, actor: Actor, *, restored_only: bool = False
) -> tuple[Event, Action | None]:
    """Void an event with the `restored` that shares its id, or only that. Voiding it again changes nothing.

    Gives the event, and the action unless its producer had taken it out. A producer's void may come before its
    event, but from a person that is a typo.
    """
    with db.transaction():
        holding, every = (
            [one for one in events if one.kind == Kind.RESTORED or not restored_only]
            for events in find_versions(db, source, event_id)
        )
        if not every:
            of_source = f' and the source "{source}"' if source else ""
            raise InputError(
                f'No event has the id "{event_id}"{of_source}. '
                "The asset's page and `wearwatch export` show each event's id and source."
            )
        event = min(holding or every[::-1], key=lambda one: one.kind == Kind.RESTORED)
        if not holding:
            last = last_action(db, event_id, source)
            return event, last if last and last.can_be_undone else None
        words = f"Voided {describe_event(event, config.zone)}{', with its restored' if len(holding) > 1 else ''}"
        action = add_action(db, actor, "void", event.asset, words, target=event_id, source=source)
        if restored_only:
            withdrawing.withdraw_records(db, withdrawing.versions_of(db, [event]), action.number)
        else:
            record_event(db, config, kind="void", id=event.id, source=event.source)
    return event, action


def withdraw_events(db: Database, selection: Selection, actor: Actor, note: str | None) -> tuple[Found, Action | None]:
    """Take out the events that the selection means, if there are any."""
    with db.transaction():
        found = withdrawing.find_events(db, selection)
        if not found.numbers:
            return found, None
        names = [name for name, _ in found.assets.most_common()]
        words = f"Withdrew {show_count(found.assets.total(), 'event')} of {show_names(names)}"
        action = add_action(db, actor, "withdraw", names[0] if len(names) == 1 else "", words, note=note)
        withdrawing.withdraw_records(db, found.numbers, action.number)
    return found, action


def undo_action(db: Database, number: int, actor: Actor) -> Action:
    """Bring back what a void or a withdrawal took out. Undoing it again changes nothing."""
    with db.transaction():
        action = read_action(db, number)
        if action is None or action.verb not in ("void", "withdraw"):
            raise InputError(f"Action {number} is no void and no withdrawal. See `wearwatch actions`.")
        if action.final:
            if earlier := last_action(db, str(number), _UNDONE):
                return earlier
            raise InputError(f"Action {number} can't be undone: [retention] has deleted its events. Send them again.")
        if not withdrawing.restore_records(db, number):
            withdrawing.delete_voids_by_hand(db, (action.source, action.target))
        if action.verb == "void" and find_event(db, action.source, action.target) is None:
            raise InputError("The event has also been taken out by its producer or by another action, so it stays out.")
        mark_undone(db, action)
        words = f"Undid action {number} ({action.words})"
        return add_action(db, actor, "undo", action.asset_key, words, target=str(number), source=_UNDONE)
