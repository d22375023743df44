"""The consumer: keeps a reader going through broker faults, disk faults and edits of the config."""

import gc
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Protocol

from wearwatch.config.kafka import Kafka
from wearwatch.config.root import Config
from wearwatch.errors import StoreError, WearwatchError
from wearwatch.ingest.mapping.mapper import make_mapper
from wearwatch.ingest.sources.kafka.clients import admin_client, consumer_client
from wearwatch.ingest.sources.kafka.partition_reader import Outdated, Reader
from wearwatch.store.database import Database
from wearwatch.store.kafka_offsets import save_assignment, save_state

log = logging.getLogger(__name__)

RETRY_SECONDS = 1.0
SHORTEST_STEP_SECONDS = 0.1
"""A trickle is gathered for this long, so that it doesn't cost a commit for each message."""
TRICKLE_MESSAGES = 200


class Stop(Protocol):
    """An event of `threading` or `multiprocessing`."""

    def is_set(self) -> bool: ...

    def wait(self, timeout: float | None = None) -> bool: ...


def consume(db: Database, current_config: Callable[[], Config], stop: Stop) -> None:
    """Store the messages of the configured topics until `stop` is set.

    After any fault the clients are made anew, and go on from the offsets in the database. So a batch that was not
    committed is read again, and one that was is not.
    """
    _Consumer(db, current_config, stop).run()


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A batch is many thousands of objects without cycles, which the collector would walk again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class _Consumer:
    def __init__(self, db: Database, current_config: Callable[[], Config], stop: Stop) -> None:
        self._db, self._current_config, self._stop = db, current_config, stop
        self._told: str | None = None

    def run(self) -> None:
        while not self._stop.is_set():
            settings = self._current_config().kafka
            try:
                if settings:
                    self._read(settings)
                else:
                    self._idle()
            except Outdated:
                self._stop.wait(SHORTEST_STEP_SECONDS)
            except WearwatchError as error:
                self._fail(str(error))
            except Exception as error:
                # kafka-python lets through the errors of its codecs and sockets.
                self._fail(f"Reading from Kafka failed ({type(error).__name__}: {error}). It is tried again.", error)

    def _read(self, settings: Kafka) -> None:
        with admin_client(settings) as admin, consumer_client(settings) as consumer:
            reader = Reader(self._db, settings, admin, consumer)
            mapped_by = self._current_config()
            map_records = make_mapper(mapped_by)
            while not self._stop.is_set() and (config := self._current_config()).kafka == settings:
                if config is not mapped_by:
                    mapped_by, map_records = config, make_mapper(config)
                began = time.monotonic()
                with _collector_paused():
                    messages = reader.step(map_records)
                reading = f"Reading {', '.join(settings.topics)} from Kafka at {', '.join(settings.bootstrap_servers)}."
                self._tell(logging.WARNING if reader.problem else logging.INFO, reader.problem or reading)
                if messages < TRICKLE_MESSAGES:
                    self._stop.wait(max(0, began + SHORTEST_STEP_SECONDS - time.monotonic()))
            reader.commit_to_group()

    def _idle(self) -> None:
        if self._told:
            with self._db.transaction():
                save_assignment(self._db, [])
                save_state(self._db, error=None)
            self._told = None
        self._stop.wait(RETRY_SECONDS)

    def _fail(self, message: str, unforeseen: Exception | None = None) -> None:
        self._tell(logging.ERROR, message, unforeseen)
        with suppress(StoreError):  # The fault may be the database's own.
            save_state(self._db, error=message)
        self._stop.wait(RETRY_SECONDS)

    def _tell(self, level: int, message: str, unforeseen: Exception | None = None) -> None:
        """Log a state once, and not at every try."""
        if message != self._told:
            log.log(level, "%s", message, exc_info=unforeseen)
            self._told = message
