"""What is wrong with the monitor itself, in sentences: for the banner and for `/readyz`."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from wearwatch.alerts.delivery.pacing import next_digest
from wearwatch.config import Config
from wearwatch.store import job_status, outbox
from wearwatch.store.database import Database
from wearwatch.store.job_status import JobName
from wearwatch.store.kafka_offsets import KafkaStatus, kafka_status
from wearwatch.store.outbox import RouteStatus
from wearwatch.support.times import DAY, HOUR, show_hours

Kind = Literal["starting", "refit", "plan", "alerts", "kafka", "topic", "gap", "notifications", "config"]

_SLACK_SECONDS = 120.0
_STUCK_SECONDS = 1200.0
_GAP_SHOWN_SECONDS = 7 * DAY
_FAULTS: dict[JobName, tuple[Kind, str]] = {
    "full-refit": ("refit", "Refits are failing, so the figures are not current."),
    "quick-refit": ("refit", "New events are not being assessed."),
    "alerts": ("alerts", "Alerts are not being raised or resolved."),
    "plan": ("plan", "The plan could not be brought up to date."),
    "config": ("config", "An edit of the config was refused, and the old one runs on."),
}


class Problem(NamedTuple):
    """One fault of the monitor."""

    kind: Kind
    text: str


def is_ready(problems: list[Problem]) -> bool:
    """Whether the assessments can be trusted to be current. Faults that keep no event from them don't count."""
    return not any(problem.kind in ("starting", "refit", "alerts", "kafka") for problem in problems)


def find_problems(db: Database, config: Config, now: float) -> list[Problem]:
    """Every fault, the gravest first. No text holds a secret."""
    with db.snapshot():
        return [
            *_lateness(db, config, now),
            *(_kafka(kafka_status(db), now) if config.kafka else ()),
            *(
                Problem(kind, f"{effect} {error}")
                for name, (kind, effect) in _FAULTS.items()
                if (error := job_status.read_job(db, name).error)
            ),
            *_routes(db, config, now),
        ]


def kafka_is_up(status: KafkaStatus, now: float) -> bool:
    """Whether the consumer has lately reported, and without an error."""
    return not status.error and status.checked is not None and now - status.checked < _SLACK_SECONDS


def overdue_since(status: RouteStatus, config: Config, now: float) -> float | None:
    """When the route's oldest notification should have gone; None where none should have."""
    since = status.oldest_queued_at
    at = next((route.digest_time for route in config.routes if route.label == status.label), None)
    if since is None or at is None:
        return since
    since = next_digest(since, at, config.zone)
    return since if since <= now else None


def _lateness(db: Database, config: Config, now: float) -> Iterator[Problem]:
    refit = job_status.read_job(db, "full-refit")
    if refit.done_at is None or job_status.read_job(db, "start").error:
        yield Problem("starting", "The monitor is starting. The first refit has not finished yet.")
    elif now - refit.done_at > 2 * (config.monitor.refit_every.seconds + (refit.seconds or 0)) + _SLACK_SECONDS:
        yield Problem("refit", f"The last refit was {_ago(refit.done_at, now)} ago. See the service's log.")


def _kafka(status: KafkaStatus, now: float) -> Iterator[Problem]:
    if status.error and status.awaits_topic:
        yield Problem("topic", status.error)
    elif status.error:
        yield Problem("kafka", f"No events are coming from Kafka. {status.error}")
    elif not kafka_is_up(status, now):
        yield Problem("kafka", "The Kafka consumer has not reached the broker yet.")
    elif status.complete_until is None or now - status.complete_until > _SLACK_SECONDS:
        yield Problem("kafka", f"Kafka has {status.lag or 0:,} messages that are not read yet. Alerts wait for them.")
    if recent := [gap for gap in status.gaps if now - gap.noticed < _GAP_SHOWN_SECONDS]:
        yield Problem("gap", f"{recent[-1]}{f' There are {len(recent) - 1} more gaps.' if len(recent) > 1 else ''}")


def _routes(db: Database, config: Config, now: float) -> Iterator[Problem]:
    for status in outbox.read_routes(db):
        since = overdue_since(status, config, now)
        if since is not None and (status.error or now - since > _STUCK_SECONDS):
            waiting = "1 notification is" if status.pending == 1 else f"{status.pending:,} notifications are"
            cause = f": {status.error}" if status.error else ""
            yield Problem("notifications", f"{waiting} stuck on route {status.label} for {_ago(since, now)}{cause}.")


def _ago(then: float, now: float) -> str:
    return show_hours(max(now - then, 60) / HOUR)
