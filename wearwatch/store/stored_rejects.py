"""The records that gave no event."""

from collections import Counter
from dataclasses import dataclass

from wearwatch.model.records import Origin
from wearwatch.store.database import Database
from wearwatch.store.row_formats import IGNORED, REJECTED, in_state
from wearwatch.store.totals import unmapped
from wearwatch.support.reject_reasons import reason_in_general


@dataclass(frozen=True)
class Reject:
    """A record that was rejected or ignored."""

    place: str
    reason: str
    payload: str
    """Bytes that are not UTF-8 are written as escapes."""
    received: float
    origin: Origin


def list_rejects(db: Database, limit: int | None = 100, offset: int = 0, *, ignored: bool = False) -> list[Reject]:
    """List the rejected records, or else the ignored ones, newest first."""
    with db.snapshot():
        rows = db.execute(
            "SELECT position, reason, payload, received, channel, name, part, layout "
            f"FROM records JOIN origins USING (origin) WHERE {in_state(IGNORED if ignored else REJECTED)} "
            "AND NOT replaced ORDER BY number DESC LIMIT ? OFFSET ?",
            (-1 if limit is None else limit, offset),
        ).fetchall()
    rejects = []
    for position, reason, payload, received, *fields in rows:
        origin, text = Origin(*fields), (payload or b"").decode(errors="backslashreplace")
        rejects.append(Reject(origin.place(position), reason, text, received, origin))
    return rejects


def count_by_reason(db: Database) -> list[tuple[str, int]]:
    """Count the rejected records by their sort of reason, the commonest first."""
    counts: Counter[str] = Counter()
    query = f"SELECT reason, count(*) FROM records WHERE {in_state(REJECTED)} AND NOT replaced GROUP BY reason"
    for reason, count in db.execute(query):
        counts[reason_in_general(reason)] += count
    return counts.most_common()


def count_rejects(db: Database, *, ignored: bool = False) -> int:
    """Count the records that `list_rejects` has."""
    return unmapped(db, IGNORED if ignored else REJECTED)
