"""A producer that remembers what it sent, so that the database can be audited against it."""

import itertools
import json
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple, Self

import msgspec
from kafka import KafkaProducer

from benchmarks.rig.service import Json, Service, kafka_table


class Audit(NamedTuple):
    """How a database differs from the ledger. All are 0 when every event was stored once."""

    lost: int = 0
    doubled: int = 0
    unknown: int = 0
    """Events that were never sent."""


class Ledger:
    """Writes events to one topic, each with a serial number in its note.

    Only every second one gets an `id`, so that both ways of naming a message are on trial.
    """

    def __init__(self, address: str, topic: str, serialize: Callable[[Json], bytes] = msgspec.json.encode) -> None:
        self._address, self._topic, self._serialize = address, topic, serialize
        self._producer = KafkaProducer(bootstrap_servers=address, acks="all", enable_idempotence=True, linger_ms=5)
        self._lock = threading.Lock()
        self._errors: list[Exception] = []
        self.sent = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._producer.close(timeout=10)

    def table(self, more: str = "") -> str:
        """The `[kafka]` table that reads this topic."""
        return kafka_table(self._address, self._topic, more)

    def send(self, events: Iterable[Json], partition: int | None = None) -> None:
        """Hand the events to the producer, keyed by asset."""
        with self._lock:
            for event in events:
                marks = {"note": f"serial {self.sent}"} | ({"id": f"e{self.sent}"} if self.sent % 2 else {})
                value, key = self._serialize(event | marks), event["asset"].encode()
                self._producer.send(self._topic, value, key, partition=partition).add_errback(self._errors.append)
                self.sent += 1

    def flush(self) -> int:
        """Wait until the broker has all that was sent, and give their number."""
        with self._lock:
            self._producer.flush()
            if self._errors:
                raise RuntimeError(f"The broker refused {len(self._errors)} messages.") from self._errors[0]
            return self.sent

    @contextmanager
    def load(self, events: Iterator[Json], per_second: float) -> Iterator[Callable[[], float]]:
        """Send the events at a steady rate until the block ends. The value tells the rate reached so far."""
        ended = threading.Event()
        began = time.monotonic()
        count = 0

        def keep_sending() -> None:
            nonlocal count
            while not ended.wait(0.02):
                owed = int((time.monotonic() - began) * per_second) - count
                self.send(itertools.islice(events, owed))
                count += owed

        with ThreadPoolExecutor(1) as thread:
            sending = thread.submit(keep_sending)
            try:
                yield lambda: count / (time.monotonic() - began)
            finally:
                ended.set()
            sending.result()

    def audit(self, *services: Service) -> Audit:
        """Compare what the services export, taken together, with what was sent."""
        found = Counter(
            json.loads(line).get("note")
            for service in services
            for line in service.output_of("export", "--format", "jsonl").splitlines()
        )
        times = [found.pop(f"serial {number}", 0) for number in range(self.flush())]
        return Audit(times.count(0), sum(max(count - 1, 0) for count in times), found.total())
