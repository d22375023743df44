"""When an alert opens, worsens, reminds and resolves. Pure: an episode and an assessment in, steps out."""

import uuid
from datetime import datetime
from typing import NamedTuple

from msgspec.structs import replace

from wearwatch.assess.overhaul_alert import Alert, AssetStatus, PartStatus, Resolution, advance
from wearwatch.config import Config
from wearwatch.config.alerts import Alerts, AlertState
from wearwatch.planning.plan_results import PlanRow
from wearwatch.store.alert_episodes import Episode
from wearwatch.store.assessments import Assessed
from wearwatch.store.outbox import Cause
from wearwatch.support.backoff import doubled_wait
from wearwatch.support.times import HOUR

_CLEARLY_YOUNGER = 0.75
"""A refit moves a replacement age a little. Only a part under this share of its new age no longer needs replacing."""


class Step(NamedTuple):
    """The episode as it now is, and why people are told, if they are."""

    episode: Episode
    cause: Cause | None = None


def review_overhaul(latest: Episode | None, assessed: Assessed | None, config: Config, now: float) -> list[Step]:
    """Step the asset's latest overhaul alert, open or resolved, by its assessment."""
    alert = latest and Alert(*(getattr(latest, name) for name in Alert._fields))
    steps = []
    for moved, change in advance(alert, assessed and _status(assessed, config), now):
        before = _new(assessed, "plan", now) if assessed and change == "opened" else latest
        assert before is not None
        episode = replace(before, area=assessed.asset.area if assessed else before.area, **moved._asdict())
        if change == "escalated":
            episode = replace(episode, notified_at=now, reminders=0, acknowledged_at=None)
        steps += [Step(episode, change)] if change else _remind(before, episode, config.alerts, now)
    return steps


def _status(assessed: Assessed, config: Config) -> AssetStatus:
    asset = assessed.asset
    parts = [
        PartStatus(
            one.component,
            one.state,
            one.critical,
            one.clear,
            _seconds(one.cycle_start),
            one.last_overhaul is not None,
            one.failures,
        )
        for one in sorted(assessed.components, key=lambda one: one.component != asset.critical_component)
    ]
    by_config = config.for_asset(asset.asset).critical is not None
    return AssetStatus(parts, _seconds(asset.last_event), asset.stale, asset.retired, by_config)


def review_replacement(
    episode: Episode | None, row: PlanRow | None, assessed: Assessed | None, config: Config, now: float
) -> list[Step]:
    """What the plan does to a part's open alert. `row` is None where the part has no replacement age."""
    if episode is None:
        return _open_replacement(row, assessed, now)
    if resolution := _replacement_resolution(episode, row, assessed, now):
        return [_resolve(episode, resolution, now), *_open_replacement(row, assessed, now)]
    if row is None or not row.due:
        return []
    return _remind(episode, replace(episode, area=row.area, renewed_at=_seconds(row.renewed_at)), config.alerts, now)


def _open_replacement(row: PlanRow | None, assessed: Assessed | None, now: float) -> list[Step]:
    """A part only ages on paper while its asset is silent, so stale data opens nothing."""
    if row is None or not row.due or row.stale or assessed is None or assessed.asset.retired:
        return []
    episode = replace(_new(assessed, "replace", now), component=row.component, renewed_at=_seconds(row.renewed_at))
    return [Step(episode, "opened")]


def _replacement_resolution(
    episode: Episode, row: PlanRow | None, assessed: Assessed | None, now: float
) -> Resolution | None:
    if assessed and assessed.asset.retired:
        return "retired"
    if row and not row.due and (_seconds(row.renewed_at) or 0) > (episode.renewed_at or 0):
        return "replaced"
    if now < episode.evidence_at:
        return None
    if assessed is None:
        return "withdrawn"
    if row is None:
        return None if assessed.asset.stale else "cleared"
    young = not row.due and (row.age_hours or 0) < _CLEARLY_YOUNGER * (row.interval_hours or 0)
    return "cleared" if young and not row.stale else None


def next_reminder(episode: Episode, settings: Alerts) -> float | None:
    """When people are next reminded, if the alert still stands then."""
    if episode.acknowledged_at is not None:
        return None
    if episode.snoozed_until is not None:
        return episode.snoozed_until
    if not settings.reminders:
        return None
    longest = max(settings.remind_at_least_every.seconds, settings.remind_after.seconds)
    return episode.notified_at + doubled_wait(settings.remind_after.seconds, episode.reminders, longest)


def _remind(before: Episode, episode: Episode, settings: Alerts, now: float) -> list[Step]:
    """However long the service was down, one reminder is all that it owes."""
    if episode.notified_at > now + HOUR:
        episode = replace(episode, notified_at=now)  # The clock was ahead when people were last told.
    due = next_reminder(episode, settings)
    if due is not None and due <= now:
        reminded = replace(episode, notified_at=now, reminders=episode.reminders + 1, snoozed_until=None)
        return [Step(reminded, "reminder")]
    return [] if episode == before else [Step(episode)]


def _new(assessed: Assessed, state: AlertState, now: float) -> Episode:
    asset = assessed.asset
    evidence_at = min(_seconds(asset.last_event) or now, now)
    return Episode(str(uuid.uuid4()), asset.asset, None, asset.area, state, now, now, evidence_at)


def _resolve(episode: Episode, resolution: Resolution, now: float) -> Step:
    return Step(replace(episode, resolved_at=now, resolution=resolution), resolution)


def _seconds(moment: datetime | None) -> float | None:
    return moment.timestamp() if moment else None
