"""The fast path: refit the assets that just got events, and review the alerts."""

import heapq
import math
import time
from collections.abc import Callable
from threading import Event

from wearwatch.alerts.lifecycle.gate import AlertGate
from wearwatch.alerts.lifecycle.review import Reviewer
from wearwatch.config import Config
from wearwatch.scheduler.attempts import RetriedJob
from wearwatch.scheduler.refit import LastFullRefit, refit_some
from wearwatch.store import assessments, job_status
from wearwatch.store.database import Database
from wearwatch.store.log_reader import change_number, changed_assets, read_news

_LOOK_SECONDS = 0.1
_IDLE_REVIEW_SECONDS = 0.5
_BACKLOG_REFIT_SECONDS = 10.0
_SMALLEST_BATCH, _LARGEST_BATCH = 400, 2500
"""Assets. A long queue goes in quarters: the first alerts needn't wait for the last refit, and memory is bounded."""
_MOST_PASSING = 100


def run_quick_refits(
    db: Database, current_config: Callable[[], Config], current_basis: Callable[[], LastFullRefit | None], stop: Event
) -> None:
    """Refit and review until stopped. Nothing happens before the first full refit: what is stored may be weeks old."""
    refits, busy = QuickRefits(db), False
    while not stop.wait(0 if busy else _LOOK_SECONDS):
        config, basis = current_config(), current_basis()
        busy = basis is not None and refits.step(config, basis)


class QuickRefits:
    """Finds its work by the change number, so that what another process imports is noticed too."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._gate = AlertGate(db)
        self._reviewer = Reviewer(db, self._gate)
        self._refits, self._reviews = RetriedJob(db, "quick-refit"), RetriedJob(db, "alerts")
        self._basis: LastFullRefit | None = None
        self._change = 0
        self._queue: dict[str, float] = {}
        """The assets to refit, in their order of arrival, each with the change number that a refit must have read."""
        self._last_record = 0
        self._weighty: set[str] = set()
        self._upcoming: dict[str, float] = {}
        self._refitted_at = self._reviewed_at = -math.inf
        self._reviewed_serial: int | None = None

    def step(self, config: Config, basis: LastFullRefit) -> bool:
        """Refit a batch and review, and say whether more is waiting."""
        if basis is not self._basis:
            self._basis, self._change = basis, max(self._change, basis.change)
            self._queue = {key: change for key, change in self._queue.items() if change > basis.change}
            self._upcoming |= {key: min(at, self._upcoming.get(key, at)) for key, at in basis.upcoming.items()}
        if not self._refits.run(lambda: self._refit(config, basis)):
            return False
        self._reviews.run(lambda: self._review(config))
        return bool(self._queue) and not self._gate.catching_up

    def _refit(self, config: Config, basis: LastFullRefit) -> None:
        had_backlog = self._gate.catching_up
        self._gate.look(config, time.time())
        if had_backlog and not self._gate.catching_up:
            # These were judged on events that ended where the consumer then stood.
            self._queue |= dict.fromkeys(assessments.read_serials(self._db, ()), math.inf)
        if self._gate.catching_up and time.monotonic() < self._refitted_at + _BACKLOG_REFIT_SECONDS:
            return  # The consumer needs the processor more.
        self._fill_queue()
        if keys := self._next_batch(config):
            upcoming = refit_some(self._db, config, time.time(), keys, basis.snapshot).history.upcoming
            self._upcoming = {key: at for key, at in self._upcoming.items() if key not in keys} | dict(upcoming)
            self._queue = {key: change for key, change in self._queue.items() if key not in keys}
            self._refitted_at = time.monotonic()

    def _next_batch(self, config: Config) -> set[str]:
        """Choose the assets to refit, so that a flood of new names delays neither known assets nor real new ones.

        Known assets go in their order of arrival, and an overhaul or a burst of failures passes that queue. Of the
        others, those with the most events go first.
        """
        if len(self._queue) <= _SMALLEST_BATCH:
            return set(self._queue)
        judged, news = assessments.read_judged(self._db), read_news(self._db, self._last_record)
        self._last_record = news.last_record
        self._weighty = (self._weighty | news.weighty) & self._queue.keys()
        known = [key for key in self._queue if key in judged or key in config.asset_names]
        batch = set(known[: min(max(len(known) // 4, _SMALLEST_BATCH), _LARGEST_BATCH)])
        batch.update([key for key in known if key in self._weighty][-_MOST_PASSING:])
        others = [key for key in self._queue if key not in judged and key not in config.asset_names]
        batch.update(heapq.nlargest(_SMALLEST_BATCH, others, key=lambda key: news.events.get(key, 0)))
        self._weighty -= batch
        return batch

    def _fill_queue(self) -> None:
        with self._db.snapshot():
            change = change_number(self._db)
            changed = changed_assets(self._db, self._change) if change != self._change else set()
        self._change, now = change, time.time()
        self._queue |= {key: max(change, self._queue.get(key, 0)) for key in changed}
        self._queue |= {key: math.inf for key, at in self._upcoming.items() if at <= now}

    def _review(self, config: Config) -> None:
        serial = assessments.last_serial(self._db)
        if serial == self._reviewed_serial and time.monotonic() < self._reviewed_at + _IDLE_REVIEW_SECONDS:
            return
        self._gate.look_again(self._queue.keys())
        self._reviewer.review(config, time.time())
        if self._reviewed_serial is None:
            job_status.note_mended(self._db, "start")
        self._reviewed_serial, self._reviewed_at = serial, time.monotonic()
