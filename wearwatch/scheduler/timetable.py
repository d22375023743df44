"""The regular jobs, on APScheduler."""

from datetime import UTC
from threading import Event
from types import TracebackType
from typing import Self

from apscheduler.schedulers.background import BackgroundScheduler

from wearwatch.config import Config
from wearwatch.times import DAY

_SHORTEST_SECONDS = 0.2
_LONGEST_SECONDS = 365 * DAY


class Timetable:
    """Raises a flag when a job's time has come. Whoever does the job lowers it first, so no turn is ever lost."""

    def __init__(self) -> None:
        self.refit_wanted = Event()
        self.plan_wanted = Event()
        # Without these defaults a job that is a second late is skipped, and one that is very late runs many times.
        self._scheduler = BackgroundScheduler(timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None})

    def __enter__(self) -> Self:
        self._scheduler.start()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._scheduler.shutdown(wait=False)

    def restart(self, config: Config) -> None:
        """Ask for every job now, and count their intervals from here."""
        jobs = {
            "refit": (self.refit_wanted, config.monitor.refit_every),
            "plan": (self.plan_wanted, config.plan.refit_every),
        }
        for name, (flag, every) in jobs.items():
            seconds = min(max(every.seconds, _SHORTEST_SECONDS), _LONGEST_SECONDS)
            self._scheduler.add_job(flag.set, "interval", seconds=seconds, id=name, replace_existing=True)
            flag.set()
