"""What differs between versions of SQLite, and on Windows. Windows itself is simulated."""

import re
import sqlite3
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from tests.support.store import add, failure
from wearwatch.errors import StoreError
from wearwatch.store import database
from wearwatch.store.database import Database, file_uri
from wearwatch.support.times import local_time

PACKAGE = Path(database.__file__).parents[1]


def files_with(pattern, folder=PACKAGE):
    files = [*folder.rglob("*.py"), *folder.rglob("*.sql")]
    assert len(files) > 20
    return [path.name for path in files if re.search(pattern, path.read_text("utf-8"))]


def test_no_sql_needs_more_than_the_oldest_sqlite():
    newer = (
        r"\biif\(|\bRETURNING\b|\bSTRICT\b|->>|DROP COLUMN|unixepoch|NULLS (FIRST|LAST)|\bOVER \(|FILTER \(|VACUUM INTO"
    )
    assert files_with(newer, PACKAGE / "store") == []


def test_an_older_sqlite_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 22, 0))
    with pytest.raises(StoreError, match=r"3\.24 is needed"):
        Database.open(tmp_path / "new.db", create=True)


def test_times_before_1970_need_no_help_from_the_system():
    assert local_time(-86_400.5, UTC) == datetime(1969, 12, 30, 23, 59, 59, 500_000, UTC)
    assert files_with(r"\.(utc)?fromtimestamp\(") == []


def test_a_unc_path_is_no_authority(tmp_path):
    assert file_uri(PureWindowsPath(r"\\server\share\a b.db")) == "file:////server/share/a%20b.db"
    assert file_uri(PureWindowsPath(r"C:\plant\a.db")) == "file:///C:/plant/a.db"
    with Database.open(Path(PurePosixPath(f"/{tmp_path}/a?#.db")), create=True):
        assert (tmp_path / "a?#.db").exists()


def test_nobody_can_commit_during_a_checkpoint(store, monkeypatch):
    """That is what the WAL-reset bug of SQLite before 3.51.3 needs."""
    monkeypatch.setattr(database, "_CHECKPOINT_BYTES", 1)
    connect, could_write = database._connect, []

    def try_to_write(statement):
        if "wal_checkpoint" in statement:
            with sqlite3.connect(store.path, timeout=0) as rival:
                try:
                    could_write.append(bool(rival.execute("BEGIN IMMEDIATE")))
                except sqlite3.OperationalError:
                    could_write.append(False)

    def traced(uri):
        connection = connect(uri)
        connection.set_trace_callback(try_to_write)
        return connection

    monkeypatch.setattr(database, "_connect", traced)
    size = store.path.stat().st_size
    add(store, *(failure(str(number)) for number in range(999)))
    assert (set(could_write), store.value("PRAGMA wal_autocheckpoint")) == ({False}, 0)
    assert store.path.stat().st_size > size
