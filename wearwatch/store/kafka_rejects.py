"""Rejected Kafka messages whose schema comes later."""

from collections.abc import Sequence

from wearwatch.store.database import Database, json_keys
from wearwatch.store.row_formats import REJECTED, in_state


def list_rejected_headers(db: Database, length: int) -> list[tuple[int, str, bytes]]:
    """List the number, the layout and the first bytes of each rejected message that begins with a zero."""
    return db.execute(
        "SELECT number, layout, substr(payload, 1, ?) FROM records JOIN origins USING (origin) "
        f"WHERE {in_state(REJECTED)} AND channel = 'kafka' AND substr(payload, 1, 1) = x'00'",
        (length,),
    ).fetchall()


def set_layout(db: Database, numbers: Sequence[int], layout: str, reason: str) -> None:
    """Move rejected records to origins with this layout, and otherwise the same. They keep their order of arrival."""
    given = {"numbers": json_keys(numbers), "layout": layout, "reason": reason}
    chosen = f"number IN (SELECT value FROM json_each(:numbers)) AND {in_state(REJECTED)}"
    with db.transaction():
        db.execute(
            "INSERT OR IGNORE INTO origins (channel, name, part, layout, last_received) "
            "SELECT channel, name, part, :layout, last_received FROM origins "
            f"WHERE origin IN (SELECT origin FROM records WHERE {chosen})",
            given,
        )
        db.execute(
            "UPDATE records SET reason = :reason, origin = ("
            "SELECT new.origin FROM origins AS old JOIN origins AS new USING (channel, name, part) "
            f"WHERE old.origin = records.origin AND new.layout = :layout) WHERE {chosen}",
            given,
        )
