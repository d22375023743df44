"""Delete old rejects and withdrawn events for good, as `[retention]` asks.

The newest record always stays, so that no record's number is given out twice.
"""

from wearwatch.config.retention import Retention
from wearwatch.store.database import KEYS, Database, json_keys
from wearwatch.store.event_blocks import drop_from_blocks, read_asset_keys
from wearwatch.store.row_formats import REJECTED, in_state

_CHUNK = 20_000
"""Records in one transaction, which other writers wait for."""

_OLD_REJECTS = f"""
    DELETE FROM records WHERE number IN (
        SELECT number FROM records WHERE {in_state(REJECTED)} AND received < ?
        AND number < (SELECT max(number) FROM records) LIMIT {_CHUNK})
"""
# The versions of an id are numbered without a gap, so they go all together or not at all.
_OLD_WITHDRAWN = f"""
    SELECT every.number FROM (
        SELECT DISTINCT id, source FROM withdrawn_records JOIN records AS old USING (number)
        WHERE action IN (SELECT number FROM actions WHERE at < :before) AND NOT EXISTS (
            SELECT 1 FROM records AS other LEFT JOIN withdrawn_records AS marked USING (number)
            LEFT JOIN actions ON actions.number = marked.action
            WHERE other.id = old.id AND other.source = old.source
            AND (NOT other.replaced OR actions.at >= :before OR other.number = (SELECT max(number) FROM records)))
        AND id NOTNULL LIMIT {_CHUNK}
    ) JOIN records AS every USING (id, source)
"""


def thin_records(db: Database, retention: Retention, now: float) -> int:
    """Delete the records that are past their time, and count them."""
    deleted = 0
    if retention.rejects is not None:
        while count := _delete_rejects(db, now - retention.rejects.seconds):
            deleted += count
    if retention.withdrawn is not None:
        before = deleted
        while count := _delete_withdrawn(db, now - retention.withdrawn.seconds):
            deleted += count
        if deleted > before:
            _forget_assets(db)
    return deleted


def _delete_rejects(db: Database, before: float) -> int:
    with db.transaction():
        return db.execute(_OLD_REJECTS, [before]).rowcount


def _delete_withdrawn(db: Database, before: float) -> int:
    with db.transaction():
        if numbers := [number for (number,) in db.execute(_OLD_WITHDRAWN, {"before": before})]:
            drop_from_blocks(db, numbers)
            keys = [json_keys(numbers)]
            actions = f"SELECT action FROM withdrawn_records WHERE number IN {KEYS}"
            db.execute(f"UPDATE actions SET final = 1 WHERE number IN ({actions})", keys)
            for table in ("records", "withdrawn_records"):
                db.execute(f"DELETE FROM {table} WHERE number IN {KEYS}", keys)
        return len(numbers)


def _forget_assets(db: Database) -> None:
    """Delete what is noted of assets that have no record and no assessment left."""
    with db.transaction():
        rows = db.execute("SELECT key FROM assets WHERE key NOT IN (SELECT asset_key FROM assessments)")
        gone = [json_keys({key for (key,) in rows} - read_asset_keys(db))]
        db.execute(f"DELETE FROM assets WHERE key IN {KEYS}", gone)
        db.execute(f"DELETE FROM trends WHERE asset_key IN {KEYS}", gone)
