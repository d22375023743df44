"""The connection to the SQLite file, and its transactions."""

import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from time import monotonic, sleep
from types import TracebackType
from typing import Any, Self

import msgspec

from wearwatch.errors import StoreError
from wearwatch.store.migrations import FORMAT, migrate
from wearwatch.store.sqlite_errors import DAMAGED, explain, is_busy

APPLICATION_ID = 0x57656172  # "Wear"

BUSY_SECONDS = 60.0
WAL_LIMIT_BYTES = 64 << 20
_CHECKPOINT_BYTES = 32 << 20
_OLDEST_SQLITE = (3, 24)
"""The first that has `ON CONFLICT … DO`."""

SETTINGS = (
    "page_size = 8192",
    "synchronous = FULL",
    "foreign_keys = ON",
    "cache_size = -32768",
    "wal_autocheckpoint = 0",  # `_checkpoint` does it.
    f"journal_size_limit = {_CHECKPOINT_BYTES}",
)

Parameters = Sequence[Any] | Mapping[str, Any]


class Database:
    """One connection, for one thread at a time. What goes wrong with the file is raised as `StoreError`."""

    def __init__(self, connection: sqlite3.Connection, path: Path | None) -> None:
        self.connection = connection
        self.path = path
        self.name = str(path or "The temporary database")

    @classmethod
    def open(cls, path: Path, *, create: bool = False) -> Self:
        """Open the database, and bring an older format up to date. A file that isn't ours to change stays untouched."""
        try:
            if create:
                path.parent.mkdir(parents=True, exist_ok=True)
            elif not path.exists():
                raise StoreError(
                    f"There is no database at {path}. Fill one with `wearwatch import LOG` or `wearwatch run`, "
                    "or set `database` in the config."
                )
            if _wal_bytes(path) and path.exists():
                # Closing a connection that may write would move the WAL into a file that we may yet refuse.
                with closing(_connect(f"{file_uri(path.absolute())}?mode=ro")) as reader:
                    _format_of(reader, str(path))
            return cls(_connect(file_uri(path.absolute())), path)._prepared()
        except OSError as error:
            raise StoreError(f"{path} can't be opened: {error.strerror}. Check `database` in the config.") from None
        except sqlite3.Error as error:
            raise explain(error, str(path)) from None

    @classmethod
    def temporary(cls) -> Self:
        """Open an empty database that spills to disk as it grows, and is gone once closed."""
        return cls(_connect(""), None)._prepared()

    def _prepared(self) -> Self:
        try:
            found = _format_of(self.connection, self.name)
            for setting in SETTINGS:
                self.execute(f"PRAGMA {setting}")
            if self.path and os.access(self.path, os.W_OK):
                self._use_wal()
            if found < FORMAT:
                with self.transaction():
                    migrate(self.connection)
                    self.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        except BaseException:
            self.close()
            raise
        return self

    def _use_wal(self) -> None:
        """Switch to WAL mode, retrying: SQLite does not wait for this lock when two processes make the file at once."""
        deadline = monotonic() + BUSY_SECONDS
        while True:
            try:
                self.connection.execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.Error as error:
                if not is_busy(error) or monotonic() > deadline:
                    raise
                sleep(0.02)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self.close()
        if isinstance(error, sqlite3.Error):
            raise explain(error, self.name) from error

    def close(self) -> None:
        """Close the connection. An open transaction is rolled back."""
        self.connection.close()

    def execute(self, sql: str, parameters: Parameters = ()) -> sqlite3.Cursor:
        """Run one statement. Outside a transaction it commits by itself."""
        try:
            return self.connection.execute(sql, parameters)
        except sqlite3.Error as error:
            raise explain(error, self.name) from error

    def executemany(self, sql: str, rows: Iterable[Parameters]) -> sqlite3.Cursor:
        """Run one statement for each row."""
        try:
            return self.connection.executemany(sql, rows)
        except sqlite3.Error as error:
            raise explain(error, self.name) from error

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        """Return the first column of the first row, or None where there is no row."""
        with closing(self.execute(sql, parameters)) as rows:
            return next(rows, (None,))[0]

    def select_in(self, sql: str, values: Sequence[Any]) -> Iterator[Any]:
        """Yield the rows of a query whose `IN ({})` stands for any number of values."""
        for start in range(0, len(values), 500):
            some = values[start : start + 500]
            yield from self.execute(sql.format(",".join("?" * len(some))), some).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Write all or nothing. Waits for any other writer first; inside another transaction it is part of that."""
        with self._begun("BEGIN IMMEDIATE"):
            yield
        if not self.connection.in_transaction:
            self._checkpoint()

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Read one state of the database, whatever others commit meanwhile. Don't write inside it."""
        with self._begun("BEGIN"):
            yield

    @contextmanager
    def _begun(self, begin: str) -> Iterator[None]:
        if self.connection.in_transaction:
            yield
            return
        _WAITING.add(self)
        try:
            self.execute(begin)
        finally:
            _WAITING.discard(self)
        try:
            yield
            self.execute("COMMIT")
        except sqlite3.Error as error:
            raise explain(error, self.name) from error
        finally:
            with suppress(sqlite3.Error):
                self.connection.rollback()

    def _checkpoint(self) -> None:
        """Move a large WAL into the file, while holding the write lock.

        Before 3.51.3, SQLite's own checkpoints can damage a database on which another connection commits at that
        moment (the "WAL-reset bug" of sqlite.org/wal.html). Past `WAL_LIMIT_BYTES`, wait a moment for the readers too.
        """
        if not self.path or _wal_bytes(self.path) <= min(_CHECKPOINT_BYTES, WAL_LIMIT_BYTES):
            return
        self.execute("PRAGMA busy_timeout = 250")
        # The commit stands. Another writer will checkpoint in its turn, and a full disk is told by the next write.
        with suppress(sqlite3.Error, StoreError):
            with self._begun("BEGIN IMMEDIATE"), closing(_connect(file_uri(self.path.absolute()))) as other:
                other.execute("PRAGMA wal_checkpoint(PASSIVE)")
            if _wal_bytes(self.path) > WAL_LIMIT_BYTES:
                self.connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        self.execute(f"PRAGMA busy_timeout = {BUSY_SECONDS * 1000:.0f}")

    def verify(self) -> None:
        """Read every page, and raise `StoreError` if the file is damaged."""
        finding = self.value("PRAGMA quick_check(1)")
        if finding != "ok":
            raise StoreError(f"{self.name} is damaged ({finding.splitlines()[-1]}). {DAMAGED}")


