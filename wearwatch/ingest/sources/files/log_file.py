"""A log file, looked over and ready to be read as records."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import replace

from wearwatch.config import Config
from wearwatch.config.mapping import InputMapping
from wearwatch.ingest import limits
from wearwatch.ingest.formats.parts import InputTable, open_parts
from wearwatch.ingest.guess.codes import kind_of_file
from wearwatch.ingest.guess.columns import guess_mapping
from wearwatch.ingest.guess.survey import TableFacts, survey
from wearwatch.ingest.mapping.layout import ColumnStyle, FileLayout
from wearwatch.ingest.mapping.mapper import Mapper
from wearwatch.ingest.mapping.row_ids import RowNames, message_digest, row_digest
from wearwatch.ingest.mapping.row_mapper import RowMapper
from wearwatch.ingest.values.texts import is_error_cell
from wearwatch.model.doubts import Doubt
from wearwatch.model.records import Origin, Outcome, Record

_BATCH_ROWS = 10_000
_encode = msgspec.json.Encoder().encode


@dataclass
class LogFile:
    """One table, sheet or JSON file, with all that is decided for it as a whole."""

    path: Path
    part: InputTable
    found: TableFacts
    configured: InputMapping
    mapper: Mapper
    notes: list[str]
    """What the guess noticed."""

    @property
    def origin(self) -> Origin:
        """Return where its records come from, with what it takes to map them again."""
        return Origin("file", self.part.file, self.part.sheet, _encode(self.mapper.layout).decode())

    @property
    def rows(self) -> RowMapper:
        """Return the mapper of a row that has every column."""
        return self.mapper.row_mapper(tuple(self.found.columns))

    def doubts(self, prefix: str = "") -> list[Doubt]:
        """List what the guess was unsure of. `prefix` names the table of the config that settles it."""
        return [question.doubt(self.part.name, prefix) for question in self.mapper.layout.questions]

    def read_as(self, mapping: InputMapping) -> "LogFile":
        """Return the log as a person has chosen to read it. The choice is stored with it, as a guess would be."""
        chosen = InputMapping(mapping.columns, mapping.kinds, mapping.rules)
        styles = {
            name: ColumnStyle(mapping.date_order or style.date_order, style.decimal or mapping.decimal)
            for name in (self.found.columns if mapping.date_order or mapping.decimal else ())
            if (style := self.mapper.layout.styles.get(name, ColumnStyle()))
        }
        layout = replace(self.mapper.layout, guess=chosen, questions=[], styles=self.mapper.layout.styles | styles)
        configured = replace(self.configured, columns=chosen.columns, kinds=chosen.kinds, rules=chosen.rules)
        return LogFile(self.path, self.part, self.found, configured, Mapper(configured, layout), [])

    def sample_outcomes(self) -> list[Outcome]:
        """Map the rows of the sample, without reading the file again."""
        rows, names = self.rows, list(self.found.columns)
        return [rows.map([row.get(name) for name in names], str(n)) for n, row in enumerate(self.found.sample_rows)]

    def batches(self) -> Iterator[tuple[list[Record], list[Outcome]]]:
        """Yield its records and their outcomes, some thousands at a time."""
        header, names, mark = self.mapper.layout.header, RowNames(), self.rows.mark
        rows = self.part.read()
        while batch := list(islice(rows, min(_BATCH_ROWS, limits.MIB // 4 // (len(self.found.columns) + 1)))):
            named = [(number, _without_errors(row)) for number, row in batch] if self.part.has_errors else batch
            digests = [row_digest(header, row) if header else message_digest(row) for _, row in named]
            records = [
                Record(number, _encode(row) if header else row, name + mark)
                for (number, row), name in zip(batch, names.of(digests), strict=True)
            ]
            if header:
                yield records, [self.mapper.map_row(header, row, r) for (_, row), r in zip(batch, records, strict=True)]
            else:
                yield records, self.mapper.map(records)


def _without_errors(row: Sequence[Any]) -> Any:
    """Empty a sheet's failed formulas. Stored rows are known by a digest that lacks them."""
    return ["" if isinstance(cell, str) and is_error_cell(cell) else cell for cell in row]


def open_logs(
    stack: ExitStack, paths: Sequence[Path], config: Config, sheet: str | None, notes: list[str]
) -> list[LogFile]:
    """Open the files for as long as the stack lasts, read each once, and guess what the config leaves open."""
    logs = []
    for path in paths:
        place = str(path.absolute()).encode(errors="replace").decode()
        mapping = InputMapping(sheet=sheet).over(config.for_file(place))
        hint = kind_of_file(path.name, [other.name for other in paths if other != path])
        for part in stack.enter_context(open_parts(path, mapping, notes)):
            logs.append(look_over(path, place, part, mapping, hint))
    return logs


def look_over(path: Path, place: str, table: InputTable, mapping: InputMapping, hint: str | None = None) -> LogFile:
    """Read a table once, and guess what the mapping leaves open. `hint` is the kind that the file's name tells."""
    found = survey(table)
    header = table.header.names if table.header else None
    guess = guess_mapping(found, mapping, hint)
    layout = FileLayout(place, header, found.styles(), guess.mapping, guess.questions)
    return LogFile(path, table, found, mapping, Mapper(mapping, layout), guess.notes)
