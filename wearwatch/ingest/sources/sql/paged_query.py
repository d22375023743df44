"""The user's query, with the filter, the order and the paging added."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Select,
    bindparam,
    column,
    false,
    func,
    literal_column,
    or_,
    select,
    text,
)

from wearwatch.ingest.sources.listed_source import SourceError
from wearwatch.support.column_keys import ColumnIndex

Rows = Sequence[Sequence[Any]]

PAGE_ROWS = 20_000
_PAGE_CELLS = 300_000
_KEYS_A_QUERY = 900


class PagedQuery:
    """Runs short statements, each in a transaction of its own, so that no lock outlasts a page."""

    def __init__(self, connection: Connection, query: str, cursor: str | None) -> None:
        self._connection = connection
        # A colon would start a parameter, and a comment on the last line would swallow the closing bracket.
        self._from = text(query.strip().rstrip(";").replace(":", r"\:") + "\n").columns().subquery("q")
        self.header = tuple(connection.execute(self._rows().where(false())).keys())
        connection.rollback()
        if twins := sorted({name for name in self.header if self.header.count(name) > 1}):
            raise SourceError(f'The query has two columns "{twins[0]}". Leave one out, or rename it with AS.')
        index = ColumnIndex(self.header).position(cursor) if cursor else 0
        if index is None:
            raise SourceError(f'The query has no column "{cursor}" for `cursor`. It has {", ".join(self.header)}.')
        self.cursor_index = index
        self._cursor: ColumnElement[Any] = column(self.header[index])
        self._page_rows = min(PAGE_ROWS, _PAGE_CELLS // len(self.header) + 1)

    def count(self, up_to: object = None) -> int:
        """Count all rows, or those whose cursor is empty or at most this value."""
        counting = select(func.count()).select_from(self._from)
        if up_to is not None:
            counting = counting.where(or_(self._cursor <= bindparam("at"), self._cursor.is_(None)))
        return int(self._fetch(counting, at=up_to)[0][0])

    def sample(self, rows: int) -> Rows:
        """Fetch any so many rows."""
        return self._fetch(self._rows().limit(rows))

    def latest(self, rows: int) -> Rows:
        """Fetch the rows with the highest cursors."""
        return self._fetch(self._rows().where(self._cursor.is_not(None)).order_by(self._cursor.desc()).limit(rows))

    def cursor_before(self, value: object, rows: int) -> object:
        """Fetch the cursor that lies so many rows before this value; None where there are fewer."""
        earlier = select(self._cursor).select_from(self._from).where(self._cursor <= bindparam("at"))
        found = self._fetch(earlier.order_by(self._cursor.desc()).offset(rows).limit(1), at=value)
        return found[0][0] if found else None

    def with_keys(self, index: int, values: Sequence[Any]) -> Iterator[Rows]:
        """Yield the rows that have one of these values in a column."""
        wanted = self._rows().where(column(self.header[index]).in_(bindparam("keys", expanding=True)))
        for start in range(0, len(values), _KEYS_A_QUERY):
            yield self._fetch(wanted, keys=values[start : start + _KEYS_A_QUERY])

    def without_cursor(self) -> Iterator[Rows]:
        """Yield the rows whose cursor is empty, in pieces."""
        return self._stream(self._rows().where(self._cursor.is_(None)))

    def pages(self, start: object, *, inclusive: bool) -> Iterator[Iterator[Rows]]:
        """Yield the rows from this cursor on, or from the first if it is None, in the cursor's order.

        A page may end among rows that share a cursor, so the next one starts with all of those again. Where they fill
        a whole page, they are streamed in pieces. Either way, equal rows come together in one page.
        """
        at = bindparam("at", type_=self._cursor.type)
        while True:
            after = (
                self._cursor.is_not(None) if start is None else self._cursor >= at if inclusive else self._cursor > at
            )
            rows = self._fetch(self._rows().where(after).order_by(self._cursor).limit(self._page_rows), at=start)
            if len(rows) < self._page_rows:
                yield iter([rows] if rows else [])
                return
            start = rows[-1][self.cursor_index]
            inclusive = rows[0][self.cursor_index] != start
            yield iter([rows]) if inclusive else self._stream(self._rows().where(self._cursor == at), at=start)
            del rows

    def _rows(self) -> Select[Any]:
        return select(literal_column("*")).select_from(self._from)

    def _fetch(self, statement: Select[Any], **values: object) -> Rows:
        rows = self._connection.execute(statement, values).fetchall()
        self._connection.rollback()
        return rows

    def _stream(self, statement: Select[Any], **values: object) -> Iterator[Rows]:
        """Yield the rows of one statement in pieces, from a connection of its own."""
        with self._connection.engine.connect() as connection:
            streaming = {"yield_per": self._page_rows}
            yield from connection.execute(statement, values, execution_options=streaming).partitions(self._page_rows)
