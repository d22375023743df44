"""The regular jobs, on APScheduler."""

from datetime import UTC, datetime, timedelta
from threading import Event
from types import TracebackType
from typing import Self

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from wearwatch.config import Config
from wearwatch.support.times import DAY

_SHORTEST_SECONDS = 0.2
_LONGEST_SECONDS = 365 * DAY


class _Every(BaseTrigger):  # type: ignore[misc]
    """An interval that counts from the present. APScheduler's own lists each turn that a jump of the clock skipped."""

    def __init__(self, seconds: float) -> None:
        self._interval = timedelta(seconds=min(max(seconds, _SHORTEST_SECONDS), _LONGEST_SECONDS))

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now + self._interval


class Timetable:
    """Sets a flag when a job is due. The job clears the flag before it runs, so that no turn is lost."""

    def __init__(self) -> None:
        self.refit_wanted = Event()
        self.plan_wanted = Event()
        # Without this default, a job that is a second late is skipped.
        self._scheduler = BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None})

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
            self._scheduler.add_job(flag.set, _Every(every.seconds), id=name, replace_existing=True)
            flag.set()
