"""Up to when each asset's events are known to be complete."""

import math

from wearwatch.model.eventlog import Coverage
from wearwatch.model.records import Channel
from wearwatch.store.database import Database
from wearwatch.store.kafka_offsets import complete_until


def read_coverage(db: Database) -> Coverage:
    """Files are complete up to the last import, and Kafka up to when the consumer last had read everything.

    HTTP and entries by hand set no limit, since nothing tells what was not sent. An asset with no events at all is
    covered as far as any source is.
    """
    with db.snapshot():
        limits = {"file": _files_until(db), "kafka": complete_until(db)}
        channels = db.execute("SELECT key, channel FROM assets").fetchall()
    known = {channel: limit for channel, limit in limits.items() if limit is not None}
    by_asset = {key: known.get(channel, math.inf) for key, channel in channels}
    in_use = {channel for _, channel in channels} - {"manual"}
    return Coverage(max((known.get(channel, math.inf) for channel in in_use), default=math.inf), by_asset)


def last_import(db: Database) -> float | None:
    """When a batch of a file was last stored. An import that is under way moves this about every second."""
    return _last_received(db, "file")


def _files_until(db: Database) -> float | None:
    """A stream that has taken over since the last import also vouches for the assets that it has no news of yet."""
    if (imported := last_import(db)) is None:
        return None
    heard = {"kafka": complete_until(db), "http": _last_received(db, "http")}
    heirs = db.execute("SELECT channel FROM takeovers WHERE received >= ?", (int(imported),)).fetchall()
    return max([imported, *(heard[channel] or imported for (channel,) in heirs)])


def _last_received(db: Database, channel: Channel) -> float | None:
    latest: float | None = db.value("SELECT max(last_received) FROM origins WHERE channel = ?", (channel,))
    return latest
