"""Records to events: the one mapping for Kafka, HTTP, files and `rebuild`."""

from collections.abc import Sequence
from datetime import UTC
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

import msgspec

from wearwatch.config import Config
from wearwatch.config.mapping import InputMapping
from wearwatch.ingest import limits
from wearwatch.ingest.formats.jsons import read_message
from wearwatch.ingest.mapping.layout import MARK, FileLayout, with_guess
from wearwatch.ingest.mapping.plain_events import plain_event
from wearwatch.ingest.mapping.row_mapper import RowMapper
from wearwatch.ingest.mapping.schema_messages import map_with_schemas
from wearwatch.ingest.mapping.topic_columns import TopicColumns
from wearwatch.ingest.mapping.unmapped import read_unmapped
from wearwatch.ingest.values.texts import as_text, is_missing
from wearwatch.model.records import Ignored, MapRecords, Origin, Outcome, Record, Rejected
from wearwatch.support.column_keys import column_key
from wearwatch.support.spreadsheets import unguard_text

_MOST_SHAPES = 500
_decode_cells = msgspec.json.Decoder(list[Any]).decode


def make_mapper(config: Config) -> MapRecords:
    """Build the function that maps records under this config. No payload makes it raise: a bad one is `Rejected`."""

    @lru_cache(maxsize=64)
    def mapper_of(channel: str, name: str, layout: str) -> Mapper:
        if channel == "file":
            found = msgspec.json.decode(layout, type=FileLayout) if layout else FileLayout(name)
            return Mapper(config.for_file(found.path), found)
        if channel == "manual":
            return Mapper(InputMapping(aliases=config.aliases, timezone=config.timezone), FileLayout())
        if channel not in ("kafka", "http"):
            mapping, source = config.for_source(channel), config.source(channel)
            if layout:
                return Mapper(mapping, msgspec.json.decode(layout, type=FileLayout))
            return Mapper(mapping, FileLayout(), TopicColumns(source.topics if source else (), mapping))
        return Mapper(config.for_topic(name) if channel == "kafka" else InputMapping().over(config), FileLayout())

    def map_records(origin: Origin, records: Sequence[Record]) -> Sequence[Outcome]:
        mapper = mapper_of(origin.channel, origin.name, origin.layout)
        return (
            map_with_schemas(origin.layout, records, mapper.map) if origin.channel == "kafka" else mapper.map(records)
        )

    return map_records


class Mapper:
    """Maps the records of one file, topic or other origin."""

    def __init__(self, mapping: InputMapping, layout: FileLayout, topics: TopicColumns | None = None) -> None:
        self._topics = topics if topics and topics.adds_any else None
        self.mapping = with_guess(mapping, layout.guess)
        self.layout = layout
        self.zone = ZoneInfo(mapping.timezone or "UTC")
        self._is_plain = layout == FileLayout() and mapping == InputMapping(timezone=mapping.timezone)
        self._shapes: dict[tuple[str, ...], tuple[RowMapper, int | None]] = {}
        self._finished: dict[tuple[str, ...], RowMapper] = {}

    def map(self, records: Sequence[Record]) -> list[Outcome]:
        """Decide the outcome of each record."""
        if (header := self.layout.header) is not None:
            return [self.map_row(header, _decode_cells(r.payload or b"[]"), r) for r in records]
        if self._is_plain and not self._topics:
            return [plain_event(record, self.zone) or self._map_message(record) for record in records]
        return [self._map_message(record) for record in records]

    def map_row(self, header: tuple[str, ...], cells: list[Any], record: Record) -> Outcome:
        """Decide the outcome of a row of a table, whose cells are at hand."""
        if len(record.payload or b"") > limits.MESSAGE_BYTES:
            return Rejected("the row is larger than the limit of 1 MiB")
        if len(cells) > len(header) and not all(map(is_missing, cells[len(header) :])):
            return Rejected("the row has more cells than the header has names; put text with separators in quotes")
        return self._map_cells(header, cells, record.fallback_id)

    def row_mapper(self, header: tuple[str, ...]) -> RowMapper:
        """Return the mapper of unmarked rows with this header."""
        return self._shape(header)[0]

    def _map_message(self, record: Record) -> Outcome:
        if record.payload is None:
            return Ignored("a tombstone, which has no content")
        try:
            message = self._topics.read(record) if self._topics else read_message(record.payload)
        except ValueError as error:
            return Rejected(str(error))
        return read_unmapped(message) or self._map_cells(tuple(message), list(message.values()), record.fallback_id)

    def _map_cells(self, header: tuple[str, ...], cells: list[Any], fallback_id: str) -> Outcome:
        mapper, mark = self._shapes.get(header) or self._shape(header)
        if mark is None or is_missing(cells[mark]):
            return mapper.map(cells, fallback_id)
        if isinstance(cells[mark], dict | list) or as_text(cells[mark]) not in ("1", "1.0"):
            return Rejected(f'"{MARK}" is not 1, so a later version wrote this event; upgrade wearwatch, then rebuild')
        if header not in self._finished:
            self._finished[header] = RowMapper(InputMapping(), header, self.layout.styles, UTC)
        if self.layout.header is not None:
            cells = [unguard_text(cell) if isinstance(cell, str) else cell for cell in cells]
        return self._finished[header].map(cells, fallback_id)

    def _shape(self, header: tuple[str, ...]) -> tuple[RowMapper, int | None]:
        if len(self._shapes) >= _MOST_SHAPES or len(header) > limits.COLUMNS:
            self._shapes.clear()
            self._finished.clear()
        if header not in self._shapes:
            mark = next((index for index, name in enumerate(header) if column_key(name) == MARK), None)
            self._shapes[header] = RowMapper(self.mapping, header, self.layout.styles, self.zone), mark
        return self._shapes[header]
