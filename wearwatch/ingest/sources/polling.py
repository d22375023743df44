"""Sources that are asked at intervals."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from threading import Event

from wearwatch.ingest.sources.listed_source import ListedSource
from wearwatch.ingest.sources.source import Batch, Batches, Reading

_LOOK_SECONDS = 0.1
_REPORT_SECONDS = 10.0
_LONGEST_RETRY_SECONDS = 30.0


@dataclass(frozen=True)
class PolledSource(ListedSource):
    """A source with the key `every`."""

    @property
    def retry_seconds(self) -> float:
        return min(self.settings.every.seconds, _LONGEST_RETRY_SECONDS)

    def poll_regularly(self, reading: Reading, poll: Callable[[], Batches]) -> Batches:
        """Yield the batches of a poll at once and then at each interval, and a sign of life in between."""
        from wearwatch.support.interval_flags import IntervalFlags

        due, seconds, last = Event(), self.settings.every.seconds, Batch()
        polled = reported = -float("inf")
        with IntervalFlags() as flags:
            while reading.goes_on():
                if time.monotonic() - polled > 2 * seconds + 1:  # At the start, and after the clock was set back.
                    flags.set_every(self.name, due, seconds)
                if due.is_set():
                    due.clear()
                    for batch in poll():
                        yield batch
                        last = Batch(problem=batch.problem, harmless=batch.harmless)
                        if not reading.goes_on():
                            return
                    polled = reported = time.monotonic()
                elif time.monotonic() - reported > _REPORT_SECONDS:
                    yield last
                    reported = time.monotonic()
                else:
                    reading.wait(_LOOK_SECONDS)
