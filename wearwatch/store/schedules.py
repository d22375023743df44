"""The latest schedule with its quarter's forecast, and the jobs that people have pinned."""

from datetime import date
from typing import NamedTuple

import msgspec
import zstandard

from wearwatch.model.events import name_key
from wearwatch.planning.forecast_results import Forecast
from wearwatch.planning.schedule_results import Schedule, Work
from wearwatch.store.database import Database


class Summary(msgspec.Struct, frozen=True):
    """What the metrics say of the schedule."""

    failures: dict[str, float]
    cost: dict[str, float]
    """The next 90 days' failures and their cost, each by `mean`, `low` and `high`; empty where unknown."""
    jobs: dict[str, int]
    """By `scheduled`, `overdue` and `deferred`."""
    labour_hours: list[float]
    crew_hours: list[float | None]
    """Of this week and the next ones."""


class Stored(NamedTuple):
    """The schedule, and the forecast that goes with it."""

    schedule: Schedule
    forecast: Forecast


_WEEKS_SUMMED = 4


def save_schedule(db: Database, schedule: Schedule, forecast: Forecast) -> None:
    """Store the schedule in place of the last one."""
    failures, cost = (
        msgspec.structs.asdict(one) if one else {} for one in (forecast.total.failures, forecast.total.cost)
    )
    counts = {
        "scheduled": len(schedule.jobs),
        "overdue": sum(job.due_at is not None and job.due_at <= schedule.as_of for job in schedule.jobs),
        "deferred": sum(one.limit is not None for one in schedule.deferred),
    }
    weeks = schedule.weeks[:_WEEKS_SUMMED]
    summary = Summary(failures, cost, counts, [one.labour_hours for one in weeks], [one.crew_hours for one in weeks])
    packed = zstandard.compress(msgspec.json.encode(Stored(schedule, forecast)), 1)
    rows = [
        (name_key(job.asset), job.action, name_key(job.component or ""), job.at.timestamp()) for job in schedule.jobs
    ]
    with db.transaction():
        db.execute("DELETE FROM schedules")
        db.execute("INSERT INTO schedules (summary, schedule) VALUES (?, ?)", [msgspec.json.encode(summary), packed])
        db.execute("DELETE FROM scheduled_jobs")
        for row in rows:
            db.execute("INSERT OR REPLACE INTO scheduled_jobs VALUES (?, ?, ?, ?)", row)


def schedule_stamp(db: Database) -> int:
    """Read a number that grows with every schedule stored; 0 before the first."""
    return int(db.execute("SELECT coalesce(max(stamp), 0) FROM schedules").fetchone()[0])


def read_schedule(db: Database) -> Stored | None:
    """Read the latest schedule; None before the first."""
    row = db.execute("SELECT schedule FROM schedules").fetchone()
    return msgspec.json.decode(zstandard.decompress(row[0]), type=Stored) if row else None


def read_summary(db: Database) -> Summary | None:
    """Read the latest schedule's summary; None before the first."""
    row = db.execute("SELECT summary FROM schedules").fetchone()
    return msgspec.json.decode(row[0], type=Summary) if row else None


def scheduled_at(db: Database, asset: str, component: str | None, *, whole: bool) -> float | None:
    """Read when the overhaul of the `whole` asset is scheduled, or else the replacement of its component."""
    row = db.execute(
        "SELECT at FROM scheduled_jobs WHERE asset_key = ? AND component_key = ? AND (action = 'overhaul') = ?",
        [name_key(asset), "" if whole else name_key(component or ""), whole],
    ).fetchone()
    return row[0] if row else None


def read_pins(db: Database) -> dict[str, date]:
    """Read the day of each pinned job, by its id. The oldest pin comes first."""
    return {job: date.fromisoformat(day) for job, day in db.execute("SELECT job, day FROM pins ORDER BY number")}


def set_pin(db: Database, work: Work, day: date | None) -> None:
    """Pin a job to a day, or with None take its pin off, inside the caller's transaction."""
    db.execute("DELETE FROM pins WHERE job = ?", [work.id])
    if day:
        db.execute("INSERT INTO pins (job, day) VALUES (?, ?)", [work.id, day.isoformat()])


def read_standing(db: Database) -> tuple[dict[str, date], Schedule | None]:
    """Read what a new schedule keeps to: the pins, and the schedule before it."""
    stored = read_schedule(db)
    return read_pins(db), stored.schedule if stored else None
