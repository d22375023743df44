"""The latest maintenance plan."""

from collections.abc import Collection

import msgspec
import zstandard

from wearwatch.model.events import name_key
from wearwatch.planning.plan_results import Plan, PlanRow
from wearwatch.store.database import Database


def save(db: Database, plan: Plan, change: int, spared: Collection[str] = ()) -> None:
    """Store the plan in place of the last one.

    The assets with the `name_key`s in `spared` keep their replacement ages, so that their alerts stay as they are.
    """
    timed = [row for row in plan.parts if row.due or row.action in ("replace-at-age", "replace-in-block")]
    if spared:
        timed += [row for row in read_replacements(db)[0] if name_key(row.asset) in spared]
    packed = [zstandard.compress(msgspec.json.encode(value), 1) for value in (timed, plan)]
    with db.transaction():
        db.execute("DELETE FROM plans")
        db.execute("INSERT INTO plans (change, replacements, plan) VALUES (?, ?, ?)", [change, *packed])


def plan_stamp(db: Database) -> int:
    """Read a number that grows with every plan stored; 0 before the first."""
    return int(db.execute("SELECT coalesce(max(stamp), 0) FROM plans").fetchone()[0])


def read_plan(db: Database) -> Plan | None:
    """Read the latest plan; None before the first."""
    row = db.execute("SELECT plan FROM plans").fetchone()
    return msgspec.json.decode(zstandard.decompress(row[0]), type=Plan) if row else None


def read_replacements(db: Database) -> tuple[list[PlanRow], int]:
    """Read the latest plan's rows that have a replacement age, and the change number that it had read up to."""
    row = db.execute("SELECT replacements, change FROM plans").fetchone()
    return (msgspec.json.decode(zstandard.decompress(row[0]), type=list[PlanRow]), row[1]) if row else ([], 0)
