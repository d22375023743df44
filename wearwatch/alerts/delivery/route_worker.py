"""Sends one route's notifications from the outbox. A failed message is tried again under its id."""

import logging
import time
import uuid
from collections.abc import Callable, Iterator
from typing import NamedTuple

from wearwatch.alerts.delivery.pacing import GroupWait, next_digest
from wearwatch.alerts.routes import DeliveryError, Sender
from wearwatch.alerts.summaries import Summary, summarize
from wearwatch.config import Config
from wearwatch.model.events import name_key
from wearwatch.store import outbox
from wearwatch.store.database import Database
from wearwatch.store.outbox import Notification, Pending
from wearwatch.support.backoff import Backoff
from wearwatch.support.times import DAY

log = logging.getLogger(__name__)

_ROUND_SECONDS = 0.5
_LONGEST_WAIT_SECONDS = 30.0
_LONGEST_WAIT_IF_REFUSED_SECONDS = 300.0


class Outgoing(NamedTuple):
    """One message, and the rows of the outbox that it settles."""

    message: Notification | Summary
    numbers: list[int]


class RouteWorker:
    """Call `step` again and again. `clock` is monotonic, so that a jump of the wall clock delays no retry."""

    def __init__(self, db: Database, sender: Sender, clock: Callable[[], float] = time.monotonic) -> None:
        self._db, self._sender, self._clock = db, sender, clock
        self._route, self._label = sender.route, sender.route.label
        self._pending: list[Pending] = []
        self._unmarked: list[int] = []
        self._route_backoff = Backoff()
        self._message_backoffs: dict[str, Backoff] = {}
        self._group_wait = GroupWait()
        self._refresh_at = clock()
        self._last_error: str | None = None

    def step(self, config: Config, now: float) -> bool:
        """Send what is ready, for half a second at most, and say whether anything went."""
        self._mark_sent(now)
        if self._clock() < self._route_backoff.not_before:
            return False
        self._read_pending()
        deadline = self._clock() + _ROUND_SECONDS
        for outgoing in self._ready(config, now):
            if not self._send(outgoing) or self._clock() > deadline:
                break
        went = bool(self._unmarked)
        self._mark_sent(now)
        self._refresh(now)
        return went

    def _mark_sent(self, now: float) -> None:
        """Record what was sent. While that fails, as on a full disk, nothing more is sent, so nothing goes twice."""
        if self._unmarked:
            outbox.mark_sent(self._db, self._label, self._unmarked, now, self._last_error)
            settled = set(self._unmarked)
            self._pending = [row for row in self._pending if row.number not in settled]
            self._unmarked = []

    def _read_pending(self) -> None:
        count, last = outbox.pending_mark(self._db, self._label)
        if (count, last) != (len(self._pending), self._pending[-1].number if self._pending else 0):
            self._pending = outbox.read_pending(self._db, self._label)
            self._group_wait.note_arrival(self._clock())
        if not self._pending:
            self._group_wait.first_arrival = None

    def _ready(self, config: Config, now: float) -> list[Outgoing]:
        """List the messages to try now, the least failed first, so that one bad message blocks no other."""
        backoffs, tick = self._message_backoffs, self._clock()
        messages = [(backoffs.get(one.message.id, Backoff()), one) for one in self._messages(config, now)]
        messages.sort(key=lambda pair: pair[0].failures)
        return [outgoing for backoff, outgoing in messages if backoff.not_before <= tick]

    def _messages(self, config: Config, now: float) -> Iterator[Outgoing]:
        if not self._pending:
            return
        if self._pending[0].bundle:
            yield self._summary(config)
        elif (at := self._route.digest_time) is not None:
            # A row from the future was queued before the clock was set back.
            times = (row.queued_at if row.queued_at < now + DAY else now - 2 * DAY for row in self._pending)
            if next_digest(min(times), at, config.zone) <= now:
                yield self._bundle(config)
        elif not self._sender.summarizes:
            yield from self._oldest_by_asset()
        elif self._group_wait.is_over(self._clock()):
            fewest = 2 if self._group_wait.pause_seconds(self._clock()) else config.alerts.summary_from
            yield from [self._bundle(config)] if len(self._pending) >= fewest else self._oldest_by_asset()

    def _oldest_by_asset(self) -> Iterator[Outgoing]:
        """Yield each asset's oldest notification, so that a resolution never overtakes its alert."""
        assets = set()
        for row in self._pending:
            if (key := name_key(row.notification.asset)) not in assets:
                assets.add(key)
                yield Outgoing(row.notification, [row.number])

    def _bundle(self, config: Config) -> Outgoing:
        bundle_id = str(uuid.uuid4())
        outbox.bundle(self._db, self._label, [row.number for row in self._pending], bundle_id)
        self._pending = [row._replace(bundle=bundle_id) for row in self._pending]
        self._group_wait.first_arrival = None
        return self._summary(config)

    def _summary(self, config: Config) -> Outgoing:
        rows = [row for row in self._pending if row.bundle == self._pending[0].bundle]
        still_open = outbox.read_last_sent(self._db, self._label) if self._route.digest else None
        summary = summarize(rows[0].bundle or "", [row.notification for row in rows], config, still_open)
        return Outgoing(summary, [row.number for row in rows])

    def _send(self, outgoing: Outgoing) -> bool:
        message = outgoing.message
        alert_ids = [message.alert_id] if isinstance(message, Notification) else []
        previous = next(iter(outbox.read_last_sent(self._db, self._label, alert_ids)), None)
        try:
            self._sender.send(message, previous)
        except DeliveryError as error:
            backoff = self._message_backoffs.setdefault(message.id, Backoff())
            if not (error.refused and backoff.failures):
                self._route_backoff.fail(self._clock())
            backoff.fail(self._clock(), _LONGEST_WAIT_IF_REFUSED_SECONDS if error.refused else _LONGEST_WAIT_SECONDS)
            self._failed(error)
            return False
        self._unmarked += outgoing.numbers
        self._message_backoffs.pop(message.id, None)
        self._group_wait.note_sent(self._clock())
        self._worked()
        return True

    def _refresh(self, now: float) -> None:
        if self._sender.refresh_seconds is None or self._clock() < self._refresh_at:
            return
        self._refresh_at = self._clock() + self._sender.refresh_seconds
        if firing := outbox.read_last_sent(self._db, self._label):
            try:
                self._sender.refresh(firing)
            except DeliveryError as error:
                self._failed(error)
            else:
                self._worked()
                outbox.mark_sent(self._db, self._label, [], now)

    def _failed(self, error: DeliveryError) -> None:
        if str(error) != self._last_error:
            log.warning("Route %s failed: %s. Its notifications are kept and tried again.", self._label, error)
        self._last_error = str(error)
        outbox.mark_failed(self._db, self._label, str(error))

    def _worked(self) -> None:
        if self._last_error:
            log.info("Route %s works again.", self._label)
        if self._route_backoff.failures:
            for backoff in self._message_backoffs.values():
                backoff.not_before = self._clock()
        self._route_backoff, self._last_error = Backoff(), None
