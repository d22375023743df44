"""The files that the database has rows of, and how each was read."""

from wearwatch.model.records import Origin
from wearwatch.store.database import Database

_MOST_FILES = 200


def latest_files(db: Database) -> list[Origin]:
    """List the files that were imported last, the latest first."""
    query = "SELECT name, part, layout FROM origins WHERE channel = 'file' ORDER BY last_received DESC, origin DESC"
    return [Origin("file", *row) for row in db.execute(f"{query} LIMIT {_MOST_FILES}")]
