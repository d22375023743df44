"""The assets that the service has set aside."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from wearwatch.history.containment import SetAside
from wearwatch.store.database import KEYS, Database, json_keys

Stage = Literal["refit", "plan"]
"""An asset that is set aside at `refit` has no new figures at all, and one at `plan` only no plan."""


class Entry(NamedTuple):
    """One asset that is set aside."""

    asset: str
    stage: Stage
    reason: str


def read_set_aside(db: Database, stage: Stage | None = None) -> dict[str, Entry]:
    """Read the assets that are set aside, by `name_key`."""
    query = "SELECT asset_key, asset, stage, reason FROM set_aside WHERE stage = coalesce(?, stage) ORDER BY 1"
    return {key: Entry(*fields) for key, *fields in db.execute(query, [stage])}


def put_aside(db: Database, stage: Stage, assets: Mapping[str, SetAside], change: int) -> None:
    """Note the assets that work on the events up to `change` has set aside."""
    if assets:
        rows = [(key, one.asset, stage, one.reason, change) for key, one in assets.items()]
        with db.transaction():
            db.executemany("REPLACE INTO set_aside VALUES (?, ?, ?, ?, ?)", rows)


def take_back(db: Database, stage: Stage, keys: list[str], change: int) -> None:
    """Take back these assets, unless work on events after `change` has set them aside."""
    if keys:
        query = f"DELETE FROM set_aside WHERE stage = ? AND asset_key IN {KEYS} AND change <= ?"
        db.execute(query, [stage, json_keys(keys), change])