_WAITING: set[Database] = set()


def is_waiting_for_lock() -> bool:
    """Tell whether a connection of this process waits for another writer, which is not a hang."""
    return bool(_WAITING)


def file_uri(path: PurePath) -> str:
    """Write an absolute path as SQLite reads it. It takes no server for an authority, so a UNC path stays a path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def _connect(uri: str) -> sqlite3.Connection:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise StoreError(f"This Python has SQLite {sqlite3.sqlite_version}, and 3.24 is needed. Use a newer Python.")
    return sqlite3.connect(uri, uri=True, timeout=BUSY_SECONDS, isolation_level=None, check_same_thread=False)


def _wal_bytes(path: Path) -> int:
    try:
        return os.path.getsize(f"{os.path.realpath(path)}-wal")
    except OSError:
        return 0


def _format_of(connection: sqlite3.Connection, name: str) -> int:
    """Read the format of a wearwatch database that this version can use; 0 for an empty one."""
    application, version, tables = connection.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if application != APPLICATION_ID and (application or version or tables):
        raise StoreError(f"{name} is another program's database. Set `database` in the config to a file of its own.")
    if version > FORMAT:
        raise StoreError(
            f"{name} was written by a newer wearwatch (format {version}; this version reads up to {FORMAT}), "
            "and was left untouched. Upgrade wearwatch, or restore a backup from before the upgrade."
        )
    return int(version)


KEYS = "(SELECT value FROM json_each(?))"
"""What follows `IN`. Its parameter is `json_keys` of the list."""


def json_keys(keys: Iterable[str | int]) -> str:
    """Encode keys as the parameter of `KEYS`."""
    return msgspec.json.encode(list(keys)).decode()
