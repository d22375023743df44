"""Which of the records that share a source and an id hold."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import msgspec

from wearwatch.model.events import Event, Kind, name_key
from wearwatch.model.revisions import LATEST
from wearwatch.store.assets import note_changed
from wearwatch.store.database import Database
from wearwatch.store.row_formats import HOLDS, VOID, WITHDRAWN, decode_event

Identity = tuple[str, str]
"""Source and id."""

content_of = msgspec.json.Encoder(order="deterministic").encode


@dataclass(slots=True)
class Version:
    """One record of an event."""

    number: int
    origin: int
    event: Event
    fallback_id: str
    replaced: bool = False
    state: int = HOLDS
    """As the database has it."""


class Versions:
    """The records of one identity, added in their order of arrival.

    Content seen before changes nothing. Otherwise the highest revision holds, then the latest to arrive.
    A `restored` is an event of its own beside its stop. A void withdraws both, unless they have a higher revision;
    a void without a revision is final. A version whose revision is `LATEST` replaces all before it, even with content
    that was seen before.
    """

    def __init__(self) -> None:
        self.all: list[Version] = []
        self._by_record: dict[tuple[str, bytes], Version] = {}
        self._replaced: dict[bytes, bool] = {}
        self._best: dict[bool, Version] = {}
        self._void: float | None = None

    def same_record(self, event: Event, fallback_id: str) -> Version | None:
        """Find the version that came from this very row or message, with this very outcome."""
        return self._by_record.get((fallback_id, content_of(event)))

    def was_replaced(self, event: Event) -> bool:
        """Tell whether this content is known only from exports that were replaced."""
        return self._replaced.get(content_of(event), False)

    def add(self, version: Version) -> None:
        """Take the next record."""
        event, content = version.event, content_of(version.event)
        self.all.append(version)
        self._by_record.setdefault((version.fallback_id, content), version)
        is_new = self._replaced.get(content, True)
        self._replaced[content] = is_new and version.replaced
        if version.replaced or not (is_new or event.revision == LATEST):
            return
        if event.kind == Kind.VOID:
            if event.revision == LATEST:
                self._best.clear()
            reach = math.inf if event.revision is None else min(event.revision, math.nextafter(LATEST, 0))
            self._void = reach if self._void is None else max(reach, self._void)
            return
        rival = self._best.get(event.kind == Kind.RESTORED)
        if rival is None or _revision(event) >= _revision(rival.event):
            self._best[event.kind == Kind.RESTORED] = version

    def holding(self) -> list[Version]:
        """Return the event and its `restored`, as far as they hold."""
        return [best for best in self._best.values() if self._void is None or _revision(best.event) > self._void]

    def states(self) -> list[tuple[Version, int]]:
        """Pair each version with the state that it should have."""
        holding = {version.number for version in self.holding()}
        return [
            (one, VOID if one.event.kind == Kind.VOID else HOLDS if one.number in holding else WITHDRAWN)
            for one in self.all
        ]


def _revision(event: Event) -> float:
    return -math.inf if event.revision is None else event.revision


def load_versions(db: Database, identities: Collection[Identity]) -> dict[Identity, Versions]:
    """Load every stored version of these identities."""
    found: dict[Identity, Versions] = defaultdict(Versions)
    rows = db.select_in(
        "SELECT source, id, number, origin, event, fallback_id, replaced, state FROM records WHERE id IN ({}) "
        "ORDER BY id, source, version",
        list({event_id for _, event_id in identities}),
    )
    for source, event_id, number, origin, event, fallback_id, replaced, state in rows:
        if (source, event_id) in identities:
            version = Version(number, origin, decode_event(event), fallback_id, bool(replaced), state)
            found[source, event_id].add(version)
    return found


def settle(db: Database, identities: Collection[Versions]) -> list[tuple[Version, int]]:
    """Write the states that have changed, and give those versions with their new state."""
    changed = [(one, state) for versions in identities for one, state in versions.states() if state != one.state]
    db.executemany("UPDATE records SET state = ? WHERE number = ?", [(state, one.number) for one, state in changed])
    note_changed(db, (one.event.asset for one, state in changed if state != VOID))
    return changed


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
    """Tell whether a record is a later version of an event. The id is not enough: a work order's lines share it."""
    return (
        earlier.number < number
        and earlier.event.kind != Kind.RESTORED
        and _subject(earlier.event) == _subject(event)
        and (event.revision or -math.inf) >= (earlier.event.revision or -math.inf)
    )


def _subject(event: Event) -> tuple[float, str, str]:
    return event.time, name_key(event.asset), name_key(event.component or "")
