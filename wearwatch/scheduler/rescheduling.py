"""The schedule's batch job. It has a thread of its own, so that no refit and no alert waits for the solver."""

import time
from collections.abc import Callable
from datetime import date
from threading import Event, Thread

from wearwatch.config import Config
from wearwatch.planning.next_work import NextWork
from wearwatch.planning.plan_results import Plan
from wearwatch.scheduler.attempts import RetriedJob
from wearwatch.scheduler.refit import Refit
from wearwatch.store import job_status, schedules
from wearwatch.store.database import Database
from wearwatch.store.loading import narrow

_LOOK_SECONDS = 0.3
_RESTS_PER_WORK = 10

Planned = Callable[[Config, Refit, Plan], None]


def reschedule(db: Database, config: Config, refit: Refit, plan: Plan) -> None:
    """Make and store the schedule and the forecast of a full refit and its plan."""
    began, history = time.monotonic(), refit.assets.history
    work = NextWork.of(history, config, narrow(refit.assessment, history), refit.snapshot, plan)
    schedule = work.schedule(*schedules.read_standing(db))
    schedules.save_schedule(db, schedule, work.forecast(schedule))
    job_status.note_done(db, "schedule", history.as_of, time.monotonic() - began)


class Rescheduler:
    """Schedules the latest plan: at once after an edit of the config or a pin, and else a tenth of the time at most."""

    def __init__(self, stop: Event) -> None:
        self._stop = stop
        self._latest: tuple[Config, Refit, Plan] | None = None
        self._thread: Thread | None = None
        self._config: Config | None = None
        self._pins: dict[str, date] = {}
        self._behind, self._rested_at = Event(), 0.0

    def offer(self, config: Config, refit: Refit, plan: Plan) -> None:
        """Hand over a new plan, and return at once."""
        self._latest = config, refit, plan
        self._behind.set()
        if self._thread is None or not self._thread.is_alive():
            self._thread = Thread(target=self._run, args=(config,), name="schedule", daemon=True)
            self._thread.start()

    def _run(self, config: Config) -> None:
        with Database.open(config.database) as db:
            job = RetriedJob(db, "schedule")
            while not self._stop.is_set():
                job.run(lambda: self._step(db))
                self._stop.wait(_LOOK_SECONDS)

    def _step(self, db: Database) -> None:
        assert self._latest is not None
        pins, rested = schedules.read_pins(db), time.monotonic() >= self._rested_at
        if pins == self._pins and self._latest[0] is self._config and not (self._behind.is_set() and rested):
            return
        self._behind.clear()
        began, latest, self._config = time.thread_time(), self._latest, None
        reschedule(db, *latest)
        self._config, self._pins = latest[0], pins
        self._rested_at = time.monotonic() + _RESTS_PER_WORK * (time.thread_time() - began)
