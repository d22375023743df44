"""Which routes get a notification. Every function here runs inside the caller's transaction."""

import logging
from collections.abc import Sequence

from wearwatch.config.alerts import Route
from wearwatch.store import alert_episodes, outbox
from wearwatch.store.database import Database
from wearwatch.store.outbox import Notification

log = logging.getLogger(__name__)


def post(db: Database, notification: Notification, routes: Sequence[Route], now: float) -> None:
    """Store the notification, and queue it for each route that should get it."""
    told = outbox.routes_told(db, notification.alert_id)
    if notification.status == "resolved":
        labels = [route.label for route in routes if route.label in told and route.send_resolved]
    else:
        labels = [route.label for route in routes if route.takes(notification.alert_state, notification.area)]
    if notification.cause == "reminder":
        # Reminders don't pile up behind a route that is down.
        labels = [label for label in labels if not told.get(label)]
    outbox.queue(db, outbox.add(db, notification), labels, now)


def adopt_routes(db: Database, routes: Sequence[Route], now: float) -> None:
    """Bring the outbox in line with the config's routes.

    A route whose address was mended has a new label, so a new route takes over what a vanished one of its kind had
    yet to get. Every route is told of the open alerts that it should know and doesn't. Ids stay as they were.
    """
    known = {status.label: status for status in outbox.read_routes(db)}
    added = [route for route in routes if route.label not in known]
    for route in added:
        outbox.add_route(db, route.label, route.kind)
    for label in known.keys() - {route.label for route in routes}:
        _hand_over(db, label, [route for route in added if route.kind == known[label].kind], now)
    episodes = {episode.id: episode for episode in alert_episodes.read_open(db)}
    for route in routes:
        for number, notification in outbox.read_untold(db, route.label):
            episode = episodes[notification.alert_id]
            if route.takes(episode.state, episode.area) and not episode.is_quiet(now):
                outbox.queue(db, number, [route.label], now)


def _hand_over(db: Database, label: str, successors: Sequence[Route], now: float) -> None:
    dropped = 0
    for row in outbox.read_pending(db, label):
        one = row.notification
        takers = [successor for successor in successors if successor.takes(one.alert_state, one.area)]
        labels = [successor.label for successor in takers if one.status == "firing" or successor.send_resolved]
        outbox.queue(db, row.number, labels, now)
        dropped += not labels
    outbox.drop_route(db, label)
    if dropped:
        log.warning(
            "Route %s has left the config. The %d notifications that waited for it are dropped.", label, dropped
        )
