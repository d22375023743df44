"""Alert episodes. Unlike assessments, they can't be rebuilt from the records."""

from collections.abc import Iterable, Sequence
from typing import Any, get_args

import msgspec

from wearwatch.assess.overhaul_alert import Resolution
from wearwatch.config.alerts import AlertKindName, AlertState
from wearwatch.errors import InputError
from wearwatch.model.events import name_key
from wearwatch.store.database import KEYS, Database, json_keys


class Episode(msgspec.Struct, frozen=True, gc=False):
    """One alert, from its opening to its resolution. Times are epoch seconds."""

    id: str
    kind: AlertKindName
    subject: str
    """What tells it from the asset's other alerts of this kind. Only one of each subject is open at a time."""
    asset: str
    component: str | None
    area: str | None
    state: AlertState
    """The worst that people were told of. It doesn't fall back from `due` to `plan`."""
    opened_at: float
    notified_at: float
    evidence_at: float
    """The asset's last event when the alert opened."""
    renewed_at: float | None = None
    """The component's last overhaul, or for `replace` the start of the part's life."""
    failures: int = 0
    summary: str = ""
    """The last notification, in a sentence or two."""
    reminders: int = 0
    resolved_at: float | None = None
    resolution: Resolution | None = None
    acknowledged_at: float | None = None
    snoozed_until: float | None = None
    note: str | None = None
    seen_at: float | None = None
    failures_at_end: dict[str, int] | None = None
    """Both as in `assess.overhaul_alert.Alert`."""
    finding: str | None = None
    ends_at: float | None = None
    """When a notice ends, unless its finding returns."""
    advice: str | None = None
    order: str | None = None
    """The number of the work order that it raised."""

    def is_quiet(self, now: float) -> bool:
        """Say whether someone has acknowledged it, or snoozed it past `now`."""
        return self.acknowledged_at is not None or (self.snoozed_until is not None and now < self.snoozed_until)


_EPISODE = msgspec.json.Decoder(Episode)


def save(db: Database, episode: Episode) -> None:
    """Store a new episode, or its change."""
    text = msgspec.json.encode(episode).decode()
    db.execute(
        "INSERT INTO alerts (id, asset_key, kind, subject, opened_at, resolved_at, episode) "
        "VALUES (?, ?, ?, ?, ?, ?, ?) "
        "ON CONFLICT (id) DO UPDATE SET resolved_at = excluded.resolved_at, episode = excluded.episode",
        [
            episode.id,
            name_key(episode.asset),
            episode.kind,
            episode.subject,
            episode.opened_at,
            episode.resolved_at,
            text,
        ],
    )


def _select(db: Database, clauses: str, parameters: Sequence[Any] = ()) -> list[Episode]:
    return [_EPISODE.decode(text) for (text,) in db.execute(f"SELECT episode FROM alerts {clauses}", parameters)]


def read_open(db: Database, assets: Iterable[str] | None = None) -> list[Episode]:
    """Read the open alerts of these assets, in any spelling, or of all. The oldest comes first."""
    if assets is None:
        found = _select(db, "WHERE resolved_at IS NULL")
    else:
        found = _select(db, f"WHERE resolved_at IS NULL AND asset_key IN {KEYS}", [json_keys(map(name_key, assets))])
    return sorted(found, key=lambda episode: (episode.opened_at, episode.asset))


def split_notices(episodes: Sequence[Episode]) -> tuple[list[Episode], list[Episode]]:
    """Part the alerts that call for work, the most urgent first, from the notices."""
    ranked = sorted(episodes, key=lambda episode: get_args(AlertState).index(episode.state))
    return [one for one in ranked if one.kind != "notice"], [one for one in ranked if one.kind == "notice"]


def read_episodes(db: Database, asset: str | None = None, limit: int = 50) -> list[Episode]:
    """Read the latest alerts of one asset or of all, open or resolved, without notices. The newest comes first."""
    latest = "kind != 'notice' ORDER BY rowid DESC LIMIT ?"
    if asset is None:
        return _select(db, f"WHERE {latest}", [limit])
    return _select(db, f"WHERE asset_key = ? AND {latest}", [name_key(asset), limit])


def read_resolved(db: Database, asset: str | None, limit: int, *, notices: bool = False) -> list[Episode]:
    """Read the notices, or the other alerts, of one asset or of all that resolved last. The latest comes first."""
    chosen = "WHERE resolved_at NOTNULL AND asset_key = coalesce(?, asset_key) AND (kind = 'notice') = ?"
    return _select(db, f"{chosen} ORDER BY resolved_at DESC LIMIT ?", [asset and name_key(asset), notices, limit])


def read_last_resolved(db: Database, kind: str, keys: Iterable[str]) -> list[Episode]:
    """Read, for the assets with these `name_key`s, the alert of this kind and of each subject that resolved last."""
    chosen = f"SELECT max(rowid) FROM alerts WHERE kind = ? AND resolved_at NOTNULL AND asset_key IN {KEYS}"
    return _select(db, f"WHERE rowid IN ({chosen} GROUP BY asset_key, subject)", [kind, json_keys(keys)])


def read_episode(db: Database, alert_id: str) -> Episode | None:
    """Read the alert with this id."""
    return next(iter(_select(db, "WHERE id = ?", [alert_id])), None)


def acknowledge(db: Database, alert_id: str, now: float, note: str | None = None) -> Episode:
    """Stop the alert's reminders. A step from `plan` to `due` is still told, and ends the acknowledgement."""
    return _quieten(db, alert_id, acknowledged_at=now, snoozed_until=None, note=note or None)


def snooze(db: Database, alert_id: str, now: float, until: float, note: str | None = None) -> Episode:
    """Stop the alert's reminders until a time, and remind then."""
    if not until > now:
        raise InputError("The end of the snooze has passed already. Give a time in the future.")
    return _quieten(db, alert_id, acknowledged_at=None, snoozed_until=until, note=note or None)


def lift(db: Database, alert_id: str) -> Episode:
    """Take back an acknowledgement or a snooze."""
    return _quieten(db, alert_id, acknowledged_at=None, snoozed_until=None, note=None)


def _quieten(db: Database, alert_id: str, **changes: float | str | None) -> Episode:
    with db.transaction():
        episode = read_episode(db, alert_id)
        if episode is None or episode.resolved_at is not None:
            raise InputError(f'No open alert has the id "{alert_id}". It may have resolved; see `wearwatch alerts`.')
        episode = msgspec.structs.replace(episode, **changes)
        save(db, episode)
    return episode
