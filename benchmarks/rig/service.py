"""`wearwatch run`, seen only from outside: its config, commands and HTTP routes."""

import json
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import requests
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.rig.programs import PATIENCE_SECONDS, Program, free_port

Json = dict[str, Any]

WEARWATCH = (sys.executable, "-m", "wearwatch")


def kafka_table(address: str, topic: str, more: str = "") -> str:
    """The `[kafka]` table that reads one topic."""
    return f'[kafka]\nbootstrap_servers = ["{address}"]\ntopics = ["{topic}"]\ngroup = "{topic}"\n{more}\n'


def route_table(kind: str, url: str, more: str = "") -> str:
    """One `[[routes]]` table."""
    return f'[[routes]]\n{kind} = "{url}"\n{more}\n'


class Service(Program):
    """One instance in a folder of its own, on a free port."""

    def __init__(self, folder: Path, config: str, *, token: str = "", env: Mapping[str, str] = {}) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.database = folder / "wearwatch.db"
        self.address = f"127.0.0.1:{free_port()}"
        self.url = f"http://{self.address}"
        self._token = token
        self.configure(config)
        super().__init__([*WEARWATCH, "run"], folder / "wearwatch.log", f"{self.url}/healthz", env)

    def configure(self, config: str) -> None:
        """Save the config, with an `[http]` table added."""
        self.write_config(f'{config}\n[http]\nlisten = "{self.address}"\ntoken = "{self._token}"\n')

    def write_config(self, text: str) -> None:
        """Save the whole config in one step, so that the service never reads half of it."""
        draft = self.folder / "wearwatch.toml.new"
        draft.write_text(text)
        draft.replace(self.folder / "wearwatch.toml")

    def run(self, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
        """Run another command on the same config."""
        command: Sequence[str | Path] = [*WEARWATCH, *arguments]
        return subprocess.run(
            command, cwd=self.folder, env=self._env, capture_output=True, text=True, timeout=5 * PATIENCE_SECONDS
        )

    def output_of(self, *arguments: str | Path) -> str:
        """The results of a command that must succeed."""
        done = self.run(*arguments)
        if done.returncode:
            raise RuntimeError(f"wearwatch {arguments[0]} ended with status {done.returncode}: {done.stderr}")
        return done.stdout

    def request(self, path: str, body: bytes | None = None) -> requests.Response:
        """GET the path, or POST the JSON body to it."""
        headers = {"Content-Type": "application/json"} if body else {}
        if self._token:
            headers["Authorization"] = f"Bearer {self._token}"
        method = "POST" if body else "GET"
        return requests.request(method, self.url + path, data=body, headers=headers, timeout=PATIENCE_SECONDS)

    def get(self, path: str) -> requests.Response:
        """The answer to a GET that must succeed."""
        answer = self.request(path)
        answer.raise_for_status()
        return answer

    def post(self, events: Iterable[Json]) -> Json:
        """Send events over HTTP, and give the counts."""
        answer = self.request("/api/v1/events", json.dumps(list(events)).encode())
        answer.raise_for_status()
        counts: Json = answer.json()
        return counts

    def metric(self, name: str, **labels: str) -> float | None:
        """The sum of the samples that have these labels, or None if there is none."""
        lines = [line for line in self.get("/metrics").text.splitlines() if line.startswith((f"{name} ", f"{name}{{"))]
        values = [
            float(sample.value)
            for family in text_string_to_metric_families("\n".join(lines))
            for sample in family.samples
            if labels.items() <= sample.labels.items()
        ]
        return sum(values) if values else None

    def wait_until_ready(self) -> None:
        """Wait for `/readyz`, which holds once the first refit has been reviewed."""
        self.wait_for("/readyz", lambda: self.request("/readyz").ok)

    def wait_for_stored(self, count: int, seconds: float = PATIENCE_SECONDS) -> None:
        """Wait until at least so many events were stored."""
        self.wait_for(
            f"{count:,} stored events",
            lambda: (self.metric("wearwatch_events_total", result="stored") or 0) >= count,
            seconds,
        )

    def wait_for_delivery(self) -> None:
        """Wait until the outbox is empty."""
        self.wait_for("an empty outbox", lambda: self.metric("wearwatch_notifications_pending") == 0)
