"""A folder as a source: each new or changed export is imported once it is completely written.

The folder is listed at intervals, since a network share sends no notice of changes. Nothing in it is ever written.
"""

import hashlib
import logging
import os
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from stat import S_ISREG
from typing import NamedTuple

import msgspec

from wearwatch.config.root import Config
from wearwatch.config.sources import SourceSettings
from wearwatch.errors import InputError
from wearwatch.ingest.sources.listed_source import SourceError
from wearwatch.ingest.sources.polling import PolledSource
from wearwatch.ingest.sources.source import Batch, Batches, Reading
from wearwatch.store.coverage import last_import
from wearwatch.store.folder_assets import note_imported
from wearwatch.store.log_reader import change_number
from wearwatch.store.row_formats import storable
from wearwatch.store.source_states import read_position, save_position
from wearwatch.support.times import DAY, HOUR, show_hours
from wearwatch.support.words import show_count

log = logging.getLogger(__name__)

_PASSED_OVER = re.compile(
    r"[.~].*|.*~|thumbs\.db|desktop\.ini|.*\.(?:tmp|temp|lock|lck|part|partial|filepart|crdownload|swp|bak|toml)"
    r"|.*\.db(?:-wal|-shm|-journal)?",
    re.IGNORECASE | re.DOTALL,
)
_LOCK_ENDINGS = (".lock", ".lck")
_TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".jsonl", ".ndjson")
_LOOKS = 2
_LOOKS_AT_AN_OPEN_LINE = 6
"""A text that stops in mid-line may be a copy that has stalled, so it is watched for longer."""
_EXPORTS_REMEMBERED = 20
_FEWEST_EXPORTS = 3
_MOST_CHECKED = 200_000
"""The data check of a file goes only to the log, so it gets less memory than that of `import`."""


class Stamp(NamedTuple):
    """What changes when a file is written to."""

    size: int
    modified_ns: int


class Position(msgspec.Struct):
    """What has been imported."""

    files: dict[str, tuple[Stamp, str]] = {}
    """The stamp and the hash of each, by its path in the folder."""
    written: list[float] = []
    """When the latest exports were written, in order."""


@dataclass(frozen=True)
class FolderSource(PolledSource):
    """A folder that exports land in."""

    kind = "folder"

    @property
    def description(self) -> str:
        return f"the exports in {self.settings.folder}"

    def read(self, reading: Reading) -> Batches:
        return self.poll_regularly(reading, _Watch(self.settings, reading).look)

    def probe(self, config: Config) -> str:
        from wearwatch.ingest.sources.files.importing import check_logs

        files = _list_files(self.settings, config)
        found = f"{self.settings.folder} holds {show_count(len(files), 'file')} to import."
        if files:
            newest = max(files, key=lambda path: files[path].modified_ns)
            with check_logs([newest], config) as checked:
                doubts = [doubt.question for log in checked.logs for doubt in log.doubts()]
            found = " ".join([found, f"The newest, {newest.name}, can be read.", *doubts])
        return found


class _Interrupted(Exception):
    """The file is being written to again, or the service stops."""


