"""Take many events out at once, and bring them back.

Their records stay, marked as replaced. So the same content changes nothing when it comes again, and a corrected
version under the same id holds.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import NamedTuple

from wearwatch.model.events import Event, Kind, name_key
from wearwatch.store.database import Database
from wearwatch.store.event_blocks import read_columns
from wearwatch.store.replace_import import flip_replaced
from wearwatch.store.row_formats import VOID, decode_event
from wearwatch.store.versions import Identity, load_versions, settle

_CHUNK = 5000


class Selection(NamedTuple):
    """Which events are meant: those that meet every condition given. A range leaves out its end."""

    assets: Sequence[str] = ()
    patterns: Sequence[str] = ()
    """More assets, by names with `*` and `?`."""
    source: str | None = None
    """The events' `source`, or the name of the file, topic or source that they came through."""
    happened: tuple[float, float] = (-math.inf, math.inf)
    arrived: tuple[float, float] = (-math.inf, math.inf)


@dataclass
class Found:
    """The events that a selection means."""

    numbers: list[int] = field(default_factory=list)
    """The records to mark, earlier versions included."""
    assets: Counter[str] = field(default_factory=Counter)
    """How many events that hold each asset has among them."""
    first: float = math.inf
    last: float = -math.inf


def find_events(db: Database, selection: Selection) -> Found:
    """Find the events that hold and that the selection means, changing nothing.

    Versions that arrived outside `selection.arrived` stay, so an event that junk overwrote holds again as it was.
    """
    found, spelled = Found(), dict[str, str]()
    with db.snapshot():
        for events in _holding(db, selection):
            for event in events:
                found.assets[spelled.setdefault(name_key(event.asset), event.asset)] += 1
                found.first, found.last = min(found.first, event.time), max(found.last, event.time)
            found.numbers += versions_of(db, events, selection.arrived)
    found.numbers = sorted(set(found.numbers))
    return found


def versions_of(
    db: Database, events: Sequence[Event], arrived: tuple[float, float] = (-math.inf, math.inf)
) -> list[int]:
    """List the records of these events. A stop takes its `restored` along, and a `restored` goes alone."""
    stops = {(event.source, event.id) for event in events if event.kind != Kind.RESTORED}
    ends = {(event.source, event.id) for event in events}
    query = (
        "SELECT source, id, number, received, event FROM records "
        f"WHERE id IN ({{}}) AND state < {VOID} AND NOT replaced"
    )
    return [
        number
        for source, event_id, number, received, event in db.select_in(query, list({one for _, one in ends}))
        if arrived[0] <= received < arrived[1]
        and ((source, event_id) in stops or ((source, event_id) in ends and decode_event(event).kind == Kind.RESTORED))
    ]


def withdraw_records(db: Database, numbers: list[int], action: int) -> None:
    """Mark these records as replaced by an action, inside the caller's transaction."""
    flip_replaced(db, numbers)
    db.executemany("INSERT INTO withdrawn_records VALUES (?, ?)", [(number, action) for number in numbers])


def restore_records(db: Database, action: int) -> int:
    """Take back what an action marked, inside the caller's transaction, and count those records."""
    numbers = [number for (number,) in db.execute("SELECT number FROM withdrawn_records WHERE action = ?", [action])]
    db.execute("DELETE FROM withdrawn_records WHERE action = ?", [action])
    flip_replaced(db, numbers)
    return len(numbers)


def delete_voids_by_hand(db: Database, identity: Identity) -> int:
    """Delete the voids that people entered for an event, inside the caller's transaction, and count them."""
    source, event_id = identity
    deleted = db.execute(
        f"DELETE FROM records WHERE source = ? AND id = ? AND state = {VOID} "
        "AND origin IN (SELECT origin FROM origins WHERE channel = 'manual')",
        identity,
    ).rowcount
    # The next version is numbered by counting these, so they must have no gap.
    rows = db.execute("SELECT number FROM records WHERE source = ? AND id = ? ORDER BY version", (source, event_id))
    db.executemany(
        "UPDATE records SET version = ? WHERE number = ?", [(n, *row) for n, row in enumerate(rows.fetchall())]
    )
    settle(db, load_versions(db, {identity}).values())
    return deleted


def _holding(db: Database, selection: Selection) -> Iterator[list[Event]]:
    columns = read_columns(db)
    wanted = (columns["time"] >= selection.happened[0]) & (columns["time"] < selection.happened[1])
    if selection.assets or selection.patterns:
        wanted &= columns.of_assets(frozenset(_matching(map(name_key, columns.texts["asset"]), selection)))
    query = "SELECT event, received, channel, name FROM records JOIN origins USING (origin) WHERE number IN ({})"
    for some in _chunks(columns["record"][wanted].tolist()):
        events = ((decode_event(event), received, names) for event, received, *names in db.select_in(query, some))
        yield [
            event
            for event, received, names in events
            if selection.arrived[0] <= received < selection.arrived[1]
            and selection.source in (None, event.source, *names)
        ]


def _matching(keys: Iterable[str], selection: Selection) -> Collection[str]:
    patterns = [name_key(pattern).replace("[", "[[]") for pattern in selection.patterns]
    return {*map(name_key, selection.assets), *(key for key in keys if any(fnmatchcase(key, one) for one in patterns))}


def _chunks(numbers: Sequence[int]) -> Iterator[Sequence[int]]:
    return (numbers[start : start + _CHUNK] for start in range(0, len(numbers), _CHUNK))
