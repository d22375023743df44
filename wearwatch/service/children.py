"""A child process, and the pipe over which it gets the config and the fleet's priors."""

import logging
import multiprocessing
import os
import pickle
import signal
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from queue import SimpleQueue
from threading import Event, Lock, Thread
from typing import TYPE_CHECKING

from wearwatch.config import Config
from wearwatch.errors import WearwatchError
from wearwatch.service.service_log import start_logging
from wearwatch.store.database import is_waiting_for_lock
from wearwatch.support.backoff import Backoff

if TYPE_CHECKING:
    from wearwatch.scheduler.refit import LastFullRefit

log = logging.getLogger(__name__)

_STEADY_SECONDS = 60.0
_BEAT_SECONDS = 1.0

Message = Config | bytes | None
"""A new config, a pickled `LastFullRefit`, or the word to stop."""


class SupervisorPipe:
    """The child's end of the pipe."""

    def __init__(self, pipe: Connection, config: Config) -> None:
        self._pipe, self._config = pipe, config
        self._pickled: bytes | None = None
        self._unpickled: tuple[bytes, LastFullRefit] | None = None
        self._beaten_at = float("-inf")
        self.stop = Event()
        self._sending = Lock()
        for work in (self._listen, self._beat_while_locked_out):
            Thread(target=work, daemon=True).start()

    def config(self) -> Config:
        """Return the present config. It is the same object until an edit."""
        return self._config

    def next_round(self) -> Config:
        """Return the config for a job's next round, and tell the supervisor that the job doesn't hang."""
        if time.monotonic() >= self._beaten_at + _BEAT_SECONDS:
            self._beaten_at = time.monotonic()
            with suppress(OSError), self._sending:  # `_listen` ends the process.
                self._pipe.send_bytes(b"")
        return self._config

    def basis(self) -> "LastFullRefit | None":
        """Return what the last full refit left. It is the same object until the next."""
        pickled, unpickled = self._pickled, self._unpickled
        if pickled is not None and (unpickled is None or unpickled[0] is not pickled):
            unpickled = self._unpickled = (pickled, pickle.loads(pickled))
        return unpickled[1] if unpickled else None

    def publish(self, basis: "LastFullRefit") -> None:
        """Hand a full refit's result to the other children."""
        with self._sending:
            self._pipe.send_bytes(pickle.dumps(basis))

    def _beat_while_locked_out(self) -> None:
        while not self.stop.wait(_BEAT_SECONDS):
            if is_waiting_for_lock():
                self.next_round()

    def _listen(self) -> None:
        try:
            while True:
                message: Message = self._pipe.recv()
                if message is None:
                    self.stop.set()
                elif isinstance(message, bytes):
                    self._pickled = message
                else:
                    self._config = message
        finally:
            # The supervisor is gone, and the next may already be starting. Every write is a transaction.
            os._exit(1)


def _child_main(job: Callable[[SupervisorPipe], None], pipe: Connection, config: Config) -> None:
    link = SupervisorPipe(pipe, config)
    # A terminal and systemd signal the whole group. The supervisor gets it too, and decides.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    start_logging()
    with suppress(OSError):  # On Linux, this is the name that ps and top show.
        Path("/proc/self/comm").write_text(multiprocessing.current_process().name)
    try:
        job(link)
    except WearwatchError as error:
        log.error("%s", error)
        sys.exit(1)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Block SIGINT, which a child inherits, so that Ctrl-C while it starts prints no traceback."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _PipeThreads:
    """Talks to a child from threads, so that a child that hangs can't stop the supervisor. Only the latest counts."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe
        self.heard = Event()
        self.published: deque[bytes] = deque(maxlen=1)
        self._latest: dict[type, Message] = {}
        self._kinds: SimpleQueue[type | None] = SimpleQueue()
        self._threads = [Thread(target=work, daemon=True) for work in (self._write, self._read)]
        for thread in self._threads:
            thread.start()

    def put(self, message: Message) -> None:
        self._latest[type(message)] = message
        self._kinds.put(type(message))

    def close(self) -> None:
        self._kinds.put(None)
        for thread in self._threads:
            thread.join()
        self._pipe.close()

    def _write(self) -> None:
        while kind := self._kinds.get():
            with suppress(KeyError, OSError):
                self._pipe.send(self._latest.pop(kind))

    def _read(self) -> None:
        with suppress(OSError, EOFError):
            while True:
                if basis := self._pipe.recv_bytes():
                    self.published.append(basis)
                self.heard.set()


class Child:
    """The supervisor's end: one job, in a process that is started again whenever it ends or hangs."""

    def __init__(
        self,
        name: str,
        job: Callable[[SupervisorPipe], None],
        *,
        needs_basis: bool = False,
        patience_seconds: float = 90,
    ) -> None:
        self.name, self._job, self.needs_basis = name, job, needs_basis
        self._patience_seconds, self._silent_seconds, self._looked_at = patience_seconds, 0.0, time.monotonic()
        self._running: tuple[BaseProcess, _PipeThreads] | None = None
        self._backoff = Backoff()
        self._started_at = 0.0

    def keep_running(self, config: Config, basis: bytes | None) -> None:
        """Start the process if there is none, after a wait that grows while it keeps ending."""
        if self._running and not self._running[0].is_alive():
            log.error("The process %s ended with status %s. It starts again.", self.name, self._running[0].exitcode)
            self.kill()
            if time.monotonic() - self._started_at > _STEADY_SECONDS:
                self._backoff = Backoff()
            self._backoff.fail(time.monotonic())
        if self._running and self._hangs(self._running[1]):
            log.error("The process %s has hung for %.0f s. It starts again.", self.name, self._silent_seconds)
            self.kill()
            self._patience_seconds *= 2  # Work that is only slow must come to its end.
        if not self._running and time.monotonic() >= self._backoff.not_before:
            self._start(config)
            if basis is not None and self.needs_basis:
                self.send(basis)

    def _hangs(self, feed: _PipeThreads) -> bool:
        """Tell whether the process has long been silent, not counting time in which the supervisor stood still too."""
        before, self._looked_at = self._looked_at, time.monotonic()
        self._silent_seconds += min(self._looked_at - before, _BEAT_SECONDS)
        if feed.heard.is_set():
            feed.heard.clear()
            self._silent_seconds = 0.0
        return self._silent_seconds > self._patience_seconds

    def _start(self, config: Config) -> None:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_child_main, args=(self._job, theirs, config), name=self.name)
        with theirs, _interrupts_held():
            process.start()
        self._running, self._started_at = (process, _PipeThreads(ours)), time.monotonic()
        self._silent_seconds = 0.0

    def send(self, message: Message) -> None:
        """Send the process news. One that has died gets it when it starts again."""
        if self._running:
            self._running[1].put(message)

    def receive(self) -> bytes | None:
        """Return what the process has published, if anything."""
        published = self._running[1].published if self._running else None
        return published.pop() if published else None

    def kill(self, deadline: float = 0) -> None:
        """End the process, unless it ends by itself before this monotonic time."""
        if self._running:
            (process, feed), self._running = self._running, None
            process.join(max(0, deadline - time.monotonic()))
            process.kill()
            process.join()
            process.close()
            feed.close()
