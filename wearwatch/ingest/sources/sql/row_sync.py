"""Keep the stored records in step with the rows of a query.

A poll reads from some thousands of rows before its position, which finds edits and rows that committed late. Then
it compares the number of rows there with the number known here. Where they differ, and once a day, it reads them all.
Only a row that is new or has changed is stored.
"""

import logging
import time
from array import array
from collections.abc import Generator, Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Any
from uuid import UUID

import msgspec
import numpy as np

from wearwatch.config.sources import SourceSettings
from wearwatch.ingest.mapping.layout import FileLayout
from wearwatch.ingest.mapping.row_ids import RowNames, row_digest
from wearwatch.ingest.sources.source import Batch, Batches, Reading
from wearwatch.ingest.sources.sql.paged_query import PagedQuery, Rows
from wearwatch.ingest.sources.sql.query_rows import encode_rows, key_column, mapper_for
from wearwatch.ingest.sources.sql.sql_connection import Server
from wearwatch.model.records import Origin, Record
from wearwatch.store import source_rows
from wearwatch.store.source_rows import KnownRow
from wearwatch.store.source_states import read_position, save_position
from wearwatch.support.arrays import Bools, Ints
from wearwatch.support.times import DAY

log = logging.getLogger(__name__)

OVERLAP_ROWS = 5_000
FULL_READ_SECONDS = DAY
_REST_AFTER_FULL_READ = 10
"""The next full read waits so many times as long as the last one took."""
_OLDEST_SHARE = 0.1
_FEW_ROWS = 20

_CURSOR_TYPES: dict[str, type] = {
    kind.__name__: kind for kind in (datetime, date, Decimal, bytes, UUID, int, float, str)
}


class Position(msgspec.Struct):
    """How far the query has been read."""

    query: str = ""
    """The query, its cursor and its columns. A change starts a full read."""
    key: str | None = None
    cursor: Any = None
    cursor_type: str = "str"
    read_whole_at: float = 0


class RowSync:
    """Polls one source."""

    def __init__(self, settings: SourceSettings, reading: Reading) -> None:
        self._settings, self._reading = settings, reading
        self._server = Server(settings)
        self._rested_at = -float("inf")

    def poll(self) -> Batches:
        """Yield what has changed since the last poll, and last how far the source is complete."""
        began = time.time()
        with self._server.connect() as connection:
            query = PagedQuery(connection, self._settings.query or "", self._settings.cursor)
            rows = _Poll(self._settings, self._reading, query)
            complete = False
            if not rows.wants_whole(began) and not (complete := (yield from rows.read_latest())):
                # The odd rows may have no cursor, or may have changed between the reading and the counting.
                yield from rows.read_without_cursor()
                complete = yield from rows.read_latest()
            if not complete and time.monotonic() >= self._rested_at:
                first, started = rows.is_first, time.monotonic()
                yield from rows.read_whole()
                complete = True
                self._rested_at = time.monotonic() + _REST_AFTER_FULL_READ * (time.monotonic() - started) * (not first)
        yield Batch(complete_until=began if complete else None, backlog=0)