class _Watch:
    def __init__(self, settings: SourceSettings, reading: Reading) -> None:
        self._settings, self._reading, self._db = settings, reading, reading.db
        self._position = read_position(self._db, settings.name, "folder", Position)
        self._looks: dict[Path, tuple[Stamp, int]] = {}
        self._refused: dict[Path, tuple[Stamp, Config | None, str]] = {}
        """Each with the config that refused it; None where the next look tries again."""

    def look(self) -> Batches:
        """Import the files that have stopped changing, oldest first."""
        config = self._reading.config()
        files = _list_files(self._settings, config)
        self._refused = {path: why for path, why in self._refused.items() if files.get(path) == why[0]}
        new = [path for path, stamp in files.items() if not self._is_done(path, stamp, config)]
        counts = {path: count for path, (stamp, count) in self._looks.items() if files.get(path) == stamp}
        self._looks = {path: (files[path], counts.get(path, 0) + 1) for path in new}
        ready = sorted(filter(self._is_written, new), key=lambda path: (files[path].modified_ns, path))
        for number, path in enumerate(ready):
            if path not in self._refused:
                yield self._report(backlog=len(ready) - number)
            with suppress(_Interrupted):
                self._take(path, files, config)
        yield self._report(backlog=0)

    def _name(self, path: Path) -> str:
        return storable(path.relative_to(self._settings.folder or "").as_posix())

    def _is_done(self, path: Path, stamp: Stamp, config: Config) -> bool:
        imported = self._position.files.get(self._name(path))
        return bool(imported and imported[0] == stamp) or (path in self._refused and self._refused[path][1] is config)

    def _is_written(self, path: Path) -> bool:
        stamp, looks = self._looks[path]
        if looks < _LOOKS or not stamp.size or any(path.with_name(path.name + end).exists() for end in _LOCK_ENDINGS):
            return False
        return looks >= _LOOKS_AT_AN_OPEN_LINE or not _stops_in_mid_line(path)

    def _take(self, path: Path, files: dict[Path, Stamp], config: Config) -> None:
        name, stamp, position = self._name(path), files[path], self._position
        change = change_number(self._db)
        try:
            with path.open("rb") as file:
                content = hashlib.file_digest(file, "sha256").hexdigest()[:32]
            # An old export that was only touched must not undo the edits of later ones.
            if name not in position.files or position.files[name][1] != content:
                self._import(path, stamp, config)
        except OSError as error:
            self._refused[path] = stamp, None, f"{name} can't be opened: {error.strerror}."
            return
        except InputError as error:
            self._refused[path] = stamp, config, " ".join(str(error).split())[:600]
            return
        self._refused.pop(path, None)
        there = set(map(self._name, files))
        position.files = {one: known for one, known in position.files.items() if one in there} | {
            name: (stamp, content)
        }
        position.written = sorted({*position.written, min(stamp.modified_ns / 1e9, time.time())})[-_EXPORTS_REMEMBERED:]
        with self._db.transaction():
            note_imported(self._db, self._settings.name, change)
            save_position(self._db, self._settings.name, "folder", position)

    def _import(self, path: Path, stamp: Stamp, config: Config) -> None:
        from wearwatch.ingest.sources.files.importing import check_logs, show_counts, store_logs

        def go_on(*progress: float) -> None:
            if not self._reading.goes_on() or _stamp(path.stat()) != stamp:
                raise _Interrupted

        with check_logs([path], config) as checked:
            go_on()
            # The first import of all has no earlier rows to update.
            rolling = last_import(self._db) is not None
            report = store_logs(self._db, checked, rolling=rolling, progress=go_on, most_checked=_MOST_CHECKED)
        log.info("Imported %s. %s", self._name(path), " ".join([show_counts(report.counts), *report.notes]))

    def _report(self, backlog: int) -> Batch:
        """Report that the data is complete up to when the latest export was written."""
        problems = [self._lateness()]
        if self._refused:
            more = f" {len(self._refused) - 1:,} more files can't be read either." if len(self._refused) > 1 else ""
            problems += [f"A file was not imported. {[*self._refused.values()][-1][2]}{more}"]
        written = self._position.written
        problem = " ".join(filter(None, problems)) or None
        return Batch(complete_until=written[-1] if written else None, backlog=backlog, problem=problem, harmless=True)

    def _lateness(self) -> str | None:
        """Say so if no export has come for `late_after`, or else for twice the longest wait so far and a day."""
        written, limit = self._position.written, self._settings.late_after
        if len(written) < (1 if limit else _FEWEST_EXPORTS):
            return None
        longest = max((later - earlier for earlier, later in pairwise(written)), default=0)
        seconds = limit.seconds if limit else 2 * longest + DAY
        if time.time() - written[-1] <= seconds:
            return None
        return f"No export has come for over {show_hours(seconds / HOUR)}. Check the job that writes them."


def _list_files(settings: SourceSettings, config: Config) -> dict[Path, Stamp]:
    """List the files that may be exports. Raise `SourceError` where the folder can't be listed."""
    folder, files = settings.folder or Path(), {}
    register = config.register.file if config.register else None
    try:
        os.scandir(folder).close()  # `glob` takes a folder that it can't list for an empty one.
        for path in folder.glob(settings.pattern):
            if path != register and not any(map(_PASSED_OVER.fullmatch, path.relative_to(folder).parts)):
                with suppress(FileNotFoundError):
                    if S_ISREG((status := path.stat()).st_mode):
                        files[path] = _stamp(status)
    except OSError as error:
        raise SourceError(
            f"{error.filename or folder} can't be read: {error.strerror}. Check `folder`, and that its share is there."
        ) from None
    return files


def _stamp(status: os.stat_result) -> Stamp:
    return Stamp(status.st_size, status.st_mtime_ns)


def _stops_in_mid_line(path: Path) -> bool:
    if path.suffix.lower() in _TEXT_ENDINGS:
        with suppress(OSError), path.open("rb") as file:
            file.seek(-2, os.SEEK_END)
            return not file.read().rstrip(b"\0").endswith((b"\n", b"\r"))
    return False
