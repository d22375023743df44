"""The steps from an empty file to the present format. A released step never changes; add one, and raise `FORMAT`."""

import sqlite3

import sqlite_utils

from wearwatch.store import alerts, assessments, health, kafka, outbox, plans, tables, trends
from wearwatch.store.database import APPLICATION_ID, FORMAT, Database

migrations = sqlite_utils.Migrations("wearwatch")


@migrations()
def format_1(db: sqlite_utils.Database) -> None:
    for module in (tables, kafka, assessments, trends, alerts, outbox, plans, health):
        _run_script(db, module.SCHEMA)


def migrate(db: Database) -> None:
    """Take every step that is missing, in one transaction."""
    with db.transaction():
        migrations.apply(sqlite_utils.Database(db.connection, recursive_triggers=False, execute_plugins=False))
        db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        db.execute(f"PRAGMA user_version = {FORMAT}")


def _run_script(db: sqlite_utils.Database, script: str) -> None:
    """Statement by statement, since `executescript` would commit."""
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            db.execute(statement)
            statement = ""
    if statement.strip():
        db.execute(statement)
