"""What is wrong with the monitor itself, in sentences: for the banner and for `/readyz`."""

from collections.abc import Iterator

from wearwatch.alerts.delivery.pacing import next_digest
from wearwatch.config import Config
from wearwatch.history.containment import REMEDY
from wearwatch.ingest.sources.source_table import configured_sources
from wearwatch.model.problems import Problem
from wearwatch.store import job_status, outbox
from wearwatch.store.database import Database
from wearwatch.store.job_status import JobName
from wearwatch.store.outbox import RouteStatus
from wearwatch.store.set_aside import read_set_aside
from wearwatch.support.times import HOUR, show_hours
from wearwatch.support.words import show_names

_SLACK_SECONDS = 120.0
_NAMED_ASSETS = 3
_STUCK_SECONDS = 1200.0
_FAULTS: dict[JobName, Problem] = {
    "full-refit": Problem("refit", "Refits are failing, so the figures are not current.", blocking=True),
    "quick-refit": Problem("refit", "New events are not being assessed.", blocking=True),
    "alerts": Problem("alerts", "Alerts are not being raised or resolved.", blocking=True),
    "plan": Problem("plan", "The plan could not be brought up to date."),
    "schedule": Problem("plan", "The schedule could not be brought up to date."),
    "config": Problem("config", "An edit of the config was refused, and the old one runs on."),
}
_PLACEHOLDER = Problem("config", "The read_token is still the placeholder of Compose. Set WEARWATCH_READ_TOKEN.")


def is_ready(problems: list[Problem]) -> bool:
    """Tell whether the assessments can be trusted to be current. Faults that keep no event from them don't count."""
    return not any(problem.blocking for problem in problems)


def find_problems(db: Database, config: Config, now: float) -> list[Problem]:
    """List every fault, the gravest first. No text holds a secret."""
    with db.snapshot():
        return [
            *_lateness(db, config, now),
            *(problem for source in configured_sources(config) for problem in source.find_problems(db, now)),
            *(
                effect._replace(text=f"{effect.text} {error}")
                for name, effect in _FAULTS.items()
                if (error := job_status.read_job(db, name).error)
            ),
            *_routes(db, config, now),
            *_set_aside(db),
            *([_PLACEHOLDER] if config.http.read_token == "change-me-too" and config.http.token != "change-me" else []),
        ]


def overdue_since(status: RouteStatus, config: Config, now: float) -> float | None:
    """Find when the route's oldest notification should have gone; None where none should have."""
    since = status.oldest_queued_at
    at = next((route.digest_time for route in config.routes if route.label == status.label), None)
    if since is None or at is None:
        return since
    since = next_digest(since, at, config.zone)
    return since if since <= now else None


def _lateness(db: Database, config: Config, now: float) -> Iterator[Problem]:
    refit = job_status.read_job(db, "full-refit")
    if refit.done_at is None or job_status.read_job(db, "start").error:
        yield Problem("starting", "The monitor is starting. The first refit has not finished yet.", blocking=True)
    elif now - refit.done_at > 2 * (config.monitor.refit_every.seconds + (refit.seconds or 0)) + _SLACK_SECONDS:
        late = f"The last refit was {_ago(refit.done_at, now)} ago. See the service's log."
        yield Problem("refit", late, blocking=True)


def _routes(db: Database, config: Config, now: float) -> Iterator[Problem]:
    for status in outbox.read_routes(db):
        since = overdue_since(status, config, now)
        if since is not None and (status.error or now - since > _STUCK_SECONDS):
            waiting = "1 notification is" if status.pending == 1 else f"{status.pending:,} notifications are"
            cause = f": {status.error}" if status.error else ""
            yield Problem("notifications", f"{waiting} stuck on route {status.label} for {_ago(since, now)}{cause}.")
    if refused := outbox.read_given_up(db, now, limit=1):
        last = refused[0]
        what = f'Route {last.route} gave up on "{last.notification.title}" {_ago(last.at, now)} ago: {last.reason}.'
        yield Problem("given-up", f"{what} `wearwatch alerts` lists all that was given up in the last week.")


def _set_aside(db: Database) -> Iterator[Problem]:
    entries = list(read_set_aside(db).values())
    for one in entries[:_NAMED_ASSETS]:
        effect = "its figures and alerts stand still" if one.stage == "refit" else "it is missing from the plan"
        yield Problem("set-aside", f'The asset "{one.asset}" is set aside, so {effect}. {one.reason} {REMEDY}')
    if rest := [one.asset for one in entries[_NAMED_ASSETS:]]:
        yield Problem("set-aside", f"Also set aside: {show_names(rest)}.")


def _ago(then: float, now: float) -> str:
    return show_hours(max(now - then, 60) / HOUR)
