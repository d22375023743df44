"""Sends one route's notifications from the outbox. A failed message is tried again under its id.

Only a message that the receiver keeps refusing is given up. An outage or a wrong address never loses one.
"""

import logging
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from wearwatch.alerts.delivery.pacing import GroupWait, next_digest
from wearwatch.alerts.routes import Attempt, DeliveryError, Fault, Sender
from wearwatch.alerts.summaries import Summary, summarize
from wearwatch.config import Config
from wearwatch.model.events import name_key
from wearwatch.store import alert_episodes, outbox, work_orders
from wearwatch.store.alert_episodes import Episode
from wearwatch.store.database import Database
from wearwatch.store.outbox import Notification, Pending
from wearwatch.support.backoff import Backoff, doubled_wait
from wearwatch.support.times import DAY, HOUR

log = logging.getLogger(__name__)

_ROUND_SECONDS = 0.5
_SILENCES_LOOK_SECONDS = 2.0
_REFUSALS = 5
"""A message is given up after this many refusals in a row."""
_LONGEST_WAIT_SECONDS = {Fault.SETUP: 300.0, Fault.NO_ANSWER: 900.0}

Rows = Sequence[Pending]
"""The rows of the outbox that go in one message."""


@dataclass
class _Failures:
    backoff: Backoff = field(default_factory=Backoff)
    refusals: int = 0
    fault: Fault | None = None


