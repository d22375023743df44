"""Starting, awaiting and stopping other programs."""

import contextlib
import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Self, TypeVar

import psutil
import requests

T = TypeVar("T")

PATIENCE_SECONDS = 180
"""How long any condition may take. It is reached only on a failure, so it suits the busiest machine."""

_given_ports: set[int] = set()


def free_port() -> int:
    """A port that nothing listens on.

    It lies below the range that the system lends to outgoing connections, so it stays free over a restart.
    """
    while True:
        port = 10_000 + int.from_bytes(os.urandom(2)) % 22_000
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            if port not in _given_ports:
                _given_ports.add(port)
                return port


def wait_for(what: str, condition: Callable[[], T | None], seconds: float = PATIENCE_SECONDS) -> T:
    """The condition's first true value. A server that does not answer counts as not yet."""
    deadline = time.monotonic() + seconds
    refusal = None
    while time.monotonic() < deadline:
        try:
            if value := condition():
                return value
        except requests.RequestException as error:
            refusal = error
        time.sleep(0.1)
    raise TimeoutError(f"Waited {seconds:g} s in vain for {what}.") from refusal


class Program:
    """A server with its output in a file. As a context manager, it leaves no process behind."""

    def __init__(self, command: Sequence[str | Path], log: Path, ready_url: str, env: Mapping[str, str] = {}) -> None:
        self.command = list(command)
        self.log = log
        self.cwd = log.parent
        self.run_as: str | None = None
        self._ready_url = ready_url
        self._env = {**os.environ, **env}
        self._launched: list[subprocess.Popen[bytes]] = []
        self._signalled: list[psutil.Process] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        for process in self._launched:
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        for orphan in self.survivors():
            with contextlib.suppress(psutil.NoSuchProcess):
                orphan.kill()
        if error and self._launched:
            error.add_note(f"The end of {self.log}:\n{self.output()[-4000:]}")

    @property
    def process(self) -> subprocess.Popen[bytes]:
        """The process of the latest launch."""
        return self._launched[-1]

    def launch(self) -> None:
        """Start the program, and return at once."""
        with self.log.open("ab") as log:
            self._launched.append(
                subprocess.Popen(
                    self.command,
                    cwd=self.cwd,
                    user=self.run_as,
                    env=self._env,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
            )

    def start(self) -> Self:
        """Start the program, and wait until it answers."""
        self.launch()
        self.wait_for("the first answer", lambda: requests.get(self._ready_url, timeout=10).ok)
        return self

    def wait_for(self, what: str, condition: Callable[[], T | None], seconds: float = PATIENCE_SECONDS) -> T:
        """As `wait_for`, but give up as soon as the program has ended."""

        def while_running() -> T | None:
            if self.process.poll() is not None:
                raise RuntimeError(f"{self.log.stem} ended with status {self.process.returncode} before {what}.")
            return condition()

        return wait_for(what, while_running, seconds)

    def family(self) -> list[psutil.Process]:
        """The process and all its descendants."""
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children(recursive=True)]

    def send(self, how: signal.Signals, *, to_all: bool = False) -> int:
        """Signal the first process or all, and give the first's exit status. Its children may outlast it."""
        self._signalled += self.family()
        (os.killpg if to_all else os.kill)(self.process.pid, how)
        return self.process.wait(PATIENCE_SECONDS)

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int:
        """Signal the first process alone, wait until its children are gone too, and give its exit status."""
        status = self.send(how)
        wait_for("every process to end", lambda: not self.survivors())
        return status

    def survivors(self) -> list[psutil.Process]:
        """The processes of signalled launches that still run."""
        return list(filter(_is_alive, self._signalled))

    def output(self) -> str:
        """All that the program has written, over all its launches."""
        return self.log.read_text(errors="replace")


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
