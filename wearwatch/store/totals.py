"""How many records came, and what the database holds."""

from msgspec.structs import asdict

from wearwatch.model.records import Counts
from wearwatch.store.database import Database
from wearwatch.store.row_formats import IGNORED, REJECTED, WITHDRAWN, in_state


def count_received(db: Database, counts: Counts) -> None:
    """Add a batch to the counters."""
    db.executemany(
        "INSERT INTO counters VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET value = value + excluded.value",
        [(name, value) for name, value in asdict(counts).items() if value],
    )


def received(db: Database) -> Counts:
    """Count what became of each record when it arrived. These counts only grow."""
    return Counts(**dict(db.execute("SELECT name, value FROM counters WHERE name <> 'change'").fetchall()))


def held(db: Database) -> Counts:
    """Count the present state: `stored` events hold, and `ignored` and `rejected` records are still so.

    `duplicate` and `corrected` are as they were counted on arrival.
    """
    with db.snapshot():
        ever = received(db)
        versions = db.value("SELECT coalesce(sum(size), 0) FROM blocks")
        withdrawn = db.value(f"SELECT count(*) FROM records WHERE {in_state(WITHDRAWN)}")
        parts = (versions - withdrawn, ever.duplicate, ever.corrected, unmapped(db, IGNORED), unmapped(db, REJECTED))
    return Counts(sum(parts), *parts)


def unmapped(db: Database, state: int) -> int:
    """Count the ignored or the rejected records, apart from those of a replaced export."""
    return int(db.value(f"SELECT count(*) FROM records WHERE {in_state(state)} AND NOT replaced"))
