"""Save how a file is read into the config."""

from typing import NamedTuple

from msgspec.structs import replace

from wearwatch.config import Config, parse_config
from wearwatch.config.editing import is_writable, merge_toml, write_config
from wearwatch.config.mapping import InputMapping, as_column
from wearwatch.errors import ConfigError
from wearwatch.ingest.mapping.toml_text import file_pattern, mapping_text, series_pattern
from wearwatch.ingest.sources.files.log_file import LogFile
from wearwatch.support.column_keys import ColumnIndex, column_key
from wearwatch.support.decoding import decode_text


class Saved(NamedTuple):
    """What became of a mapping."""

    lines: str
    """The TOML that the config lacked. Empty where it said all that already."""
    refusal: str | None = None
    """Why the lines were not written, and are for the user to add."""


def fits(mapping: InputMapping, header: list[str]) -> bool:
    """Tell whether a file has the columns that the mapping names for the time, the asset and the kind."""
    index = ColumnIndex(header)
    named = (as_column(mapping.columns.get(field, "")).choices for field in ("time", "asset", "kind"))
    return all(any(all(map(index.find, names)) for names in choices) for choices in named if choices)


def save_mapping(config: Config, log: LogFile, mapping: InputMapping, *, is_only_log: bool) -> Saved:
    """Write what the config lacks of this mapping: at its top for a plant's only log, else under `[files]`."""
    changes = _changes(config.for_file(log.mapper.layout.path), mapping)
    if changes == InputMapping():
        return Saved("")
    lines = mapping_text(changes, _table_for(config, log, mapping, is_only_log))
    path = config.file
    try:
        if not is_writable(path):
            raise ConfigError("it is read-only")
        text = merge_toml(decode_text(path.read_bytes()) if path.exists() else "", lines)
        parse_config(text, path.parent, "with them it would be wrong")
        write_config(path, text)
    except (ConfigError, OSError) as error:
        cause = error.strerror if isinstance(error, OSError) else str(error).rstrip(".")
        return Saved(lines, f"{path.name} was not changed: {cause}.")
    return Saved(lines)


def _changes(configured: InputMapping, wanted: InputMapping) -> InputMapping:
    """Keep of the wanted mapping only what the config does not say. Our own names need no saying."""
    columns = dict.fromkeys(configured.columns, "") | wanted.columns
    changed = {field: spec for field, spec in columns.items() if configured.columns.get(field) != spec}
    if not configured.columns and all(column_key(str(spec)) == column_key(field) for field, spec in changed.items()):
        changed = {}
    kinds = wanted.kinds or ({"failure": ["*"]} if configured.kinds else {})
    is_same = {k: set(codes) for k, codes in kinds.items()} == {k: set(c) for k, c in configured.kinds.items() if c}
    settings = {key: getattr(wanted, key) for key in ("date_order", "decimal", "sheet")}
    return replace(
        InputMapping(
            changed, {} if is_same else kinds, [rule for rule in wanted.rules if rule not in configured.rules]
        ),
        **{key: value for key, value in settings.items() if value != getattr(configured, key)},
    )


def _table_for(config: Config, log: LogFile, mapping: InputMapping, is_only_log: bool) -> str | None:
    """Choose the pattern under `[files]`, or None for the top of the config, which holds for every source."""
    path = log.mapper.layout.path
    if pattern := config.pattern_of(path):
        return pattern
    if as_column(mapping.columns.get("asset", "")).value is not None:
        return file_pattern(path)
    is_whole = config.columns.keys() >= {"time", "asset"}
    is_alone = is_only_log and not (config.kafka or config.files or getattr(config, "sources", None))
    return None if fits(config, list(log.found.columns)) and (is_whole or is_alone) else series_pattern(path)
