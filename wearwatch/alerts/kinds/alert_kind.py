"""What every kind of alert provides."""

import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, tzinfo
from typing import ClassVar, NamedTuple

from msgspec.structs import replace

from wearwatch.assess.overhaul_alert import Resolution
from wearwatch.config import Config
from wearwatch.config.alerts import AlertKindName, AlertState
from wearwatch.planning.plan_results import PlanRow
from wearwatch.store.alert_episodes import Episode
from wearwatch.store.assessments import Assessed
from wearwatch.store.database import Database
from wearwatch.store.outbox import Cause, Notification


class Step(NamedTuple):
    """The episode after a step, and why people are told, if they are."""

    episode: Episode
    cause: Cause | None = None


class Case(NamedTuple):
    """An open alert or the lack of one, with the steps that follow and what they rest on."""

    before: Episode | None
    steps: list[Step]
    assessed: Assessed | None
    row: PlanRow | None = None


class Round(NamedTuple):
    """One review of the alerts."""

    config: Config
    now: float
    must_wait: Callable[[str, Assessed | None], bool]
    """Whether the alerts of the asset with this `name_key` must stay as they are for now."""
    may_be_backfill: Callable[[Assessed | None], bool]
    """Whether the asset's last event is so old that later ones may be on their way."""


class Words(NamedTuple):
    """What a notification says of an alert, and the fields that depend on its kind."""

    state: str
    title: str
    figures: Sequence[str] = ()
    """With the title, these sentences are the summary."""
    details: Sequence[str] = ()
    threshold_hours: float | None = None
    due_at: datetime | None = None


class AlertKind(ABC):
    """Reviews the alerts of one kind, and remembers what it has seen, so that a round costs only what has changed."""

    name: ClassVar[AlertKindName]
    alertname: ClassVar[str]
    """Its name in Alertmanager."""
    end_is_news: ClassVar[bool] = True
    """Whether people are told when it resolves. Programs always are."""
    headlines: ClassVar[Mapping[str, tuple[str, str]]]
    """By state, or by an advice that reads otherwise, the worst first: how a summary counts one, and many."""

    def __init__(self, db: Database) -> None:
        self.db = db

    @abstractmethod
    def review(self, episodes: Sequence[Episode], this: Round) -> list[Case]:
        """Decide what becomes of these open alerts, and which new ones open. Nothing is stored."""

    @staticmethod
    @abstractmethod
    def word(episode: Episode, case: Case, zone: tzinfo, now: float) -> Words:
        """Put the alert, firing or resolved, into words."""

    @staticmethod
    @abstractmethod
    def labels(notification: Notification) -> dict[str, str | None]:
        """Give the labels that tell the alert from the asset's others of this kind."""

    @classmethod
    def new_episode(cls, assessed: Assessed, state: AlertState, now: float, subject: str = "") -> Episode:
        """Start an alert of this kind for the asset."""
        asset = assessed.asset
        evidence_at = min(seconds(asset.last_event) or now, now)
        return Episode(
            str(uuid.uuid4()), cls.name, subject, asset.asset, None, asset.area, state, now, now, evidence_at
        )


def resolve(episode: Episode, resolution: Resolution, now: float) -> Step:
    """End the alert, and tell people why."""
    return Step(replace(episode, resolved_at=now, resolution=resolution), resolution)


def seconds(moment: datetime | None) -> float | None:
    """Convert to epoch seconds, as episodes store times."""
    return moment.timestamp() if moment else None
