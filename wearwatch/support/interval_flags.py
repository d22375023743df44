"""Flags that APScheduler sets at regular intervals."""

from datetime import UTC, datetime, timedelta
from threading import Event
from types import TracebackType
from typing import Self

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from wearwatch.support.times import DAY

_SHORTEST_SECONDS = 0.2
_LONGEST_SECONDS = 365 * DAY


class _Every(BaseTrigger):  # type: ignore[misc]
    """An interval that counts from the present. APScheduler's own lists each turn that a jump of the clock skipped."""

    def __init__(self, seconds: float) -> None:
        self._interval = timedelta(seconds=min(max(seconds, _SHORTEST_SECONDS), _LONGEST_SECONDS))

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now + self._interval


class IntervalFlags:
    """Sets a flag when a job is due. The job clears the flag before it runs, so that no turn is lost."""

    def __init__(self) -> None:
        # Without this default, a job that is a second late is skipped.
        self._scheduler = BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None})

    def __enter__(self) -> Self:
        self._scheduler.start()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._scheduler.shutdown(wait=False)

    def set_every(self, name: str, flag: Event, seconds: float) -> None:
        """Set the flag at once, and then at this interval, in place of any earlier job of this name."""
        self._scheduler.add_job(flag.set, _Every(seconds), id=name, replace_existing=True)
        flag.set()
