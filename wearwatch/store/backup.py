"""A safe copy of a database that is in use."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from wearwatch.errors import ConfigError, StoreError
from wearwatch.store.database import APPLICATION_ID, Database
from wearwatch.store.sqlite_errors import explain


def back_up(db: Database, target: Path, *, overwrite: bool = False) -> None:
    """Copy one committed state into a single file, without holding up writers. It appears whole or not at all.

    An earlier backup is overwritten, any other file only with `overwrite`.
    """
    try:
        _refuse_harm(db, target, overwrite)
        with db.snapshot(), tempfile.TemporaryDirectory(dir=target.parent, prefix=f".{target.name}.") as folder:
            db.verify()
            partial = Path(folder, "partial")
            with closing(sqlite3.connect(partial)) as copy:
                _copy(db, copy, target)
            if db.path:
                partial.chmod(db.path.stat().st_mode & 0o777)
            os.replace(partial, target)
    except OSError as error:
        raise StoreError(f"{target} can't be written: {error.strerror}. Check its folder, or choose another.") from None


def _copy(db: Database, copy: sqlite3.Connection, target: Path) -> None:
    try:
        db.connection.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
    except sqlite3.Error as error:
        raise explain(error, str(target)) from None


def _refuse_harm(db: Database, target: Path, overwrite: bool) -> None:
    if db.path and str(target.resolve()) in (f"{db.path.resolve()}{end}" for end in ("", "-wal", "-shm", ".lock")):
        raise ConfigError(f"{target} is the database itself. Name another file for the backup.")
    if target.is_dir():
        raise ConfigError(f"{target} is a folder. Name the file to write, such as {target / 'wearwatch-backup.db'}.")
    if Path(f"{target}-wal").exists():
        raise ConfigError(f"{target} is a database in use, or has a -wal file left over. Name another file.")
    if target.exists() and not target.is_file():
        raise ConfigError(f"{target} is not a regular file. Name a file for the backup.")
    if target.exists() and not overwrite and not _is_backup(target):
        raise ConfigError(f"{target} exists, and is no earlier backup. Name another file, or add --force.")


def _is_backup(path: Path) -> bool:
    """Tell whether the file is empty, or our database without a WAL, as only a backup is."""
    with path.open("rb") as file:
        header = file.read(72)
    return not header or (header[18:19] == b"\x01" and header[68:] == APPLICATION_ID.to_bytes(4))
