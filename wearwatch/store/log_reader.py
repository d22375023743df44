"""The events as the analysis reads them, and what has changed since it last did."""

from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

import msgspec
import numpy as np

from wearwatch.model.eventlog import EventLog
from wearwatch.model.events import Factors, Kind, name_key
from wearwatch.store.database import Database
from wearwatch.store.event_blocks import read_columns
from wearwatch.store.event_columns import TEXTS, recode
from wearwatch.store.failure_log import only_other_files_before_failures
from wearwatch.store.sightings import read_sightings

_WORK = (Kind.START, Kind.REPLACEMENT, Kind.OVERHAUL, Kind.RETIRE)
_BURST = 10


def read_log(db: Database, assets: Collection[str] | None = None) -> EventLog:
    """Read the events that hold, of all assets or of those with these `name_key`s."""
    columns = read_columns(db, assets)
    arrays = columns.arrays
    record = np.broadcast_to(arrays.pop("record"), columns.size)
    codes: dict[str, int] = {}
    for name in TEXTS:
        arrays[name] = recode(arrays[name], [codes.setdefault(text, len(codes)) for text in columns.texts[name]])
    whole: dict[str, Any] = {name: np.broadcast_to(values, columns.size) for name, values in arrays.items()}
    factor_sets = map(msgspec.json.Decoder(Factors).decode, columns.texts["factors"])
    late = assets is None and only_other_files_before_failures(db, whole["time"], whole["kind"], record)
    return EventLog(
        texts=tuple(codes),
        factor_sets=tuple(factor_sets),
        failures_begin_late=late,
        sightings=read_sightings(db, assets),
        **whole,
    )


class News(NamedTuple):
    """What has come since some record."""

    last_record: int
    events: Counter[str]
    """All the events that hold, old and new, by the `name_key` of their asset."""
    weighty: set[str]
    """The assets with a start, planned work or a retirement among the new events, or with a burst of them."""


def read_news(db: Database, after: int) -> News:
    """Count each asset's events, and find what is weighty in the records after this number."""
    columns, counts = read_columns(db), Counter[str]()
    keys, asset, new = list(map(name_key, columns.texts["asset"])), columns["asset"], columns["record"] > after
    for key, events in zip(keys, np.bincount(asset).tolist(), strict=False):
        counts[key] += events
    weights = np.bincount(asset[new], np.where(np.isin(columns["kind"][new], _WORK), _BURST, 1))
    weighty = {keys[code] for code in np.flatnonzero(weights >= _BURST).tolist()}
    return News(int(columns["record"].max(initial=after)), counts, weighty)


def change_number(db: Database) -> int:
    """Read the number that rises with every commit that changes an event, whichever process made it."""
    return int(db.value("SELECT value FROM counters WHERE name = 'change'") or 0)


def changed_assets(db: Database, since: int) -> set[str]:
    """List the `name_key`s of the assets that gained or lost an event after this change number."""
    with db.snapshot():
        return {key for (key,) in db.execute("SELECT key FROM assets WHERE change > ?", (since,))}
