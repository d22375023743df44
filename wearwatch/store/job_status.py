"""What each job of the service last did, for the other processes to read."""

from typing import Literal, NamedTuple

from wearwatch.store.database import Database

JobName = Literal["start", "config", "full-refit", "quick-refit", "plan", "schedule", "alerts"]


class Job(NamedTuple):
    """A job's last success, and its fault if it has failed since."""

    done_at: float | None = None
    seconds: float | None = None
    error: str | None = None
    failures: int = 0


def note_done(db: Database, name: JobName, now: float, seconds: float = 0) -> None:
    """Note a success, which ends the job's fault."""
    with db.transaction():
        db.execute("INSERT INTO jobs (name) VALUES (?) ON CONFLICT DO NOTHING", [name])
        db.execute("UPDATE jobs SET done_at = ?, seconds = ?, error = NULL WHERE name = ?", [now, seconds, name])


def note_failed(db: Database, name: JobName, error: str) -> None:
    """Note a fault. The text must hold no secret."""
    with db.transaction():
        db.execute("INSERT INTO jobs (name) VALUES (?) ON CONFLICT DO NOTHING", [name])
        db.execute("UPDATE jobs SET error = ?, failures = failures + 1 WHERE name = ?", [error, name])


def read_job(db: Database, name: JobName) -> Job:
    """Read how the job last went."""
    row = db.execute("SELECT done_at, seconds, error, failures FROM jobs WHERE name = ?", [name]).fetchone()
    return Job(*row) if row else Job()


def note_mended(db: Database, name: JobName) -> None:
    """End the job's fault."""
    db.execute("UPDATE jobs SET error = NULL WHERE name = ?", [name])
