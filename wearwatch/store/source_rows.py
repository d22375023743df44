"""The rows of a SQL source's query as they were last read, so that a new, edited or deleted one can be told."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import msgspec
import numpy as np

from wearwatch.store.database import Database
from wearwatch.store.replace_import import flip_replaced
from wearwatch.support.arrays import Ints

_CHUNK = 20_000


class KnownRow(NamedTuple):
    """One row of the query, and the record that holds it."""

    key: str
    name: str
    record: int


def count_rows(db: Database, source: str) -> int:
    """Count the known rows."""
    return int(db.value("SELECT count(*) FROM source_rows WHERE source = ?", (source,)))


def find_rows(db: Database, source: str, keys: Collection[str]) -> list[KnownRow]:
    """List the known rows that have these keys."""
    query = "SELECT key, name, record FROM source_rows WHERE source = ? AND key IN (SELECT value FROM json_each(?))"
    return list(map(KnownRow._make, db.execute(query, (source, _as_json(list(keys))))))


def list_records(db: Database, source: str) -> Ints:
    """List the record numbers of all known rows."""
    rows = db.execute("SELECT record FROM source_rows WHERE source = ?", (source,))
    return np.fromiter((record for (record,) in rows), np.int64)


def add_rows(db: Database, source: str, keys: Sequence[str], names: Sequence[str], records: Sequence[int]) -> None:
    """Note rows that were just stored. One that had been withdrawn holds again."""
    db.executemany(
        "REPLACE INTO source_rows VALUES (?, ?, ?, ?)", zip([source] * len(keys), keys, names, records, strict=True)
    )
    query = "SELECT number FROM records WHERE replaced AND number IN (SELECT value FROM json_each(?))"
    if returned := [number for (number,) in db.execute(query, (_as_json(records),))]:
        flip_replaced(db, returned)


def withdraw_rows(db: Database, source: str, rows: Sequence[KnownRow]) -> None:
    """Forget rows that the query has ceased to give, and withdraw their events. Their records stay."""
    db.executemany(
        "DELETE FROM source_rows WHERE source = ? AND key = ? AND name = ?", [(source, *row[:2]) for row in rows]
    )
    names = {row.record: row.name for row in rows}
    found = db.select_in("SELECT number, fallback_id FROM records WHERE NOT replaced AND number IN ({})", list(names))
    # A reject may have been removed, and its number used again.
    if numbers := [number for number, name in found if names[number] == name]:
        flip_replaced(db, numbers)


def withdraw_records(db: Database, source: str, records: Ints) -> None:
    """Withdraw the known rows that have these record numbers."""
    query = "SELECT key, name, record FROM source_rows WHERE source = ? AND record IN (SELECT value FROM json_each(?))"
    for start in range(0, len(records), _CHUNK):
        rows = db.execute(query, (source, _as_json(records[start : start + _CHUNK].tolist())))
        withdraw_rows(db, source, list(map(KnownRow._make, rows)))


def forget_records(db: Database, source: str, records: Ints) -> None:
    """Forget the known rows that have these record numbers, and leave their events as they are."""
    if len(records):
        query = "DELETE FROM source_rows WHERE source = ? AND record IN (SELECT value FROM json_each(?))"
        db.execute(query, (source, _as_json(records.tolist())))


def _as_json(values: Sequence[object]) -> str:
    return msgspec.json.encode(values).decode()
