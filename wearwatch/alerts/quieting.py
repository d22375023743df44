"""Acknowledge or snooze an alert, or take that back, without overriding what someone has not seen."""

import hashlib
from datetime import date, datetime, time, tzinfo
from typing import Literal, NamedTuple

from wearwatch.errors import InputError
from wearwatch.model.events import show_component
from wearwatch.store import alert_episodes
from wearwatch.store.action_log import Action, Actor, add_action, last_action
from wearwatch.store.alert_episodes import Episode
from wearwatch.store.database import Database
from wearwatch.support.times import instant, parse_instant, show_moment

MORNING = time(8)
"""When a snooze until a date ends, in the plant's zone."""


class Wish(NamedTuple):
    """What someone wants done to an alert."""

    verb: Literal["acknowledge", "snooze", "lift"]
    until: float | None = None
    note: str | None = None
    """Without one, the alert keeps the note that it has."""

    def holds_for(self, episode: Episode) -> bool:
        """Tell whether the alert is open, and already as wished."""
        acknowledged = episode.acknowledged_at is not None
        standing = (acknowledged, episode.snoozed_until) == (self.verb == "acknowledge", self.until)
        return episode.resolved_at is None and standing and self.note in (None, episode.note)


class AlertChanged(InputError):
    """The alert is not as it was when someone last saw it."""

    def __init__(self, episode: Episode, news: str) -> None:
        super().__init__(news)
        self.episode = episode


def stamp(episode: Episode) -> str:
    """Sum up what a person sees of an alert, so that a form can tell whether it has changed since."""
    quiet = repr((episode.acknowledged_at, episode.snoozed_until, episode.note))
    return f"{episode.state}-{hashlib.sha256(quiet.encode()).hexdigest()[:12]}"


def end_of_snooze(text: str, zone: tzinfo) -> float:
    """Read when a snooze ends. A date alone means that morning; raise ValueError where it is no time."""
    try:
        until = datetime.combine(date.fromisoformat(text.strip()), MORNING, zone).timestamp()
    except ValueError:
        until = parse_instant(text, zone)
    if instant(until) is None:
        raise ValueError(f'"{text}" is too far ahead; acknowledge the alert instead')
    return until


def quieten(
    db: Database, alert_id: str, wish: Wish, actor: Actor, zone: tzinfo, seen: str | None = None
) -> tuple[Episode, Action | None]:
    """Carry out the wish, and give the alert with the action that made it so.

    `seen` is the `stamp` of the alert as the person saw it. Where it has changed since, raise `AlertChanged`, unless
    it is as they wish already, as after a double click.
    """
    with db.transaction():
        episode = alert_episodes.read_episode(db, alert_id)
        if episode is None:
            raise InputError(f'No open alert has the id "{alert_id}". See `wearwatch alerts`.')
        if episode.resolved_at is not None:
            when = show_moment(episode.resolved_at, zone)
            raise InputError(f"No open alert is left: that of {episode.asset} was {episode.resolution} on {when}.")
        last = last_action(db, alert_id)
        if wish.holds_for(episode) and (
            seen is None or (last and last.who == actor.name and seen.startswith(episode.state))
        ):
            return episode, last
        if seen is not None and seen != stamp(episode):
            raise AlertChanged(episode, _news(episode, seen, last, zone))
        note = wish.note or episode.note
        if wish.verb == "snooze":
            episode = alert_episodes.snooze(db, alert_id, actor.at, wish.until or 0, note)
        elif wish.verb == "acknowledge":
            episode = alert_episodes.acknowledge(db, alert_id, actor.at, note)
        else:
            episode = alert_episodes.lift(db, alert_id)
        words = _words(episode, wish, zone)
        return episode, add_action(db, actor, wish.verb, episode.asset, words, target=alert_id, note=wish.note)


def _words(episode: Episode, wish: Wish, zone: tzinfo) -> str:
    what = f"{episode.finding} notice" if episode.finding else f"{episode.state} alert"
    alert = f"the {what} of {episode.asset}, {show_component(episode.component)}"
    if wish.until is not None:
        return f"Snoozed {alert} until {show_moment(wish.until, zone)}"
    return f"Acknowledged {alert}" if wish.verb == "acknowledge" else f"Turned on the reminders of {alert}"


def _news(episode: Episode, seen: str, last: Action | None, zone: tzinfo) -> str:
    """Say what has become of an alert since it had the stamp `seen`."""
    before, who = seen.partition("-")[0], (last and last.who) or "Someone"
    news = [f"The alert has gone from {before} to {episode.state}."] if before != episode.state else []
    if episode.acknowledged_at is not None:
        news.append(f"{who} acknowledged it on {show_moment(episode.acknowledged_at, zone)}.")
    elif episode.snoozed_until is not None:
        news.append(f"{who} snoozed it until {show_moment(episode.snoozed_until, zone)}.")
    return " ".join(news) or "Its reminders are on again."
