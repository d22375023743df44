"""Import log files into the database."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import asdict

from wearwatch.config import Config
from wearwatch.errors import InputError
from wearwatch.ingest.mapping.layout import have_same_columns
from wearwatch.ingest.sources.files.datacheck import MOST_EVENTS, DataCheck, fingerprints
from wearwatch.ingest.sources.files.guess_text import error_cells, show_guess
from wearwatch.ingest.sources.files.log_file import LogFile, open_logs
from wearwatch.ingest.sources.files.plain_tables import Table
from wearwatch.ingest.sources.files.refusals import require_readable
from wearwatch.ingest.sources.files.register import is_register, with_register_rows
from wearwatch.ingest.sources.files.reject_summary import RejectSummary
from wearwatch.model.records import Counts, Ignored
from wearwatch.store.adding import add_batch
from wearwatch.store.database import Database
from wearwatch.store.log_reader import read_log
from wearwatch.store.replace_import import Replacement
from wearwatch.store.rolling_import import RollingUpdate
from wearwatch.store.totals import held
from wearwatch.support.words import show_count

Progress = Callable[[float, float], object]


@dataclass(frozen=True)
class ImportReport:
    """What an import did."""

    counts: Counts
    notes: list[str]
    """For standard error: the guess, the rejects and the data check."""
    config: Config
    """The config, with any asset register that was among the files."""
    withdrawn: int = 0
    """The events that `replace` or `rolling` took back."""


class NothingRead(InputError):
    """Every row was rejected."""

    def __init__(self, report: ImportReport) -> None:
        super().__init__("\n".join([*report.notes, "No row could be read."]))
        self.report = report


@dataclass(frozen=True)
class CheckedLogs:
    """Open logs that have been checked and can be stored."""

    logs: list[LogFile]
    config: Config
    notes: list[str]
    kept: bool

    def with_logs(self, logs: list[LogFile]) -> "CheckedLogs":
        """Return these logs in place of the same files as they were guessed."""
        outdated = [
            note for old, new in zip(self.logs, logs, strict=True) if old is not new for note in show_guess(old)
        ]
        return CheckedLogs(logs, self.config, [note for note in self.notes if note not in outdated], self.kept)


def import_logs(
    db: Database,
    paths: Sequence[Path],
    config: Config,
    *,
    sheet: str | None = None,
    replace: bool = False,
    progress: Progress | None = None,
    kept: bool = True,
) -> ImportReport:
    """Look the logs over, and store them. `kept` is False for a temporary `db`."""
    with check_logs(paths, config, sheet=sheet, kept=kept) as checked:
        return store_logs(db, checked, replace=replace, progress=progress)


def import_rolling(db: Database, paths: Sequence[Path], config: Config) -> ImportReport:
    """Store exports of a moving window, whose rows may have been edited since the last. No history is lost."""
    with check_logs(paths, config) as checked:
        return store_logs(db, checked, rolling=True)


@contextmanager
def check_logs(
    paths: Sequence[Path], config: Config, *, sheet: str | None = None, kept: bool = True
) -> Iterator[CheckedLogs]:
    """Open the files and look them over. One that is unreadable or ambiguous raises InputError."""
    notes: list[str] = []
    with ExitStack() as stack:
        # A batch is many thousands of objects without cycles, which the collector would walk again and again.
        stack.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(200_000)
        logs = open_logs(stack, [Path(path) for path in paths], config, sheet, notes)
        logs, config = _without_registers(logs, config, notes, kept)
        if not any(log.found.rows for log in logs):
            raise InputError(f"{logs[0].part.name} has no rows. Export it again." if logs else "Name a log to read.")
        for log in logs:
            if log.found.rows:
                notes += require_readable(log) + show_guess(log) + error_cells(log)
        yield CheckedLogs(logs, config, notes, kept)


def store_logs(
    db: Database,
    checked: CheckedLogs,
    *,
    replace: bool = False,
    rolling: bool = False,
    progress: Progress | None = None,
    most_checked: int = MOST_EVENTS,
) -> ImportReport:
    """Store the logs, a batch at a time, so that an interrupted import can be run again.

    With `replace`, rows of earlier exports that these files lack are withdrawn. With `rolling`, only those are
    that these files have in an edited form.
    """
    logs, config = checked.logs, checked.config
    update = RollingUpdate(db, have_same_columns) if rolling else None
    replacement = Replacement() if replace else update
    earlier = fingerprints(read_log(db)) if not replacement and 0 < held(db).stored < MOST_EVENTS else None
    counts, rejects, check = Counts(), RejectSummary(), DataCheck(config, most_checked)
    for log in logs:
        origin = log.origin
        for records, outcomes in log.batches():
            counts += add_batch(db, origin, records, outcomes, replacement)
            if update:
                update.saw_ignored(one.seen for one in outcomes if isinstance(one, Ignored) and one.seen)
            rejects.add(origin, records, outcomes)
            check.add(origin, records, outcomes)
            if progress:
                progress(counts.read, sum(log.found.rows for log in logs))
    notes = checked.notes + rejects.lines()
    if counts.rejected == counts.read:
        raise NothingRead(ImportReport(counts, notes, config))
    if counts.rejected:
        verb, remedy = "was" if counts.rejected == 1 else "were", "; see `wearwatch rejects`" if checked.kept else ""
        notes.append(f"{counts.rejected:,} of {counts.read:,} rows {verb} rejected{remedy}.")
    withdrawn = replacement.finish(db) if replacement else 0
    if update and update.lacking:
        notes.append(
            f"This export lacks {show_count(len(update.lacking), 'stored event')} from within its span. Nothing was "
            f"deleted. If one was wrong, withdraw it, like `wearwatch void {update.lacking[0].id}`."
        )
    return ImportReport(counts, notes + check.lines(counts, earlier), config, withdrawn)


def _without_registers(
    logs: list[LogFile], config: Config, notes: list[str], kept: bool
) -> tuple[list[LogFile], Config]:
    """Take the lists of assets out from among the logs."""
    registers = [log for log in logs if is_register(log, config)]
    if len(registers) == len(logs):
        return logs, config
    for log in registers:
        if config.register and config.register.file.resolve() == log.path.resolve():
            continue
        if kept:
            notes.append(f"{log.part.name} is a list of assets, not a log. To use it, set register = '{log.path}'.")
        else:
            notes.append(f"{log.part.name} has no times, and is read as the asset register.")
            config = with_register_rows(config, Table.of(log.part, log.configured), {})
    return [log for log in logs if log not in registers], config


def show_counts(counts: Counts) -> str:
    """Write the counts as a sentence."""
    shown = (f"{n:,} {name}" for name, n in asdict(counts).items() if name == "stored" or (n and name != "read"))
    return f"Read {counts.read:,} {'row' if counts.read == 1 else 'rows'}: {', '.join(shown)}."
