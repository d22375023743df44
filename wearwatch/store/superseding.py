"""An ignored row that is a later version of a stored event, such as a work order that was cancelled since."""

import math

from wearwatch.events import Event, Kind, name_key
from wearwatch.store.database import Database
from wearwatch.store.identity import Version, load_versions, settle


def supersede(db: Database, ignored: dict[int, Event]) -> int:
    """Mark as replaced the earlier versions of these events, which are given by the number of their ignored record.

    Gives the number of events withdrawn. Unlike after a void, an event holds again once it comes with new content.
    """
    known = load_versions(db, {(event.source, event.id) for event in ignored.values()})
    withdrawn: dict[tuple[str, str], list[Version]] = {}
    for number, event in ignored.items():
        versions = known.get((event.source, event.id))
        if versions and any(_follows(number, event, version) for version in versions.holding()):
            withdrawn[event.source, event.id] = [version for version in versions.all if version.number < number]
    numbers = [(version.number,) for versions in withdrawn.values() for version in versions]
    db.executemany("UPDATE records SET replaced = 1 WHERE number = ?", numbers)
    if withdrawn:
        settle(db, load_versions(db, withdrawn.keys()).values())
    return len(withdrawn)


def _follows(number: int, event: Event, earlier: Version) -> bool:
    """An id alone is too little: the lines of one work order share it, and so do the steps of one alarm."""
    return (
        earlier.number < number
        and earlier.event.kind != Kind.RESTORED
        and _subject(earlier.event) == _subject(event)
        and (event.revision or -math.inf) >= (earlier.event.revision or -math.inf)
    )


def _subject(event: Event) -> tuple[float, str, str]:
    return event.time, name_key(event.asset), name_key(event.component or "")
