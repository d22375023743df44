"""The steps from an empty file to the present format.

Each step is one file in this folder, `NNNN_subject.sql`. A released step never changes: add the next number.
"""

import sqlite3
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import sqlite_utils

MIGRATION_SET = "wearwatch"
STEPS = {int(path.name[:4]): path for path in sorted(Path(__file__).parent.glob("[0-9][0-9][0-9][0-9]_*.sql"))}
FORMAT = max(STEPS)
"""The version of the tables, kept in `user_version`: the number of the last step."""


def migrate(connection: sqlite3.Connection) -> None:
    """Take every step that is missing, inside the caller's transaction."""
    import sqlite_utils  # Slow to import, and needed only for a new or an older file.

    migrations = sqlite_utils.Migrations(MIGRATION_SET)
    for number, path in STEPS.items():
        migrations(name=f"format_{number}")(_read_step(path))
    migrations.apply(sqlite_utils.Database(connection, recursive_triggers=False, execute_plugins=False))
    connection.execute(f"PRAGMA user_version = {FORMAT}")


def _read_step(path: Path) -> Callable[["sqlite_utils.Database"], None]:
    """Make the step that runs a file statement by statement, since `executescript` would commit."""

    def run(db: "sqlite_utils.Database") -> None:
        statement = ""
        for line in path.read_text("utf-8").splitlines(keepends=True):
            statement += line
            if sqlite3.complete_statement(statement):
                db.execute(statement)
                statement = ""
        if statement.strip():
            db.execute(statement)

    return run
