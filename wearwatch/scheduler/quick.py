"""The fast path: refit the assets that just got events, and review the alerts."""

import time
from collections.abc import Callable
from threading import Event

from wearwatch.alerts.holds import Holds
from wearwatch.alerts.review import Reviewer
from wearwatch.config import Config
from wearwatch.scheduler.attempts import Attempts
from wearwatch.scheduler.refit import Basis, refit_some
from wearwatch.store import assessments, health
from wearwatch.store.database import Database
from wearwatch.store.log import change_number, changed_assets

_LOOK_SECONDS = 0.1
_IDLE_REVIEW_SECONDS = 0.5
_BACKLOG_REFIT_SECONDS = 10.0
_ASSETS_AT_ONCE = 2500
"""After a large import, this process must not need the memory of a second full refit."""


def run_quick_refits(
    db: Database, current_config: Callable[[], Config], current_basis: Callable[[], Basis | None], stop: Event
) -> None:
    """Refit and review until stopped. Nothing happens before the first full refit: what is stored may be weeks old."""
    refits = QuickRefits(db)
    while not stop.wait(_LOOK_SECONDS):
        if (basis := current_basis()) is not None:
            refits.step(current_config(), basis)


class QuickRefits:
    """Finds its work by the change number, so that what another process imports is noticed too."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._holds = Holds(db)
        self._reviewer = Reviewer(db, self._holds)
        self._refits, self._reviews = Attempts(db, "quick-refit"), Attempts(db, "alerts")
        self._basis: Basis | None = None
        self._change = 0
        self._upcoming: dict[str, float] = {}
        self._had_backlog = False
        self._refitted_at = self._reviewed_at = float("-inf")
        self._reviewed_serial: int | None = None

    def step(self, config: Config, basis: Basis) -> None:
        """Refit what has changed, then review. Assessments that are known to be behind raise no alert."""
        if basis is not self._basis:
            self._basis, self._change = basis, max(self._change, basis.change)
            self._upcoming |= {key: min(at, self._upcoming.get(key, at)) for key, at in basis.upcoming.items()}
        if self._refits.run(lambda: self._refit(config, basis)):
            self._reviews.run(lambda: self._review(config))

    def _refit(self, config: Config, basis: Basis) -> None:
        self._holds.look(config, time.time())
        if self._holds.catching_up:
            self._had_backlog = True
            if time.monotonic() < self._refitted_at + _BACKLOG_REFIT_SECONDS:
                return  # The consumer needs the processor more.
        change = change_number(self._db)
        keys = changed_assets(self._db, self._change) if change != self._change else set()
        now = time.time()
        keys.update(key for key, at in self._upcoming.items() if at <= now)
        if self._had_backlog and not self._holds.catching_up:
            # These were judged on records that ended where the consumer then stood.
            keys.update(assessments.read_serials(self._db, ()))
        ordered = sorted(keys)
        for first in range(0, len(ordered), _ASSETS_AT_ONCE):
            self._refit_assets(set(ordered[first : first + _ASSETS_AT_ONCE]), config, basis)
        self._change, self._had_backlog = change, self._holds.catching_up

    def _refit_assets(self, keys: set[str], config: Config, basis: Basis) -> None:
        upcoming = refit_some(self._db, config, time.time(), keys, basis.snapshot).history.upcoming
        self._upcoming = {key: at for key, at in self._upcoming.items() if key not in keys} | dict(upcoming)
        self._refitted_at = time.monotonic()

    def _review(self, config: Config) -> None:
        serial = assessments.last_serial(self._db)
        if serial == self._reviewed_serial and time.monotonic() < self._reviewed_at + _IDLE_REVIEW_SECONDS:
            return
        self._holds.look_again()
        self._reviewer.review(config, time.time())
        if self._reviewed_serial is None:
            health.note_mended(self._db, "start")
        self._reviewed_serial, self._reviewed_at = serial, time.monotonic()