class _Poll:
    def __init__(self, settings: SourceSettings, reading: Reading, query: PagedQuery) -> None:
        self._settings, self._db, self._query = settings, reading.db, query
        self._name, header = settings.name, query.header
        self._origin = Origin(self._name, "sql", layout=msgspec.json.encode(FileLayout(header=header)).decode())
        self._key = key_column(header, mapper_for(header, self._name, reading.config()))
        self._position = read_position(self._db, self._name, "sql", Position)
        self._signature = repr((settings.query, settings.cursor, header))
        self._seen: array[int] | None = None
        self._unread = 0
        key = None if self._key is None else header[self._key]
        if key != self._position.key:
            # The known rows can't be found by another key. The store still tells the ones that it has.
            self._position = Position(key=key)
            with self._db.transaction():
                source_rows.forget_records(self._db, self._name, source_rows.list_records(self._db, self._name))
                self._save_position()
        self.is_first = not self._position.query
        if self.is_first:
            self._position.query, self._position.read_whole_at = self._signature, time.time()

    def wants_whole(self, now: float) -> bool:
        """Tell whether all rows are to be read, whatever their number."""
        is_due = abs(now - self._position.read_whole_at) > FULL_READ_SECONDS
        return self._position.cursor is None or self._position.query != self._signature or is_due

    def read_latest(self) -> Generator[Batch, None, bool]:
        """Yield the changes near the position, and tell whether the number of rows then agrees."""
        reached = self._cursor()
        start = self._query.cursor_before(reached, OVERLAP_ROWS)
        if start is None:
            yield from self.read_whole()
            return True
        yield from self._read_pages(start, inclusive=start == reached)
        return self._query.count(up_to=self._cursor()) == source_rows.count_rows(self._db, self._name)

    def read_without_cursor(self) -> Batches:
        """Yield the changes among the rows whose cursor is empty."""
        return self._read_page(self._query.without_cursor())

    def read_whole(self) -> Batches:
        """Yield the changes among all rows, and last deal with those that have gone."""
        known = source_rows.count_rows(self._db, self._name)
        self._seen = array("q") if known else None
        self._unread = self._query.count() if self.is_first else 0
        self._position.cursor = None
        yield from self.read_without_cursor()
        yield from self._read_pages(None, inclusive=True)
        self._position.query, self._position.read_whole_at = self._signature, time.time()
        yield Batch(save_position=self._settle_gone_rows)

    def _cursor(self) -> object:
        return msgspec.convert(self._position.cursor, _CURSOR_TYPES[self._position.cursor_type])

    def _save_position(self) -> None:
        save_position(self._db, self._name, "sql", self._position)

    def _read_pages(self, start: object, *, inclusive: bool) -> Batches:
        for page in self._query.pages(start, inclusive=inclusive):
            yield from self._read_page(page)

    def _read_page(self, pieces: Iterator[Rows]) -> Batches:
        naming = RowNames()
        for rows in pieces:
            if (cursor := rows[-1][self._query.cursor_index]) is not None:
                kind = next((name for name, one in _CURSOR_TYPES.items() if isinstance(cursor, one)), None)
                self._position.cursor_type = kind or "str"
                self._position.cursor = msgspec.to_builtins(cursor) if kind else str(cursor)
            yield self._changes(rows, naming)

    def _identify(self, rows: Rows, naming: RowNames) -> tuple[list[bytes], list[str], list[str]]:
        """Give each row's payload, key and name. A row without a key is known by its name."""
        payloads, cells = encode_rows(rows)
        header, index = self._query.header, self._key
        names = naming.of([row_digest(header, row) for row in cells])
        if index is None:
            return payloads, names, names
        pairs = zip(cells, names, strict=True)
        return payloads, [name if row[index] in (None, "") else repr(row[index]) for row, name in pairs], names

    def _changes(self, rows: Rows, naming: RowNames) -> Batch:
        payloads, keys, names = self._identify(rows, naming)
        known = {row.name: row for row in source_rows.find_rows(self._db, self._name, set(keys))}
        fresh = []
        for row, name in enumerate(names):
            if (same := known.pop(name, None)) is None:
                fresh.append(row)
            elif self._seen is not None:
                self._seen.append(same.record)
        if not fresh:
            return Batch()
        edited = self._find_edited({keys[row]: rows[row] for row in fresh}, list(known.values())) if known else []
        now = int(time.time() * 1000)
        records = [Record(now, payloads[row], names[row]) for row in fresh]
        self._unread -= len(fresh)
        note = partial(self._note, [keys[row] for row in fresh], [names[row] for row in fresh], edited)
        return Batch([(self._origin, records)], self._save_position, backlog=max(self._unread, 1), note_numbers=note)

    def _find_edited(self, fresh: dict[str, Any], others: list[KnownRow]) -> list[KnownRow]:
        """Find the known rows that fresh ones replace. A key may be shared, so ask which of its rows remain."""
        others = [row for row in others if row.key in fresh]
        if self._key is None or not others:
            return []
        answered, present = set(), set()
        values = [fresh[key][self._key] for key in {row.key for row in others}]
        for rows in self._query.with_keys(self._key, values):
            _, keys, names = self._identify(rows, RowNames())
            answered.update(keys)
            present.update(names)
        return [row for row in others if row.key in answered and row.name not in present]

    def _note(self, keys: list[str], names: list[str], edited: list[KnownRow], numbers: list[int]) -> None:
        source_rows.withdraw_rows(self._db, self._name, edited)
        source_rows.add_rows(self._db, self._name, keys, names, numbers)
        if self._seen is not None:
            self._seen.extend(numbers)

    def _settle_gone_rows(self) -> None:
        self._save_position()
        if self._seen is None:
            return
        records = source_rows.list_records(self._db, self._name)
        there = np.isin(records, self._seen, kind="table")
        gone, self._seen = records[~there], None
        if len(gone):
            rule = self._settings.deleted
            kept = _look_archived(gone, records[there]) if rule == "auto" else np.full(len(gone), rule == "keep")
            source_rows.withdraw_records(self._db, self._name, gone[~kept])
            source_rows.forget_records(self._db, self._name, gone[kept])
            counts = f"{len(gone):,}", f"{(~kept).sum():,}", f"{kept.sum():,}"
            log.info('Rows gone from source "%s": %s. Withdrawn: %s. Kept as history: %s.', self._name, *counts)


def _look_archived(gone: Ints, left: Ints) -> Bools:
    """Tell which rows were archived, not deleted as wrong: the oldest, or all if most went at once.

    Both are given as record numbers, which rise with the order of arrival.
    """
    if not len(left) or len(gone) > max(len(left), _FEW_ROWS):
        return np.ones(len(gone), np.bool_)
    archived: Bools = gone < np.quantile(left, _OLDEST_SHARE, method="lower")
    return archived
