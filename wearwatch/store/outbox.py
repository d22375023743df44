"""Notifications, and which route still has to get which. A row is marked sent only after it was sent."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple

import msgspec

from wearwatch.config.alerts import AlertKindName, AlertState
from wearwatch.store.database import KEYS, Database, json_keys
from wearwatch.support.meter_units import Meter
from wearwatch.support.times import DAY

Cause = Literal["opened", "escalated", "reminder", "overhauled", "replaced", "retired", "cleared", "withdrawn", "test"]


class Notification(msgspec.Struct, frozen=True, gc=False):
    """One message about one alert. This is the body that a webhook gets, so a field keeps its name and meaning."""

    id: str
    alert_id: str
    status: Literal["firing", "resolved"]
    state: str
    asset: str
    component: str | None
    mtbf_hours: float | None
    threshold_hours: float | None
    due_at: datetime | None
    summary: str
    url: str
    kind: AlertKindName
    cause: Cause
    alert_state: AlertState
    """The worst state that the alert has had. Routes filter by it."""
    title: str
    text: str
    area: str | None
    site: str | None
    opened_at: datetime
    time: datetime
    advice: str | None = None
    finding: str | None = None
    order: str | None = None
    meter: Meter | None = None


class Pending(NamedTuple):
    """A notification that a route has yet to get."""

    number: int
    queued_at: float
    bundle: str | None
    notification: Notification
    reached: frozenset[str] = frozenset()
    """Keys of the recipients that have it already."""


class GivenUp(NamedTuple):
    """A notification that a route, or one of its recipients, refused for good."""

    route: str
    at: float
    reason: str
    notification: Notification


class RouteStatus(NamedTuple):
    """How a route is doing."""

    label: str
    kind: str
    sent: int
    failed: int
    given_up: int
    error: str | None
    pending: int
    oldest_queued_at: float | None


_GIVEN_UP_SHOWN_SECONDS = 7 * DAY
_NOTIFICATION = msgspec.json.Decoder(Notification)
_ROWS = "outbox JOIN notifications ON number = notification"


def add(db: Database, notification: Notification) -> int:
    """Store a notification, and give its number."""
    values = [notification.alert_id, msgspec.json.encode(notification).decode()]
    return int(db.execute("INSERT INTO notifications (alert_id, body) VALUES (?, ?)", values).lastrowid or 0)


def queue(db: Database, number: int, labels: Iterable[str], now: float, reached: Collection[str] = ()) -> None:
    """Queue the notification for those of these routes that don't have it yet."""
    db.executemany(
        "INSERT INTO outbox (notification, route, queued_at, reached) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
        [(number, label, now, json_keys(reached) if reached else None) for label in labels],
    )


def unqueue(db: Database, alert_id: str, labels: Collection[str]) -> None:
    """Take the alert's waiting or refused notifications off these routes."""
    own = "notification IN (SELECT number FROM notifications WHERE alert_id = ?)"
    unsent = "(sent_at IS NULL OR given_up NOTNULL)"
    db.execute(f"DELETE FROM outbox WHERE {own} AND {unsent} AND route IN {KEYS}", [alert_id, json_keys(labels)])


def routes_told(db: Database, alert_id: str) -> dict[str, bool]:
    """Find the routes that this alert went to, each with whether a notification of it has yet to reach anyone."""
    unheard = "sent_at IS NULL AND reached IS NULL"
    query = f"SELECT route, max({unheard}) FROM {_ROWS} WHERE alert_id = ? GROUP BY route"
    return {label: bool(waiting) for label, waiting in db.execute(query, [alert_id])}


def read_pending(db: Database, label: str) -> list[Pending]:
    """Read the route's waiting notifications, in order."""
    columns = "number, queued_at, bundle, body, coalesce(reached, '[]')"
    rows = db.execute(f"SELECT {columns} FROM {_ROWS} WHERE route = ? AND sent_at IS NULL ORDER BY 1", [label])
    return [
        Pending(number, queued_at, bundle, _NOTIFICATION.decode(body), frozenset(msgspec.json.decode(reached)))
        for number, queued_at, bundle, body, reached in rows
    ]


def pending_mark(db: Database, label: str) -> tuple[int, int]:
    """Read the count and the last number of the route's waiting notifications, to see cheaply that they changed."""
    query = "SELECT count(*), coalesce(max(notification), 0) FROM outbox WHERE route = ? AND sent_at IS NULL"
    count, last = db.execute(query, [label]).fetchone()
    return count, last


def _last(db: Database, choice: str, parameters: Sequence[Any]) -> list[tuple[int, Notification]]:
    rows = db.execute(f"SELECT number, body FROM notifications WHERE number IN ({choice}) ORDER BY 1", parameters)
    return [(number, _NOTIFICATION.decode(body)) for number, body in rows]


_OPEN = "alert_id IN (SELECT id FROM alerts WHERE resolved_at IS NULL)"


def read_untold(db: Database, label: str) -> list[tuple[int, Notification]]:
    """Read the last notification, with its number, of each open alert that never went to this route."""
    told = f"SELECT alert_id FROM {_ROWS} WHERE route = ? AND {_OPEN}"
    choice = f"SELECT max(number) FROM notifications WHERE {_OPEN} AND alert_id NOT IN ({told}) GROUP BY alert_id"
    return _last(db, choice, [label])


def read_last_sent(db: Database, label: str, alert_ids: Iterable[str] | None = None) -> list[Notification]:
    """Read the last notification that the route got of each of these alerts, or else of each open one."""
    which, more = (_OPEN, []) if alert_ids is None else (f"alert_id IN {KEYS}", [json_keys(alert_ids)])
    got = "sent_at NOTNULL AND (given_up IS NULL OR reached NOTNULL)"
    choice = f"SELECT max(number) FROM {_ROWS} WHERE route = ? AND {got} AND {which} GROUP BY alert_id"
    return [notification for _, notification in _last(db, choice, [label, *more])]


