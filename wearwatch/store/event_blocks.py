"""A copy of every version of every event as blocks of columns, so that a refit reads arrays and not rows.

Only `[retention]` takes events out of blocks. Which versions hold is told by the state of their records.
"""

from collections.abc import Collection, Iterator, Sequence

import msgspec
import numpy as np
from xxhash import xxh3_64_digest

from wearwatch.errors import StoreError
from wearwatch.model.events import name_key
from wearwatch.store.database import Database
from wearwatch.store.event_columns import TYPES, Columns, join
from wearwatch.store.row_formats import WITHDRAWN, in_state
from wearwatch.support.arrays import Bools

FULL_BLOCK = 100_000
"""A block of this many events is never rewritten."""
_UNKNOWN = np.full(1, np.nan, TYPES["meter"]).data
"""The column that blocks of format 1 lack."""


class _Body(msgspec.Struct):
    arrays: dict[str, memoryview]
    texts: dict[str, list[str]]


def append_block(db: Database, columns: Columns) -> None:
    """Add the events. Small blocks at the end are joined like the digits of a binary counter, so they stay few."""
    parts, size = [columns], columns.size
    while size < FULL_BLOCK:
        block, last_size = db.execute("SELECT max(block), size FROM blocks").fetchone()
        if block is None or last_size >= FULL_BLOCK or last_size > 2 * size:
            break
        parts.insert(0, _read_block(db, block))
        size += last_size
        db.execute("DELETE FROM blocks WHERE block = ?", (block,))
    _write_block(db, None, join(parts, size) if len(parts) > 1 else columns)


def drop_from_blocks(db: Database, records: Sequence[int]) -> None:
    """Remove the events of records that are being deleted, inside the caller's transaction."""
    for (block,) in db.execute("SELECT block FROM blocks").fetchall():
        columns = _read_block(db, block)
        kept = np.flatnonzero(~np.isin(columns["record"], records))
        if len(kept) < columns.size:
            db.execute("DELETE FROM blocks WHERE block = ?", (block,))
            if len(kept):
                _write_block(db, block, columns.take(kept))


def read_asset_keys(db: Database) -> set[str]:
    """Read the `name_key`s of the assets that any version of any event names."""
    blocks = db.execute("SELECT block FROM blocks").fetchall()
    return {name_key(name) for (block,) in blocks for name in _read_block(db, block).texts["asset"]}


def _write_block(db: Database, block: int | None, columns: Columns) -> None:
    body = msgspec.msgpack.encode(_Body({name: values.data for name, values in columns.arrays.items()}, columns.texts))
    db.execute("INSERT INTO blocks VALUES (?, ?, ?, ?)", (block, columns.size, xxh3_64_digest(body), body))


def read_columns(db: Database, assets: Collection[str] | None = None) -> Columns:
    """Read the events that hold, of all assets or of those with these `name_key`s."""
    with db.snapshot():
        blocks = db.execute("SELECT block, size FROM blocks ORDER BY block").fetchall()
        parts = (_read_block(db, block) for block, _ in blocks)
        keys = None if assets is None else frozenset(assets)
        return join(_holding(parts, _withdrawn(db), keys), sum(size for _, size in blocks))


def _holding(parts: Iterator[Columns], withdrawn: Bools, assets: frozenset[str] | None) -> Iterator[Columns]:
    for part in parts:
        wanted = ~withdrawn[part["record"]]
        if assets is not None:
            wanted &= part.of_assets(assets)
        yield part if wanted.all() else part.take(np.flatnonzero(wanted))


def _withdrawn(db: Database) -> Bools:
    """Flag the withdrawn records, by their number."""
    withdrawn = np.zeros(db.value("SELECT coalesce(max(number), 0) + 1 FROM records"), np.bool_)
    numbers = db.value(f"SELECT group_concat(number) FROM records WHERE {in_state(WITHDRAWN)}")
    if numbers:
        withdrawn[np.fromstring(numbers, np.int64, sep=",")] = True
    return withdrawn


def _read_block(db: Database, block: int) -> Columns:
    size, checksum, data = db.execute("SELECT size, checksum, body FROM blocks WHERE block = ?", (block,)).fetchone()
    if not isinstance(data, bytes) or xxh3_64_digest(data) != checksum:
        raise StoreError(
            f"{db.name} is damaged: block {block} of its events fails its checksum. "
            "Run `wearwatch rebuild`, or restore a backup."
        )
    body = msgspec.msgpack.decode(data, type=_Body)
    body.arrays.setdefault("meter", _UNKNOWN)
    return Columns(size, {name: np.frombuffer(body.arrays[name], dtype) for name, dtype in TYPES.items()}, body.texts)
