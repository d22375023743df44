"""Store what one source yields, and keep it going through its faults, disk faults and edits of the config."""

import gc
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import Protocol

from wearwatch.config.root import Config
from wearwatch.errors import StoreError, WearwatchError
from wearwatch.ingest.sources.source import Batch, Source
from wearwatch.model.records import MapRecords
from wearwatch.store.adding import write_batch
from wearwatch.store.database import Database
from wearwatch.store.source_states import save_state

log = logging.getLogger(__name__)

_IDLE_SECONDS = 1.0
_RECONNECT_SECONDS = 0.1


class Stop(Protocol):
    """An event of `threading` or `multiprocessing`."""

    def is_set(self) -> bool: ...

    def wait(self, timeout: float | None = None) -> bool: ...


def read_source(db: Database, kind: type[Source], name: str, current_config: Callable[[], Config], stop: Stop) -> None:
    """Store the records of the source with this name until `stop` is set. Idle while the config doesn't name it.

    After any fault the source connects again, and goes on from the position in the database. So a batch that was not
    committed is read again, and one that was is not.
    """
    _Loop(db, kind, name, current_config, stop).run()


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would walk a batch's thousands of objects again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class _Loop:
    def __init__(
        self, db: Database, kind: type[Source], name: str, current_config: Callable[[], Config], stop: Stop
    ) -> None:
        self.db, self._kind, self._name, self._current_config, self._stop = db, kind, name, current_config, stop
        self._source: Source | None = None
        self._mapper: tuple[Config, MapRecords] | None = None
        self._told: str | None = None

    def config(self) -> Config:
        return self._current_config()

    def goes_on(self) -> bool:
        return not self._stop.is_set() and self._find() == self._source

    def wait(self, seconds: float) -> None:
        self._stop.wait(max(0, seconds))

    def run(self) -> None:
        while not self._stop.is_set():
            source = self._source = self._find()
            try:
                if source:
                    self._read(source)
                else:
                    self._idle()
            except WearwatchError as error:
                self._fail(str(error))
            except Exception as error:  # Drivers let through the errors of their codecs and sockets.
                what = source.description if source else self._name
                self._fail(f"Reading {what} failed ({type(error).__name__}: {error}). It is tried again.", error)

    def _find(self) -> Source | None:
        return next((one for one in self._kind.configured(self.config()) if one.name == self._name), None)

    def _read(self, source: Source) -> None:
        with closing(source.read(self)) as batches:
            while True:
                with _collector_paused():
                    if (batch := next(batches, None)) is None:
                        break
                    self._store(batch)
                level = logging.WARNING if batch.problem else logging.INFO
                self._tell(level, batch.problem or f"Reading {source.description}.")
                del batch
        self.wait(_RECONNECT_SECONDS)

    def _store(self, batch: Batch) -> None:
        from wearwatch.ingest.mapping.mapper import make_mapper  # Only a process that reads a source needs it.

        config = self.config()
        if self._mapper is None or self._mapper[0] is not config:
            self._mapper = config, make_mapper(config)
        mapped = [(origin, records, self._mapper[1](origin, records)) for origin, records in batch.records]
        with self.db.transaction():
            numbers = [number for one in mapped for number in write_batch(self.db, *one).numbers]
            if batch.note_numbers:
                batch.note_numbers(numbers)
            if batch.save_position:
                batch.save_position()
            save_state(
                self.db,
                self._name,
                error=batch.problem,
                complete_until=batch.complete_until,
                harmless=batch.harmless,
                backlog=batch.backlog,
            )

    def _idle(self) -> None:
        if self._told:
            with self.db.transaction():
                self._kind.let_go(self.db, self._name)
                save_state(self.db, self._name, error=None)
            self._told = None
        self.wait(_IDLE_SECONDS)

    def _fail(self, message: str, unforeseen: Exception | None = None) -> None:
        self._tell(logging.ERROR, message, unforeseen)
        with suppress(StoreError):  # The fault may be the database's own.
            save_state(self.db, self._name, error=message)
        until = time.monotonic() + (self._source.retry_seconds if self._source else _IDLE_SECONDS)
        while (left := until - time.monotonic()) > 0 and self.goes_on():
            self.wait(min(left, _IDLE_SECONDS))

    def _tell(self, level: int, message: str, unforeseen: Exception | None = None) -> None:
        """Log a state once, and not at every try."""
        if message != self._told:
            log.log(level, "%s", message, exc_info=unforeseen)
            self._told = message
