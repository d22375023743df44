"""When people are reminded of an alert that still stands."""

from msgspec.structs import replace

from wearwatch.alerts.kinds.alert_kind import Round, Step
from wearwatch.config.alerts import Alerts
from wearwatch.store.alert_episodes import Episode
from wearwatch.support.backoff import doubled_wait
from wearwatch.support.times import HOUR


def owes_reminder(episode: Episode | None, this: Round) -> bool:
    """Say whether the time of the alert's next reminder has come."""
    due = _next_reminder(episode, this.config.alerts) if episode else None
    return due is not None and due <= this.now


def remind(before: Episode, episode: Episode, this: Round) -> list[Step]:
    """Remind if it is time, once however long the service was down. Otherwise keep any change, telling nobody."""
    if episode.notified_at > this.now + HOUR:
        episode = replace(episode, notified_at=this.now)  # The clock was ahead when people were last told.
    if owes_reminder(episode, this):
        reminded = replace(episode, notified_at=this.now, reminders=episode.reminders + 1, snoozed_until=None)
        return [Step(reminded, "reminder")]
    return [] if episode == before else [Step(episode)]


def _next_reminder(episode: Episode, settings: Alerts) -> float | None:
    if episode.acknowledged_at is not None:
        return None
    if episode.snoozed_until is not None:
        return episode.snoozed_until
    if not settings.reminders:
        return None
    longest = max(settings.remind_at_least_every.seconds, settings.remind_after.seconds)
    return episode.notified_at + doubled_wait(settings.remind_after.seconds, episode.reminders, longest)
