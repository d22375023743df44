"""The batch work: refits of the whole plant, and the plan."""

import logging
import math
import time
from collections.abc import Callable
from threading import Event

from wearwatch.alerts.lifecycle.gate import ClockWatch
from wearwatch.config import Config
from wearwatch.scheduler.attempts import RetriedJob
from wearwatch.scheduler.refit import LastFullRefit, Refit, refit_all, replan
from wearwatch.scheduler.rescheduling import Planned, Rescheduler
from wearwatch.scheduler.timetable import Timetable
from wearwatch.store import outbox, trends
from wearwatch.store.database import Database
from wearwatch.store.log_reader import change_number
from wearwatch.store.thinning import thin_records
from wearwatch.support.times import DAY, HOUR

log = logging.getLogger(__name__)

_LOOK_SECONDS = 0.2
_CLOCK_TOLERANCE_SECONDS = 5.0
_SHORTEST_REST_SECONDS = 1.0
_RESTS_PER_WORK = 20
_NOTIFICATIONS_KEPT_SECONDS = 90 * DAY


def run_full_refits(
    db: Database, current_config: Callable[[], Config], publish: Callable[[LastFullRefit], None], stop: Event
) -> None:
    """Refit until stopped. `publish` gets the result of each full refit that the quick ones need."""
    with Timetable() as timetable:
        refits = FullRefits(db, timetable, publish, Rescheduler(stop).offer)
        while not stop.is_set():
            refits.step(current_config())
            stop.wait(_LOOK_SECONDS)


class _EarlyTurn:
    """Lets a job run early after new events, as long as it takes at most a twentieth of the time."""

    def __init__(self) -> None:
        self._change, self._rested_at = -1, -math.inf
        self.seconds = 0.0
        self.outdated_at = math.inf
        """When the job's result goes out of date by itself, on the wall clock."""

    def note(self, change: int, seconds: float) -> None:
        self._change, self.seconds, self.outdated_at = change, seconds, math.inf
        self._rested_at = time.monotonic() + max(_SHORTEST_REST_SECONDS, _RESTS_PER_WORK * seconds)

    def is_behind(self, change: int) -> bool:
        return (change != self._change or time.time() > self.outdated_at) and time.monotonic() >= self._rested_at


class FullRefits:
    """Runs on the timetable, after an edit of the config or a jump of the clock, and early where that is cheap."""

    def __init__(
        self,
        db: Database,
        timetable: Timetable,
        publish: Callable[[LastFullRefit], None],
        planned: Planned | None = None,
    ) -> None:
        self._db, self._timetable, self._publish, self._hand_on = db, timetable, publish, planned
        self._config: Config | None = None
        self._clock_watch = ClockWatch(_CLOCK_TOLERANCE_SECONDS)
        self._refits, self._plans = RetriedJob(db, "full-refit"), RetriedJob(db, "plan")
        self._refitted, self._planned = _EarlyTurn(), _EarlyTurn()
        self._plan_owed = False
        self._tidied_at = -math.inf

    def step(self, config: Config) -> None:
        """Do whatever is due."""
        if self._clock_watch.jump(time.time(), time.monotonic()) or config is not self._config:
            self._timetable.restart(config)
            self._config, self._tidied_at = config, -math.inf
        self._refits.run(lambda: self._refit_if_wanted(config))

    def _refit_if_wanted(self, config: Config) -> None:
        change, flags = change_number(self._db), (self._timetable.refit_wanted, self._timetable.plan_wanted)
        plan_wanted = flags[1].is_set() or self._planned.is_behind(change)
        if not (plan_wanted or flags[0].is_set() or self._refitted.is_behind(change)):
            return
        for flag in flags if plan_wanted else flags[:1]:
            flag.clear()
        self._plan_owed |= plan_wanted
        try:
            refit = self._refit(config)
        except BaseException:
            flags[0].set()
            raise
        if self._plan_owed:
            self._planned.note(refit.change, self._refitted.seconds)
            self._plan_owed = not self._plans.run(lambda: self._plan(config, refit))
        self._tidy(config)

    def _refit(self, config: Config) -> Refit:
        began = time.process_time()
        refit = refit_all(self._db, config, time.time())
        self._refitted.note(refit.change, time.process_time() - began)
        self._publish(LastFullRefit(refit.snapshot, refit.change, refit.history.upcoming))
        return refit

    def _plan(self, config: Config, refit: Refit) -> None:
        began = time.process_time()
        plan = replan(self._db, config, refit)
        self._planned.note(refit.change, self._refitted.seconds + time.process_time() - began)
        coming = [row.next_at.timestamp() + 1 for row in plan.parts if row.next_at and not row.due]
        coming += refit.history.upcoming.values()
        self._planned.outdated_at = min((at for at in coming if at > refit.history.as_of), default=math.inf)
        if self._hand_on:
            self._hand_on(config, refit, plan)

    def _tidy(self, config: Config) -> None:
        if time.monotonic() >= self._tidied_at + HOUR:
            trends.thin(self._db, time.time())
            outbox.prune(self._db, time.time() - _NOTIFICATIONS_KEPT_SECONDS)
            if deleted := thin_records(self._db, config.retention, time.time()):
                log.info("Deleted %s records that were past their [retention].", f"{deleted:,}")
            self._tidied_at = time.monotonic()
