"""Exports that were dropped on the import page. Each waits in a folder of its own until it is imported."""

import re
import secrets
import shutil
import time
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import IO, Self

import msgspec

from wearwatch.config import Config
from wearwatch.config.mapping import InputMapping
from wearwatch.errors import InputError
from wearwatch.ingest.formats.parts import open_parts
from wearwatch.ingest.sources.files.guess_text import error_cells
from wearwatch.ingest.sources.files.importing import CheckedLogs, ImportReport, store_logs
from wearwatch.ingest.sources.files.log_file import LogFile, look_over
from wearwatch.ingest.sources.files.saving import fits
from wearwatch.store.database import Database
from wearwatch.support.times import DAY

_MOST_WAITING = 8


@dataclass(frozen=True)
class Upload:
    """One file that waits. Its own name is only shown and matched against `[files]`, and never used as a path."""

    folder: Path
    name: str

    @classmethod
    def keep(cls, config: Config, name: str, content: IO[bytes]) -> Self:
        """Save a file beside the database, and delete those that have waited too long."""
        root = _root(config)
        root.mkdir(0o700, exist_ok=True)
        waiting = sorted(root.iterdir(), key=lambda folder: -folder.stat().st_mtime)
        for number, folder in enumerate(waiting, 1):
            if number >= _MOST_WAITING or folder.stat().st_mtime < time.time() - DAY:
                shutil.rmtree(folder, ignore_errors=True)
        plain = "".join(filter(str.isprintable, re.split(r"[/\\]", name)[-1]))[-200:].strip(". ")
        upload = cls(root / secrets.token_hex(16), plain or "export")
        upload.folder.mkdir()
        (upload.folder / "name").write_text(upload.name, "utf-8")
        with (upload.folder / "content").open("wb") as file:
            shutil.copyfileobj(content, file)
        return upload

    @classmethod
    def find(cls, config: Config, token: str) -> Self:
        """Find a waiting file by its token."""
        folder = _root(config) / token
        if not re.fullmatch("[0-9a-f]{32}", token) or not (folder / "content").exists():
            raise InputError("This file is not waiting here any more. It was imported, or expired; drop it again.")
        return cls(folder, (folder / "name").read_text("utf-8"))

    @property
    def token(self) -> str:
        """Return what stands for the file in addresses and forms."""
        return self.folder.name

    def look_over(self, config: Config, sheet: str | None) -> list[LogFile]:
        """Guess how to read the file. The logs are closed: only their samples can be read."""
        return _look_over(self, msgspec.json.encode(InputMapping(sheet=sheet).over(config.for_file(self.name))))

    def store(self, db: Database, config: Config, logs: list[LogFile]) -> ImportReport:
        """Import the file as these logs read it. It may be the next of a rolling export."""
        notes: list[str] = []
        with open_parts(self.folder / "content", logs[0].configured, notes, name=self.name) as tables:
            opened = [replace(log, part=table) for log, table in zip(logs, tables, strict=True)]
            notes += [note for log in opened for note in error_cells(log)]
            return store_logs(db, CheckedLogs(opened, config, notes, kept=True), rolling=True)

    def discard(self) -> None:
        """Delete the file."""
        shutil.rmtree(self.folder, ignore_errors=True)


def _root(config: Config) -> Path:
    return config.database.with_name(f"{config.database.name}-uploads")


@lru_cache(maxsize=2)
def _look_over(upload: Upload, configured: bytes) -> list[LogFile]:
    """Read the file once for all the changes on the page. A mapping that is another export's is set aside."""
    mapping = msgspec.json.decode(configured, type=InputMapping)
    with open_parts(upload.folder / "content", mapping, [], name=upload.name) as tables:
        if tables[0].header and not fits(mapping, list(tables[0].header.names)):
            mapping = msgspec.structs.replace(mapping, columns={}, kinds={}, rules=[])
        logs = [look_over(Path(upload.name), upload.name, table, mapping) for table in tables]
    if not any(log.found.rows and log.found.columns for log in logs):
        raise InputError(f"{upload.name} has no rows. Export it again.")
    return logs
