"""What the page says after a form: only what is still true."""

from typing import NamedTuple

from wearwatch.model.events import Event, Kind, name_key, show_component
from wearwatch.store.action_log import Action, last_action, read_action
from wearwatch.store.alert_episodes import read_episode, read_open
from wearwatch.store.stored_events import find_event, recent_events_by_asset
from wearwatch.support.times import show_moment
from wearwatch.web.visits import Visit

_SHOWN_SECONDS = 300.0
_RESTARTS_READ = 200


class Outcome(NamedTuple):
    """An action that has just been done, and why it may not have the effect that was meant."""

    action: Action
    warnings: list[str]


def find_outcome(visit: Visit) -> Outcome | None:
    """Read the action that the address names in `done`, unless it is old or something has overtaken it."""
    db, number = visit.db, visit.query.get("done", "")[:18]
    action = read_action(db, int(number)) if number.isdecimal() else None
    if action is None or action.final or not 0 <= visit.now - action.at < _SHOWN_SECONDS:
        return None
    if action != last_action(db, action.target, action.source):
        return None
    if action.verb == "record":
        event = find_event(db, action.source, action.target)
        return Outcome(action, _warnings(visit, event)) if event else None
    if action.verb in ("acknowledge", "snooze", "lift"):
        episode = read_episode(db, action.target)
        if not episode or episode.resolved_at is not None or episode.is_quiet(visit.now) == (action.verb == "lift"):
            return None
    return Outcome(action, [])


def _warnings(visit: Visit, event: Event) -> list[str]:
    """Say why an overhaul restarts nothing, or leaves an alert open."""
    if event.kind != Kind.OVERHAUL:
        return []
    zone, own = visit.config.zone, name_key(event.component or "")
    [restarts] = recent_events_by_asset(
        visit.db, [event.asset], _RESTARTS_READ, until=visit.now, kinds=(Kind.START, Kind.OVERHAUL)
    ).values()
    later = [(one.time, one.kind.word) for one in restarts if name_key(one.component or "") in ("", own)]
    later.append((visit.config.for_asset(event.asset).in_service or event.time, "start"))
    time, word = max(later)
    if time > event.time:
        return [f"It lies before the asset's {word} on {show_moment(time, zone)}, so the forecast does not restart."]
    return [
        f"The open alert is for {show_component(alert.component)}, which this does not restart."
        for alert in read_open(visit.db, [event.asset])
        if alert.kind == "overhaul" and own not in ("", name_key(alert.component or ""))
    ]
