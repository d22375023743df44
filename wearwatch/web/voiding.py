"""Withdrawing a wrong event, for the page and for the command."""

from wearwatch.config import Config
from wearwatch.errors import InputError
from wearwatch.ingest.sources.posted_events import record_event
from wearwatch.model.events import Event
from wearwatch.store.database import Database
from wearwatch.store.stored_events import find_event


def void_event(db: Database, config: Config, source: str, event_id: str) -> Event:
    """Void the event and return it. A producer's void may come before its event, but from a person that is a typo."""
    with db.transaction():
        event = find_event(db, source, event_id)
        if event is None:
            of_source = f' and the source "{source}"' if source else ""
            raise InputError(
                f'No event has the id "{event_id}"{of_source}, or it is void already. '
                "The asset's page and `wearwatch export` show each event's id and source."
            )
        record_event(db, config, kind="void", id=event.id, source=event.source)
    return event
