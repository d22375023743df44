"""When people get their next message. Waits are on the monotonic clock."""

from collections import deque
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta, tzinfo

from wearwatch.support.backoff import doubled_wait
from wearwatch.support.times import HOUR, local_time

_LULL_SECONDS = 3.0
_LONGEST_GROUP_WAIT_SECONDS = 30.0
_FREE_MESSAGES_AN_HOUR = 8
_LONGEST_PAUSE_SECONDS = 900.0


@dataclass
class GroupWait:
    """Delays notifications for people until a burst is over, and spaces the messages out when they keep coming."""

    sent: deque[float] = field(default_factory=lambda: deque(maxlen=64))
    first_arrival: float | None = None
    last_arrival: float = 0.0

    def note_arrival(self, tick: float) -> None:
        """Record that a notification has joined the queue."""
        self.last_arrival = tick
        if self.first_arrival is None:
            self.first_arrival = tick

    def note_sent(self, tick: float) -> None:
        """Record that a message has reached people."""
        self.sent.append(tick)

    def pause_seconds(self, tick: float) -> float:
        """Compute the least time between two messages. It is 0 until the last hour has had many."""
        beyond = sum(tick - sent < HOUR for sent in self.sent) - _FREE_MESSAGES_AN_HOUR
        return 0.0 if beyond < 0 else doubled_wait(30.0, beyond, _LONGEST_PAUSE_SECONDS)

    def is_over(self, tick: float) -> bool:
        """Say whether the waiting notifications should go now."""
        if self.first_arrival is None:
            return True
        burst_is_over = tick >= min(self.last_arrival + _LULL_SECONDS, self.first_arrival + _LONGEST_GROUP_WAIT_SECONDS)
        return burst_is_over and (not self.sent or tick >= self.sent[-1] + self.pause_seconds(tick))


def next_digest(queued_at: float, at: time, zone: tzinfo) -> float:
    """Find the first digest after this instant. Each local day has one, also when the clocks change."""
    today = local_time(queued_at, zone).date()
    moments = (datetime.combine(today + timedelta(days), at, zone).timestamp() for days in range(3))
    return next(moment for moment in moments if moment > queued_at)
