"""One `run` at a time on a database."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from wearwatch.errors import StoreError
from wearwatch.store.sqlite_errors import explain, is_busy


@contextmanager
def run_lock(database: Path) -> Iterator[None]:
    """Hold the lock, or raise `StoreError` if another service does.

    It is SQLite's lock on an empty file beside the database, so the system frees it however the holder ends.
    """
    path = Path(f"{database.resolve()}.lock")
    with ExitStack() as stack:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            holder = stack.enter_context(closing(sqlite3.connect(path, timeout=0.2, isolation_level=None)))
            holder.execute("PRAGMA journal_mode = OFF")
            holder.execute("BEGIN EXCLUSIVE")
        except OSError as error:
            raise StoreError(f"{path} can't be made: {error.strerror}. Check `database` in the config.") from None
        except sqlite3.Error as error:
            if is_busy(error):
                raise StoreError(
                    f"Another `wearwatch run` is already using {database}. Stop it, or give this one its own "
                    "`database` in the config."
                ) from None
            raise explain(error, str(path)) from None
        yield
