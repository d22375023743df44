"""Which routes get a notification. Every function here runs inside the caller's transaction."""

import logging
from collections.abc import Sequence

from wearwatch.alerts.kinds import KINDS
from wearwatch.alerts.routes import make_sender
from wearwatch.config.alerts import Route
from wearwatch.store import alert_episodes, outbox, work_orders
from wearwatch.store.database import Database
from wearwatch.store.outbox import Notification

log = logging.getLogger(__name__)


def post(db: Database, notification: Notification, routes: Sequence[Route], now: float) -> None:
    """Store the notification, and queue it for each route that should get it."""
    told = outbox.routes_told(db, notification.alert_id)
    if notification.status == "resolved":
        chosen = [route for route in routes if route.label in told and _wants_end(route, notification)]
        # Work that is no longer needed is not ordered.
        outbox.unqueue(db, notification.alert_id, [route.label for route in routes if route.raises_orders])
    else:
        chosen = [route for route in routes if _takes(db, route, notification, routes)]
        chosen = [route for route in chosen if not (route.raises_orders and route.label in told)]
    if notification.cause == "reminder":
        # Reminders don't pile up behind a route that is down.
        chosen = [route for route in chosen if not route.raises_orders and not told.get(route.label)]
    outbox.queue(db, outbox.add(db, notification), [route.label for route in chosen], now)


def post_to_untold(db: Database, notification: Notification, routes: Sequence[Route], now: float) -> None:
    """Queue the notification only for the routes that take it and have not heard of its alert."""
    told = outbox.routes_told(db, notification.alert_id)
    if labels := [one.label for one in routes if one.label not in told and _takes(db, one, notification, routes)]:
        outbox.queue(db, outbox.add(db, notification), labels, now)


def adopt_routes(db: Database, routes: Sequence[Route], now: float) -> None:
    """Bring the outbox in line with the config's routes.

    A route whose address was mended has a new label, so a new route takes over what a vanished one of its kind had
    yet to get. Every route is told of the open alerts that it should know and doesn't, and what it refused is tried
    again, since the edit may have mended that. Ids stay as they were.
    """
    known = {status.label: status for status in outbox.read_routes(db)}
    added = [route for route in routes if route.label not in known]
    for route in added:
        outbox.add_route(db, route.label, route.kind)
    for label in known.keys() - {route.label for route in routes}:
        _hand_over(db, label, [route for route in added if route.kind == known[label].kind], routes, now)
    episodes = {episode.id: episode for episode in alert_episodes.read_open(db)}
    for route in routes:
        outbox.retry_given_up(db, route.label, now)
        for number, notification in outbox.read_untold(db, route.label):
            episode = episodes[notification.alert_id]
            wanted = route.takes(episode.state, episode.area, episode.advice or notification.advice)
            current = episode.ends_at is None and not episode.is_quiet(now)
            if wanted and current and not _has_order(db, route, episode.id, routes):
                outbox.queue(db, number, [route.label], now)


def _takes(db: Database, route: Route, one: Notification, routes: Sequence[Route]) -> bool:
    return route.takes(one.alert_state, one.area, one.advice) and not _has_order(db, route, one.alert_id, routes)


def _has_order(db: Database, route: Route, alert_id: str, routes: Sequence[Route]) -> bool:
    return route.raises_orders and work_orders.raised_by_former_route(db, alert_id, [one.label for one in routes])


def _wants_end(route: Route, one: Notification) -> bool:
    if route.raises_orders or not route.send_resolved:
        return False
    return KINDS[one.kind].end_is_news or not (route.digest or make_sender(route).summarizes)


def _hand_over(db: Database, label: str, successors: Sequence[Route], routes: Sequence[Route], now: float) -> None:
    dropped = 0
    for row in outbox.read_pending(db, label):
        one = row.notification
        takers = [route for route in successors if _takes(db, route, one, routes)]
        takers = [route for route in takers if one.status == "firing" or _wants_end(route, one)]
        if any(route.raises_orders for route in takers):
            episode, told = alert_episodes.read_episode(db, one.alert_id), outbox.routes_told(db, one.alert_id)
            over = episode is None or episode.resolved_at is not None
            takers = [route for route in takers if not (route.raises_orders and (over or route.label in told))]
        outbox.queue(db, row.number, [route.label for route in takers], now, row.reached)
        dropped += not takers
    outbox.drop_route(db, label)
    if dropped:
        log.warning(
            "Route %s has left the config. The %d notifications that waited for it are dropped.", label, dropped
        )
