"""Months of the monitor's work in seconds: the real store, refits and alerts, on a clock that is wound forward."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from pathlib import Path

import msgspec
from msgspec.structs import replace

from wearwatch.alerts.lifecycle.review import Reviewer
from wearwatch.assess.assessment import assess
from wearwatch.assess.results import ComponentResult
from wearwatch.config import Config, parse_config
from wearwatch.demo.demo_plant import CRANE, plant_events
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.planning.work_slots import WEEK, monday
from wearwatch.scheduler.refit import refit_all, replan
from wearwatch.scheduler.rescheduling import reschedule
from wearwatch.store.database import Database
from wearwatch.store.loading import load_history
from wearwatch.store.outbox import Notification
from wearwatch.support.times import DAY

WEEKS = 20


def demo_config(folder: Path) -> Config:
    """Load the demo plant's config, with its database in this folder."""
    first = monday(datetime.now(UTC).date()) + 5 * WEEK
    shutdown = (
        f'[[plan.windows]]\nfrom = {first}\nto = {first + timedelta(4)}\nareas = ["pump house"]\ncrew_hours = 120\n'
    )
    return parse_config(files("wearwatch.demo").joinpath("wearwatch.toml").read_text("utf-8") + shutdown, folder)


def replay(db: Database, config: Config, now: float) -> Iterator[Notification]:
    """Feed the plant's events week by week up to `now`, and give each notification as it is raised."""
    events, reviewer = plant_events(now), Reviewer(db)
    fed = float("-inf")
    for weeks_ago in range(WEEKS, -1, -1):
        then = now - 7 * DAY * weeks_ago
        if batch := [event for event in events if fed < event["time"] <= then]:
            import_json(db, msgspec.json.encode(batch), config)
        refit, fed = refit_all(db, config, then), then
        if not weeks_ago:
            reschedule(db, config, refit, replan(db, config, refit))
        yield from reviewer.review(config, then)


def published_verdict(db: Database, config: Config, now: float) -> ComponentResult:
    """Say what the study's least-squares rule makes of the crane's critical component."""
    config = replace(config, monitor=replace(config.monitor, method="least-squares"))
    assessment, _ = assess(load_history(db, config, now), config)
    return next(part for part in assessment.components if part.asset == CRANE and part.critical)
