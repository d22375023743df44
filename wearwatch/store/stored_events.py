"""Whole events, with their ids and notes."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from wearwatch.model.events import Event, Kind, name_key
from wearwatch.model.records import Origin, Record
from wearwatch.store.database import Database
from wearwatch.store.event_blocks import read_columns
from wearwatch.store.event_columns import Columns
from wearwatch.store.row_formats import VOID, decode_event, in_state
from wearwatch.store.versions import load_versions
from wearwatch.support.arrays import Ints


def find_event(db: Database, source: str, event_id: str) -> Event | None:
    """Find the event that holds under this source and id; a stop rather than its `restored`."""
    with db.snapshot():
        holding = load_versions(db, {(source, event_id)})[source, event_id].holding()
    return min((version.event for version in holding), key=lambda event: event.kind == Kind.RESTORED, default=None)


def find_versions(db: Database, source: str, event_id: str) -> tuple[list[Event], list[Event]]:
    """Find the events that hold under this source and id, and every version of them in the order of arrival."""
    with db.snapshot():
        versions = load_versions(db, {(source, event_id)})[source, event_id]
    every = [version.event for version in versions.all if version.event.kind != Kind.VOID]
    return [version.event for version in versions.holding()], every


def iter_events(db: Database, *, voids: bool = False) -> Iterator[Event]:
    """Yield the events that hold, oldest first. With `voids`, these come before them."""
    with db.snapshot():
        if voids:
            rows = db.execute(f"SELECT event FROM records WHERE {in_state(VOID)} AND NOT replaced ORDER BY number")
            yield from (decode_event(event) for (event,) in rows)
        columns = read_columns(db)
        numbers = columns["record"][_in_time_order(columns)]
        del columns
        for start in range(0, len(numbers), 5000):
            yield from _fetch(db, numbers[start : start + 5000])


def iter_records(db: Database) -> Iterator[tuple[Origin, Record, Event | None]]:
    """Yield every record in the order of arrival, with its event if it gave one, whether that holds or not."""
    with db.snapshot():
        origins = read_origins(db)
        rows = db.execute("SELECT origin, event, position, payload, fallback_id, key FROM records ORDER BY number")
        for origin, event, *fields in rows:
            yield origins[origin], Record(*fields), decode_event(event) if event else None


def read_origins(db: Database) -> dict[int, Origin]:
    """Read every origin, by the number that its records have for it."""
    rows = db.execute("SELECT origin, channel, name, part, layout FROM origins")
    return {origin: Origin(*fields) for origin, *fields in rows}


def recent_events(db: Database, asset: str, limit: int, offset: int = 0) -> list[Event]:
    """Read the asset's events, newest first."""
    with db.snapshot():
        columns = read_columns(db, [name_key(asset)])
        return _fetch(db, columns["record"][_newest(columns, np.arange(columns.size), offset + limit)[offset:]])


def recent_events_by_asset(
    db: Database, assets: Collection[str], limit: int, *, until: float = math.inf, kinds: Collection[Kind] | None = None
) -> dict[str, list[Event]]:
    """Read the newest events of many assets at once, by `name_key`: up to `until`, and of `kinds` if given."""
    places = {key: place for place, key in enumerate(set(map(name_key, assets)))}
    recent: dict[str, list[Event]] = {key: [] for key in places}
    with db.snapshot():
        columns = read_columns(db, places)
        rows = _newest_first(columns, until, kinds, limit if len(places) == 1 else columns.size)
        owner = np.array([places[name_key(name)] for name in columns.texts["asset"]], np.int64)[columns["asset"][rows]]
        order = np.argsort(owner, kind="stable")
        rank = np.arange(len(order)) - np.searchsorted(owner[order], owner[order])
        for event in _fetch(db, columns["record"][rows[order[rank < limit]]]):
            recent[name_key(event.asset)].append(event)
    return recent


def _in_time_order(columns: Columns) -> Ints:
    return np.lexsort((columns["key"], columns["kind"], columns["time"]))


def _newest(columns: Columns, rows: Ints, most: int) -> Ints:
    """Sort the newest of these rows, the newest first, without sorting the others."""
    if 0 < most < len(rows):
        times = columns["time"][rows]
        rows = rows[times >= np.partition(times, -most)[-most]]
    return rows[np.lexsort([columns[name][rows] for name in ("key", "kind", "time")])[::-1][:most]]


def _newest_first(columns: Columns, until: float, kinds: Collection[Kind] | None, most: int) -> Ints:
    wanted = columns["time"] <= until
    if kinds is not None:
        wanted &= np.isin(columns["kind"], list(kinds))
    return _newest(columns, np.flatnonzero(wanted), most)


def _fetch(db: Database, numbers: Ints) -> list[Event]:
    wanted = numbers.tolist()
    found = dict(db.select_in("SELECT number, event FROM records WHERE number IN ({})", wanted))
    return [decode_event(found[number]) for number in wanted]
