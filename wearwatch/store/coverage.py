"""Up to when each asset's events are known to be complete."""

import math

from wearwatch.model.eventlog import Coverage
from wearwatch.model.records import Channel
from wearwatch.store.database import Database
from wearwatch.store.folder_assets import read_channels
from wearwatch.store.source_states import read_complete_times


def read_coverage(db: Database) -> Coverage:
    """Read how far each asset is covered: as far as its source reports, or for files up to the last import.

    HTTP and entries by hand set no limit, since nothing tells what was not sent. An asset with no events at all is
    covered as far as any source is.
    """
    with db.snapshot():
        limits = {**(sources := read_complete_times(db)), "file": _files_until(db, sources)}
        channels = read_channels(db)
    known = {channel: limit for channel, limit in limits.items() if limit is not None}
    by_asset = {key: known.get(channel, math.inf) for key, channel in channels}
    in_use = {channel for _, channel in channels} - {"manual"}
    default = max((known.get(channel, math.inf) for channel in in_use), default=math.inf)
    return Coverage(default, by_asset, live=bool(in_use - {"file"}) or bool(sources))


def last_import(db: Database) -> float | None:
    """Read when a batch of a file was last stored. An import that is under way moves this about every second."""
    return _last_received(db, "file")


def _files_until(db: Database, sources: dict[str, float]) -> float | None:
    """Give the time of the last import, or how far a source is complete that has carried on its log since."""
    if (imported := last_import(db)) is None:
        return None
    heard = {**sources, "http": _last_received(db, "http")}
    heirs = db.execute("SELECT channel FROM takeovers WHERE received >= ?", (int(imported),)).fetchall()
    return max([imported, *(heard.get(channel) or imported for (channel,) in heirs)])


def _last_received(db: Database, channel: Channel) -> float | None:
    latest: float | None = db.value("SELECT max(last_received) FROM origins WHERE channel = ?", (channel,))
    return latest
