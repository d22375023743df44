"""The regular jobs, on APScheduler."""

from threading import Event

from wearwatch.config import Config
from wearwatch.support.interval_flags import IntervalFlags


class Timetable(IntervalFlags):
    """The flags that ask for a full refit and for the plan."""

    def __init__(self) -> None:
        super().__init__()
        self.refit_wanted = Event()
        self.plan_wanted = Event()

    def restart(self, config: Config) -> None:
        """Ask for every job now, and count their intervals from here."""
        self.set_every("refit", self.refit_wanted, config.monitor.refit_every.seconds)
        self.set_every("plan", self.plan_wanted, config.plan.refit_every.seconds)