class RouteWorker:
    """Call `step` again and again. `clock` is monotonic, so that a jump of the wall clock delays no retry."""

    def __init__(self, db: Database, sender: Sender, clock: Callable[[], float] = time.monotonic) -> None:
        self._db, self._sender, self._clock = db, sender, clock
        self._route, self._label = sender.route, sender.route.label
        self._pending: list[Pending] = []
        self._unwritten: list[Callable[[], None]] = []
        self._settled: set[int] = set()
        self._route_backoff = Backoff()
        self._failures: dict[str, _Failures] = {}
        self._group_wait = GroupWait()
        self._bundled_at = self._refresh_at = self._look_at = clock()
        self._quiet: dict[str, Episode] = {}
        self._last_error: str | None = None

    def step(self, config: Config, now: float) -> bool:
        """Send what is ready, for half a second at most, and say whether anything was settled."""
        self._write()
        if self._clock() < self._route_backoff.not_before:
            return False
        self._read_pending()
        deadline = self._clock() + _ROUND_SECONDS
        for rows in self._ready(config, now):
            if not self._send(rows, config, now) or self._clock() > deadline:
                break
        went = bool(self._settled)
        self._write()
        self._refresh(now)
        return went

    def _write(self) -> None:
        """Record what was sent. While that fails, as on a full disk, nothing more is sent, so nothing goes twice."""
        if self._unwritten:
            with self._db.transaction():
                for write in self._unwritten:
                    write()
            self._pending = [row for row in self._pending if row.number not in self._settled]
            self._unwritten, self._settled = [], set()

    def _read_pending(self) -> None:
        count, last = outbox.pending_mark(self._db, self._label)
        if (count, last) != (len(self._pending), self._pending[-1].number if self._pending else 0):
            self._pending = outbox.read_pending(self._db, self._label)
            self._group_wait.note_arrival(self._clock())
        if not self._pending:
            self._group_wait.first_arrival, self._failures = None, {}

    def _ready(self, config: Config, now: float) -> list[Rows]:
        """List the messages to try now, the least failed first, so that one bad message blocks no other."""
        tick, fresh = self._clock(), _Failures()
        messages = [
            (self._failures.get(_message_id(rows), fresh).backoff, rows) for rows in self._messages(config, now)
        ]
        messages.sort(key=lambda pair: pair[0].failures)
        return [rows for backoff, rows in messages if backoff.not_before <= tick]

    def _messages(self, config: Config, now: float) -> Iterator[Rows]:
        """Yield the messages that are next for their assets, so that a resolution never overtakes its alert.

        One that some recipients have delays only others like it, since those recipients must get what follows.
        """
        begun: dict[str, list[Pending]] = {}
        for row in self._pending:
            if row.bundle or row.reached:
                begun.setdefault(_message_id([row]), []).append(row)
        waiting: set[str] = set()
        lagging: set[str] = set()
        for rows in begun.values():
            assets = set(map(_asset, rows))
            if waiting.isdisjoint(assets) and not (rows[0].reached and lagging & assets):
                yield rows
            (lagging if rows[0].reached else waiting).update(assets)
        rest = [row for row in self._pending if not (row.bundle or row.reached or _asset(row) in waiting)]
        if rest:
            yield from self._new_messages(rest, sum(not rows[0].reached for rows in begun.values()), config, now)

    def _new_messages(self, rows: Rows, stuck: int, config: Config, now: float) -> list[Rows]:
        tick = self._clock()
        if (at := self._route.digest_time) is not None:
            # A row from the future was queued before the clock was set back.
            times = (row.queued_at if row.queued_at < now + DAY else now - 2 * DAY for row in rows)
            return [self._bundle(rows)] if next_digest(min(times), at, config.zone) <= now else []
        if self._sender.summarizes:
            if not self._group_wait.is_over(tick):
                return []
            if len(rows) >= (2 if self._group_wait.pause_seconds(tick) else config.alerts.summary_from):
                # Summaries that pile up in an outage grow rarer, so that its end doesn't bring a flood of them.
                too_soon = stuck and tick < self._bundled_at + doubled_wait(15.0, stuck, HOUR)
                return [] if too_soon else [self._bundle(rows)]
        oldest: dict[str, Rows] = {}
        for row in rows:
            oldest.setdefault(_asset(row), [row])
        return list(oldest.values())

    def _bundle(self, rows: Rows) -> Rows:
        bundle_id = str(uuid.uuid4())
        outbox.bundle(self._db, self._label, [row.number for row in rows], bundle_id)
        self._group_wait.first_arrival, self._bundled_at = None, self._clock()
        return self._update([row._replace(bundle=bundle_id) for row in rows])

    def _update(self, rows: Rows) -> Rows:
        changed = {row.number: row for row in rows}
        self._pending = [changed.get(row.number, row) for row in self._pending]
        return rows

    def _send(self, rows: Rows, config: Config, now: float) -> bool:
        first, numbers = rows[0], [row.number for row in rows]
        message: Notification | Summary = first.notification
        last_fault = self._failures.get(_message_id(rows), _Failures()).fault
        attempt = Attempt(reached=set(first.reached), may_have_arrived=last_fault in (Fault.NO_ANSWER, Fault.OUTAGE))
        if first.bundle:
            still_open = outbox.read_last_sent(self._db, self._label) if self._route.digest else None
            message = summarize(first.bundle, [row.notification for row in rows], config, still_open)
        else:
            attempt.previous = next(
                iter(outbox.read_last_sent(self._db, self._label, [first.notification.alert_id])), None
            )
        try:
            self._sender.send(message, attempt)
        except DeliveryError as error:
            if attempt.reached != first.reached:
                self._group_wait.note_sent(self._clock())
                rows = self._update([row._replace(reached=frozenset(attempt.reached)) for row in rows])
                self._unwritten.append(partial(outbox.mark_reached, self._db, self._label, numbers, attempt.reached))
            self._retry_or_give_up(rows, message.title, error, now)
            return False
        self._settled.update(numbers)
        self._unwritten.append(partial(outbox.mark_sent, self._db, self._label, numbers, now))
        if self._route.raises_orders:
            self._note_order(first.notification, attempt.order)
        self._failures.pop(message.id, None)
        self._group_wait.note_sent(self._clock())
        self._worked()
        return True

    def _note_order(self, notification: Notification, number: str | None) -> None:
        self._unwritten.append(partial(work_orders.add_order, self._db, notification.alert_id, self._label, number))
        if self._route.order_from and number is None:
            text = 'Route %s raised an order for "%s", but its answer has no number under "%s". Check order_from.'
            log.warning(text, self._label, notification.title, self._route.order_from)

    def _retry_or_give_up(self, rows: Rows, title: str, error: DeliveryError, now: float) -> None:
        past = self._failures.setdefault(_message_id(rows), _Failures())
        refused = error.fault in (Fault.REFUSED, Fault.TOO_LARGE)
        if not (refused or rows[0].reached or (error.fault is Fault.SETUP and past.backoff.failures)):
            self._route_backoff.fail(self._clock())
        past.backoff.fail(self._clock(), _LONGEST_WAIT_SECONDS.get(error.fault, 30.0))
        past.refusals, past.fault = past.refusals + 1 if refused else 0, error.fault
        self._failed(error)
        for_good = past.refusals >= _REFUSALS
        if len(rows) > 1 and not rows[0].reached and (for_good or error.fault is Fault.TOO_LARGE):
            # One member may be the cause, or their number.
            self._bundle(rows[: len(rows) // 2])
            self._bundle(rows[len(rows) // 2 :])
        elif for_good or (refused and rows[0].reached):
            log.error('Route %s gave up on "%s": %s.', self._label, title, error)
            numbers = [row.number for row in rows]
            self._settled.update(numbers)
            self._unwritten.append(partial(outbox.give_up, self._db, self._label, numbers, now, str(error)))
            del self._failures[_message_id(rows)]

    def _refresh(self, now: float) -> None:
        if self._sender.refresh_seconds is None:
            return
        if self._route.silences and self._clock() >= self._look_at:
            self._look_at = self._clock() + _SILENCES_LOOK_SECONDS
            quiet = {one.id: one for one in alert_episodes.read_open(self._db) if one.is_quiet(now)}
            if _silences(quiet) != _silences(self._quiet):
                self._quiet, self._refresh_at = quiet, self._clock()
        if self._clock() < self._refresh_at:
            return
        self._refresh_at = self._clock() + self._sender.refresh_seconds
        firing = outbox.read_last_sent(self._db, self._label)
        try:
            self._sender.refresh(firing, self._quiet)
        except DeliveryError as error:
            self._failed(error)
        else:
            if firing or (self._last_error and not self._pending):
                self._worked()
                self._unwritten.append(partial(outbox.mark_sent, self._db, self._label, [], now))
        self._write()

    def _failed(self, error: DeliveryError) -> None:
        if str(error) != self._last_error:
            log.warning("Route %s failed: %s.", self._label, error)
        self._last_error = str(error)
        self._unwritten.append(partial(outbox.mark_failed, self._db, self._label, str(error)))

    def _worked(self) -> None:
        if self._last_error:
            log.info("Route %s works again.", self._label)
        if self._route_backoff.failures:
            for past in self._failures.values():
                if past.fault is not Fault.NO_ANSWER:  # That one may have arrived, so it keeps its long wait.
                    past.backoff.not_before = self._clock()
        self._route_backoff, self._last_error = Backoff(), None


def _message_id(rows: Rows) -> str:
    return rows[0].bundle or rows[0].notification.id


def _asset(row: Pending) -> str:
    return name_key(row.notification.asset)


def _silences(quiet: dict[str, Episode]) -> set[tuple[str, float | None, str | None]]:
    return {(one.id, one.snoozed_until, one.note) for one in quiet.values()}
