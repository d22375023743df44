"""Guess a mapping from rows that come from no file, such as those of a query."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from wearwatch.config.mapping import InputMapping
from wearwatch.ingest.formats.headers import Header
from wearwatch.ingest.formats.parts import InputTable
from wearwatch.ingest.sources.files.log_file import look_over
from wearwatch.ingest.sources.files.refusals import open_questions
from wearwatch.ingest.sources.files.starter import mapping_lines, setting_lines
from wearwatch.model.doubts import Doubt


class GuessedMapping(NamedTuple):
    """What some rows seem to mean."""

    mapping: InputMapping
    settings: list[str]
    """Commented TOML for the table that `prefix` names: keys such as `date_order`."""
    tables: list[str]
    """Commented TOML to follow it: `[PREFIX.columns]`, `[PREFIX.kinds]`, `[[PREFIX.rules]]`."""
    doubts: list[Doubt]
    notes: list[str]
    """What could not be guessed at all, and must be filled in."""


def guess_from_rows(
    name: str, header: Sequence[str], rows: Iterable[Sequence[Any]], prefix: str = ""
) -> GuessedMapping:
    """Guess the mapping of sample rows, as `init` does that of a file. `prefix` is like "sources."."""
    cells = [msgspec.to_builtins(list(row), enc_hook=str) for row in rows]
    numbered = [(n, [repr(c) if isinstance(c, dict | list) else c for c in row]) for n, row in enumerate(cells, 1)]
    table = InputTable(name, lambda: iter(numbered), Header(tuple(header), (), 0, (True, True, 0)))
    log = look_over(Path(name), name, table, InputMapping())
    return GuessedMapping(
        log.mapper.layout.guess,
        list(setting_lines([log], None, [])),
        list(mapping_lines([log], prefix)),
        log.doubts(prefix),
        [question for _, question in open_questions(log)],
    )
