"""All events out of the database, as finished events."""

import gzip
import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from wearwatch.errors import ConfigError, WearwatchError
from wearwatch.ingest.mapping.finished import COLUMNS, encode_finished, finished_row
from wearwatch.ingest.sources.files.importing import Progress
from wearwatch.model.events import Event, Kind
from wearwatch.model.revisions import LATEST
from wearwatch.store.database import Database
from wearwatch.store.stored_events import iter_events
from wearwatch.store.totals import held
from wearwatch.support.spreadsheets import write_csv


def is_json_name(path: Path) -> bool:
    """Whether the file's name asks for JSON Lines."""
    return path.name.lower().removesuffix(".gz").endswith((".jsonl", ".ndjson", ".json"))


def write_events(db: Database, stream: Any, *, json_lines: bool, progress: Progress | None = None) -> int:
    """Write the events that hold, and the voids, to a binary stream. Gives their number."""
    count, total = 0, held(db).stored

    def events() -> Iterator[Event]:
        nonlocal count
        for count, event in enumerate(_as_of_now(iter_events(db, voids=True)), 1):
            if progress and count % 10_000 == 0:
                progress(count, total)
            yield event

    if json_lines:
        stream.writelines(encode_finished(event) + b"\n" for event in events())
    else:
        text = io.TextIOWrapper(stream, "utf-8")
        write_csv(text, COLUMNS, map(finished_row, events()))
        text.detach()
    stream.flush()
    return count


def _as_of_now(events: Iterator[Event]) -> Iterator[Event]:
    """Leave out what makes a change the latest, so that an old export never undoes the changes that followed it."""
    for event in events:
        if event.revision != LATEST:
            yield event
        elif event.kind != Kind.VOID:
            yield replace(event, revision=None)


def export_file(db: Database, path: Path, *, json_lines: bool, progress: Progress | None = None) -> int:
    """`write_events` into a file, which appears only once it is whole."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise ConfigError(f"{path}: an export is CSV or JSON Lines. Name it .csv, which spreadsheets open.")
    if db.path and path.resolve() == db.path.resolve():
        raise ConfigError(f"{path} is the database itself. Choose another file.")
    in_place = path.is_symlink() or (path.exists() and not path.is_file())
    unfinished = path if in_place else path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with gzip.open(unfinished, "wb") if path.suffix.lower() == ".gz" else unfinished.open("wb") as stream:
            count = write_events(db, stream, json_lines=json_lines, progress=progress)
        unfinished.replace(path)
    except OSError as error:
        raise WearwatchError(f"{path} can't be written: {error.strerror}. Check the folder and the disk.") from None
    finally:
        if not in_place:
            unfinished.unlink(missing_ok=True)
    return count
