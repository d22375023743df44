"""SQLite's errors in the words of someone who can mend them."""

import sqlite3

from wearwatch.errors import StoreError

DAMAGED = "Move it away with its -wal and -shm files, then restore a backup, or start afresh from the logs or Kafka."

_ADVICE = {
    sqlite3.SQLITE_FULL: "can't be written: the disk is full. What was committed is safe. Free some space.",
    sqlite3.SQLITE_IOERR: (
        "can't be read or written ({error}). What was committed is safe. Check whether the disk is full or failing."
    ),
    sqlite3.SQLITE_BUSY: "is locked by another writer, such as `wearwatch rebuild`. Try again when that has finished.",
    sqlite3.SQLITE_READONLY: "is read-only. Give this user the right to write to the file and to its folder.",
    sqlite3.SQLITE_CANTOPEN: "can't be opened. Check that it is a file, and that this user may write to its folder.",
    sqlite3.SQLITE_CORRUPT: "is damaged ({error}). " + DAMAGED,
    sqlite3.SQLITE_NOTADB: "is damaged, or is not a database. Check `database` in the config. Else: " + DAMAGED,
}


def explain(error: sqlite3.Error, name: str) -> StoreError:
    """Turn SQLite's error into one that names the database, the cause and the remedy."""
    advice = _ADVICE.get(_primary_code(error), "can't be used: {error}. If the file was changed by hand: " + DAMAGED)
    return StoreError(f"{name} {advice.format(error=error)}")


def is_busy(error: sqlite3.Error) -> bool:
    """Tell whether another connection holds the lock."""
    return _primary_code(error) == sqlite3.SQLITE_BUSY


def _primary_code(error: sqlite3.Error) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF
