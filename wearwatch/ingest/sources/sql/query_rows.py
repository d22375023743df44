"""A query's rows as plain cells, and the mapping that they go through."""

import math
from decimal import Decimal
from typing import Any

import msgspec

from wearwatch.config.root import Config
from wearwatch.config.sources import SourceSettings
from wearwatch.ingest.mapping.layout import FileLayout
from wearwatch.ingest.mapping.mapper import Mapper
from wearwatch.ingest.sources.listed_source import SourceError
from wearwatch.ingest.sources.sql.paged_query import PagedQuery, Rows
from wearwatch.ingest.sources.sql.sql_connection import Server
from wearwatch.model.records import Record, Rejected

_TRIED_ROWS = 200
_KEY_FIELDS = ("id", "order", "time")

_encode = msgspec.json.Encoder(enc_hook=str, decimal_format="number").encode
_decode = msgspec.json.Decoder(list[Any]).decode


def encode_rows(rows: Rows) -> tuple[list[bytes], list[list[Any]]]:
    """Write each row as a JSON array, and give its cells as the mapping will read them."""
    try:
        payloads = [_encode(tuple(row)) for row in rows]
        return payloads, list(map(_decode, payloads))
    except (ValueError, TypeError, OverflowError, RecursionError):
        payloads = [_encode([_plain(cell) for cell in row]) for row in rows]
        return payloads, list(map(_decode, payloads))


def _plain(cell: object) -> object:
    """Turn a cell that JSON can't hold into text."""
    if isinstance(cell, Decimal) and not (cell.is_finite() and math.isfinite(cell)):
        return str(cell)
    try:
        _decode(_encode([cell]))
    except (ValueError, TypeError, OverflowError, RecursionError):
        return str(cell).encode(errors="replace").decode()
    return cell


def mapper_for(header: tuple[str, ...], name: str, config: Config) -> Mapper:
    """Build the mapper of a source's rows. Raise `SourceError` where it could only reject them all."""
    mapper = Mapper(config.for_source(name), FileLayout(header=header))
    rows = mapper.row_mapper(header)
    for field in ("time", "asset"):
        if field not in rows.columns or not rows.fields.of(field, rows.columns[field]):
            raise SourceError(
                f"No column of the query is mapped to `{field}`. It has {', '.join(header)}. "
                "Name one under [sources.columns]. `wearwatch init --sql URL --query QUERY --config -` guesses them."
            )
    return mapper


def key_column(header: tuple[str, ...], mapper: Mapper) -> int | None:
    """Find the column that an edit is least likely to change: the id, else the work order, else the time."""
    rows = mapper.row_mapper(header)
    for field in _KEY_FIELDS:
        for names in rows.columns[field].choices if field in rows.columns else ():
            if (index := rows.fields.index(names[0 if field == "time" else -1])) is not None:
                return index
    return None


def try_query(settings: SourceSettings, config: Config) -> str:
    """Run the query, map its latest rows, and say what was found."""
    server = Server(settings)
    with server.connect() as connection:
        query = PagedQuery(connection, settings.query or "", settings.cursor)
        mapper = mapper_for(query.header, settings.name, config)
        total, rows = query.count(), query.latest(_TRIED_ROWS)
    found = f"The {server.label} answers, and the query gives {total:,} {'row' if total == 1 else 'rows'}."
    outcomes = mapper.map([Record(0, payload, "") for payload in encode_rows(rows)[0]])
    if not (reasons := [outcome.reason for outcome in outcomes if isinstance(outcome, Rejected)]):
        return found
    found += f" Of the latest {len(rows):,}, {len(reasons):,} would be rejected, such as: {reasons[0]}."
    if len(reasons) == len(rows):
        raise SourceError(found)
    return found
