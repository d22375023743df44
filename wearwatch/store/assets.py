"""What a write notes for each asset: that it changed, and where its events come from."""

from collections.abc import Iterable

import numpy as np

from wearwatch.model.events import STATE_KINDS, Kind, name_key
from wearwatch.model.records import HANDED_IN, Channel
from wearwatch.store.database import Database
from wearwatch.store.event_columns import Columns


def next_change(db: Database) -> int:
    """Raise the change number, and give it."""
    db.execute("INSERT INTO counters VALUES ('change', 1) ON CONFLICT (name) DO UPDATE SET value = value + 1")
    return int(db.value("SELECT value FROM counters WHERE name = 'change'"))


def note_changed(db: Database, assets: Iterable[str]) -> None:
    """Mark the assets with these names for a refit."""
    keys = set(map(name_key, assets))
    if keys:
        change = next_change(db)
        db.executemany("UPDATE assets SET change = ? WHERE key = ?", [(change, key) for key in keys])


def note_arrived(db: Database, columns: Columns, channel: Channel, received: float) -> None:
    """Mark the assets of these events for a refit, and keep the channel that brought each one's latest report.

    That channel is the asset's source. A report is a failure, a meter reading, a state, or any event from a source that
    the service reads. So history that is imported later, an overhaul that is posted and an entry by hand leave the
    source as it is.
    """
    names = columns.texts["asset"]
    latest = np.full(len(names), -np.inf)
    followed = channel not in HANDED_IN
    if channel != "manual":
        reports = np.isin(columns["kind"], (Kind.FAILURE, Kind.METER, *STATE_KINDS)) | followed
        np.maximum.at(latest, columns["asset"][reports], np.minimum(columns["time"][reports], received))
    keys = list(map(name_key, names))
    if followed or channel == "http":
        _note_takeover(db, channel, received, dict(zip(keys, latest.tolist(), strict=True)))
    db.executemany(
        f"""INSERT INTO assets VALUES (?, {next_change(db)}, ?, ?) ON CONFLICT (key) DO UPDATE SET
            change = excluded.change,
            channel = CASE
                WHEN channel = 'manual' OR excluded.latest_report > latest_report THEN excluded.channel
                WHEN {int(followed)} AND excluded.latest_report = latest_report THEN excluded.channel
                ELSE channel END,
            latest_report = max(latest_report, excluded.latest_report)""",
        zip(keys, [channel] * len(names), latest.tolist(), strict=True),
    )


def _note_takeover(db: Database, channel: Channel, received: float, reports: dict[str, float]) -> None:
    """Note that a stream carries on the log of the files, once it brings an event of an imported asset."""
    if not db.value("SELECT 1 FROM origins WHERE channel = 'file'"):
        return
    imported = db.select_in("SELECT key, latest_report FROM assets WHERE channel = 'file' AND key IN ({})", [*reports])
    if any(reports[key] > latest for key, latest in list(imported)):
        db.execute("INSERT OR REPLACE INTO takeovers VALUES (?, ?)", (channel, received))
