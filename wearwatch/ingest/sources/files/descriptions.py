"""The assets that some logs name, each with the description that a log or a register gives it."""

from collections.abc import Sequence
from itertools import islice

from wearwatch.config.mapping import as_column
from wearwatch.ingest.sources.files.log_file import LogFile
from wearwatch.ingest.values.column_names import rank
from wearwatch.ingest.values.texts import as_text, is_missing
from wearwatch.model.events import name_key

_MOST_ROWS = 200_000
_NAME_OF_ASSET, _TYPE_OF_ASSET = 2, 1  # Their places among the patterns of "asset" and of "type".


def read_descriptions(logs: Sequence[LogFile], registers: Sequence[LogFile]) -> dict[str, str]:
    """Read the first description of each asset, by `name_key`. Any text column of a register may hold it."""
    found: dict[str, str] = {}
    for log in (*registers, *logs):
        spec, header = log.mapper.layout.guess.columns.get("asset"), log.mapper.layout.header
        names = as_column(spec).names if spec else []
        if not header or len(names) != 1 or names[0] not in header:
            continue
        others = [name for name in header if name != names[0]]
        # In a log, a bare "Type" or "Kind" is that of the work.
        typing = (name for name in others if log in registers or rank("kind", name) is None)
        columns = [name for name in typing if rank("type", name) == _TYPE_OF_ASSET]
        columns += [name for name in others if rank("asset", name) == _NAME_OF_ASSET]
        if log in registers:
            columns += [name for name in others if rank("note", name) is not None or name.casefold() == "name"]
        if not columns:
            continue
        asset, description = header.index(names[0]), header.index(columns[0])
        for _, row in islice(log.part.read(), _MOST_ROWS):
            if len(row) > max(asset, description) and not is_missing(row[description]):
                found.setdefault(name_key(as_text(row[asset])), as_text(row[description]))
    return found
