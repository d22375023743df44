"""The work orders that alerts raised. One that comes back closed in the log is the work that the alert asked for."""

import re
from collections.abc import Collection, Sequence

from msgspec.structs import replace

from wearwatch.model.events import ALL_COMPONENTS, Event, Kind, name_key
from wearwatch.model.records import Outcome, Record
from wearwatch.store import alert_episodes
from wearwatch.store.alert_episodes import Episode
from wearwatch.store.database import Database
from wearwatch.support.times import DAY

_WORK_DONE = {"overhaul": Kind.OVERHAUL, "replacement": Kind.REPLACEMENT}
_ANY_WORK = (Kind.STOP, Kind.FAILURE, Kind.REPLACEMENT, Kind.OVERHAUL)
_EARLIEST_SECONDS = 30 * DAY
"""An event this long before the alert has the order's number by chance."""
_NOT_CLOSED = re.compile(
    rb"""(?:^|[,;\t"|])\s*
    (?:open|pending|wappr|appr|wsch|wmatl|wpcond|inprg|in[ _-]?progress|on[ _-]?hold|crtd|cancell?ed|can)
    \s*(?:$|[,;\t|]|"(?!\s*:))""",
    re.IGNORECASE | re.VERBOSE,
)
"""A cell that holds the status of an unfinished order. It guards against a mapping that lets those through."""


def add_order(db: Database, alert_id: str, label: str, number: str | None) -> None:
    """Record that a route raised the alert's order, inside the caller's transaction."""
    db.execute("INSERT INTO work_orders VALUES (?, ?, ?) ON CONFLICT DO NOTHING", [alert_id, label, number])
    if number and (episode := alert_episodes.read_episode(db, alert_id)) and episode.order is None:
        alert_episodes.save(db, replace(episode, order=number))


def raised_by_former_route(db: Database, alert_id: str, labels: Collection[str]) -> bool:
    """Say whether the alert has an order from a route that is none of these, as after an edit of its address."""
    rows = db.execute("SELECT route FROM work_orders WHERE alert_id = ?", [alert_id])
    return any(label not in labels for (label,) in rows.fetchall())


def count_as_work_done(db: Database, records: Sequence[Record], outcomes: Sequence[Outcome]) -> Sequence[Outcome]:
    """Turn each event whose `order`, or else `id`, is that of an alert's order into that alert's overhaul or swap."""
    alerts: dict[str, list[str]] = {}
    for number, alert_id in db.execute("SELECT number, alert_id FROM work_orders WHERE number NOTNULL"):
        alerts.setdefault(number, []).append(alert_id)
    if not alerts:
        return outcomes
    counted = list(outcomes)
    for row, event in enumerate(outcomes):
        if isinstance(event, Event):
            for alert_id in alerts.get(event.order or event.id, ()):
                if (episode := alert_episodes.read_episode(db, alert_id)) and _is_its_order(event, episode):
                    counted[row] = _as_work(event, episode, records[row])
    return counted


def _is_its_order(event: Event, episode: Episode) -> bool:
    if episode.kind not in _WORK_DONE or event.kind not in _ANY_WORK or event.since is not None:
        return False
    return name_key(event.asset) == name_key(episode.asset) and event.time > episode.evidence_at - _EARLIEST_SECONDS


def _as_work(event: Event, episode: Episode, record: Record) -> Event:
    kind = _WORK_DONE[episode.kind]
    if _NOT_CLOSED.search(record.payload or b""):
        return replace(event, kind=Kind.STOP, downtime_hours=None)
    whole_asset = kind == Kind.OVERHAUL and (event.component is None or episode.component == ALL_COMPONENTS)
    return replace(event, kind=kind, component=None if whole_asset else episode.component)