def bundle(db: Database, label: str, numbers: Collection[int], bundle_id: str) -> None:
    """Fix which notifications go in one message, so that a retry repeats it under the same id."""
    with db.transaction():
        update = f"UPDATE outbox SET bundle = ? WHERE route = ? AND notification IN {KEYS}"
        db.execute(update, [bundle_id, label, json_keys(numbers)])


def mark_sent(db: Database, label: str, numbers: Collection[int], now: float) -> None:
    """Record that the route took these notifications."""
    with db.transaction():
        update = f"UPDATE outbox SET sent_at = ? WHERE route = ? AND notification IN {KEYS}"
        db.execute(update, [now, label, json_keys(numbers)])
        db.execute("UPDATE routes SET sent = sent + ?, error = NULL WHERE label = ?", [len(numbers), label])


def mark_reached(db: Database, label: str, numbers: Collection[int], reached: Collection[str]) -> None:
    """Record which recipients have these notifications, so that a retry leaves them out."""
    update = f"UPDATE outbox SET reached = ? WHERE route = ? AND notification IN {KEYS}"
    db.execute(update, [json_keys(reached), label, json_keys(numbers)])


def give_up(db: Database, label: str, numbers: Collection[int], now: float, reason: str) -> None:
    """Stop trying these notifications, and record why. The text must hold no secret."""
    update = f"UPDATE outbox SET sent_at = ?, given_up = ? WHERE route = ? AND notification IN {KEYS}"
    db.execute(update, [now, reason, label, json_keys(numbers)])
    db.execute("UPDATE routes SET given_up = given_up + ? WHERE label = ?", [len(numbers), label])


_GIVEN_UP = "outbox INDEXED BY outbox_given_up JOIN notifications ON number = notification WHERE given_up NOTNULL"


def read_given_up(db: Database, now: float, limit: int = 200) -> list[GivenUp]:
    """Read what the present routes gave up in the last week, the latest first."""
    which = "sent_at > ? AND route IN (SELECT label FROM routes) ORDER BY sent_at DESC LIMIT ?"
    query = f"SELECT route, sent_at, given_up, body FROM {_GIVEN_UP} AND {which}"
    rows = db.execute(query, [now - _GIVEN_UP_SHOWN_SECONDS, limit])
    return [GivenUp(label, at, reason, _NOTIFICATION.decode(body)) for label, at, reason, body in rows]


def retry_given_up(db: Database, label: str, now: float) -> None:
    """Queue again what the route gave up in the last week, unless anyone got it or a later message took its place."""
    later = (
        "SELECT 1 FROM alerts AS own JOIN alerts AS same USING (asset_key, kind, subject) "
        "JOIN notifications AS next ON next.alert_id = same.id JOIN outbox AS sent ON sent.notification = next.number "
        "WHERE own.id = notifications.alert_id AND next.number > notifications.number AND sent.route = outbox.route"
    )
    query = f"SELECT number FROM {_GIVEN_UP} AND route = ? AND sent_at > ? AND reached IS NULL AND NOT EXISTS ({later})"
    numbers = json_keys(number for (number,) in db.execute(query, [label, now - _GIVEN_UP_SHOWN_SECONDS]))
    reset = "sent_at = NULL, given_up = NULL, bundle = NULL, queued_at = ?"
    db.execute(f"UPDATE outbox SET {reset} WHERE route = ? AND notification IN {KEYS}", [now, label, numbers])


def monitor_id(db: Database) -> str:
    """Read the text that tells this database, with its backups, from every other."""
    return str(db.value("SELECT identity FROM monitor"))


def mark_failed(db: Database, label: str, error: str) -> None:
    """Record an attempt that failed. The text must hold no secret."""
    with db.transaction():
        db.execute("UPDATE routes SET failed = failed + 1, error = ? WHERE label = ?", [error, label])


def read_routes(db: Database) -> list[RouteStatus]:
    """Read the status of every route that the service has, or had when it last ran."""
    waiting = "FROM outbox WHERE route = label AND sent_at IS NULL"
    columns = (
        f"label, kind, sent, failed, given_up, error, (SELECT count(*) {waiting}), (SELECT min(queued_at) {waiting})"
    )
    return [RouteStatus(*row) for row in db.execute(f"SELECT {columns} FROM routes ORDER BY rowid")]


def add_route(db: Database, label: str, kind: str) -> None:
    """Start a route's counters."""
    db.execute("INSERT INTO routes (label, kind) VALUES (?, ?) ON CONFLICT DO NOTHING", [label, kind])


def drop_route(db: Database, label: str) -> None:
    """Forget a route's counters and what it had yet to get. What it got is kept, in case it comes back."""
    db.execute("DELETE FROM outbox WHERE route = ? AND sent_at IS NULL", [label])
    db.execute("DELETE FROM routes WHERE label = ?", [label])


def prune(db: Database, before: float) -> None:
    """Drop the delivered notifications of alerts that resolved before this time. The episodes stay."""
    old = "SELECT number FROM notifications JOIN alerts ON id = alert_id WHERE resolved_at < ?"
    with db.transaction():
        done = f"{old} AND id NOT IN (SELECT alert_id FROM {_ROWS} WHERE sent_at IS NULL)"
        numbers = json_keys(number for (number,) in db.execute(done, [before]))
        db.execute(f"DELETE FROM outbox WHERE notification IN {KEYS}", [numbers])
        db.execute(f"DELETE FROM notifications WHERE number IN {KEYS}", [numbers])
