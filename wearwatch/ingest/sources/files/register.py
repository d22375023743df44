"""The asset register: a table with a row for each asset, and a column for any of its settings."""

import difflib
import re
from collections.abc import Callable, Mapping
from typing import Any

import msgspec
from msgspec import inspect

from wearwatch.config import Config
from wearwatch.config.base import Instant
from wearwatch.config.mapping import DecimalMark, Unit
from wearwatch.config.reader import check_assets, explain
from wearwatch.config.settings import AssetSettings, Settings
from wearwatch.errors import ConfigError, InputError
from wearwatch.ingest.guess.survey import named
from wearwatch.ingest.mapping.fields import name_reader
from wearwatch.ingest.sources.files.log_file import LogFile
from wearwatch.ingest.sources.files.plain_tables import Table, read_table
from wearwatch.ingest.sources.files.refusals import list_columns
from wearwatch.ingest.values.column_names import meter_unit_of, rank, split_unit
from wearwatch.ingest.values.dates import read_time
from wearwatch.ingest.values.numbers import UNIT_WORDS, read_hours, read_number, readings
from wearwatch.ingest.values.texts import as_text, is_missing, read_name
from wearwatch.model.events import name_key
from wearwatch.support.column_keys import column_key
from wearwatch.support.meter_units import Interval, is_time_word
from wearwatch.support.times import Duration

_WITH_USUAL_NAMES = ("in_service", "retired", "type", "area", "machine_class", "mtbf_threshold")


def with_register(config: Config) -> Config:
    """Return the config with the rows of its register, if it names one. A fault in the register is a ConfigError."""
    if (register := config.register) is None:
        return config
    try:
        plain = msgspec.structs.replace(config, sheet=None)
        return with_register_rows(config, read_table(register.file, register.sheet, plain), register.columns)
    except InputError as error:
        raise ConfigError(f"The asset register {error}") from None


def is_register(log: LogFile, config: Config) -> bool:
    """Tell whether a file that was named as a log is a list of assets: it has them, some setting, and no time."""
    if config.register and config.register.file.resolve() == log.path.resolve() and not config.register.sheet:
        return True
    names, guessed = log.found.columns, log.mapper.layout.guess.columns
    if "time" in guessed or "asset" not in guessed or any(rank("time", name) is not None for name in names):
        return False
    if "time" in log.rows.columns and log.rows.fields.of("time", log.rows.columns["time"]):
        return False
    return any(_column_of(key, list(names)) for key in _settings())


def with_register_rows(config: Config, table: Table, given: Mapping[str, str | list[str]]) -> Config:
    """Return the config with this table added to its register. `given` names the columns that have no usual name."""
    columns = _columns(table, given)
    assets = _names(table, "asset", given, config)
    components = _names(table, "component", given, config)
    values = {key: table.read(column, _reader(table, column, key, config)) for key, column in columns.items()}
    tables: dict[str, dict[str | None, dict[str, Any]]] = {}
    spellings: dict[str, str] = {}
    for index, (asset, component) in enumerate(zip(assets, components, strict=True)):
        row = {key: cells[index] for key, cells in values.items() if cells[index] is not None}
        if asset is None:
            raise InputError(f"{table.place(index)}: there is no asset. Name it, or delete the row.")
        own = tables.setdefault(spellings.setdefault(name_key(asset), asset), {None: {}})
        if component is not None:
            own.setdefault(component, {})
        for key, value in row.items():
            owner = component if key in Settings.__struct_fields__ else None
            if own[owner].setdefault(key, value) != value:
                raise InputError(f'{table.place(index)}: "{asset}" has another {key} in an earlier row. Keep one.')
        try:
            msgspec.convert(row, AssetSettings)
        except msgspec.ValidationError as error:
            raise InputError(f"{table.place(index)}: {explain(error, '', AssetSettings)}") from None
    rows = {
        asset: msgspec.convert(own.pop(None) | ({"components": own} if own else {}), AssetSettings)
        for asset, own in tables.items()
    }
    config = config.with_register(rows | config.registered)
    check_assets(config, rows)
    return config


def _settings() -> dict[str, inspect.Type]:
    """Return the settings that fit into one cell, each with its type."""
    info = inspect.type_info(AssetSettings)
    assert isinstance(info, inspect.StructType)
    kinds = {f.name: f.type.types[0] if isinstance(f.type, inspect.UnionType) else f.type for f in info.fields}
    return {key: kind for key, kind in kinds.items() if not isinstance(kind, inspect.DictType | inspect.StructType)}


def _column_of(key: str, names: list[str]) -> str | None:
    exact = (name for name in names if column_key(key) in (column_key(name), _stem(name)))
    usual = sorted((score, n) for n, name in enumerate(names) if (score := _rank(key, name)) is not None)
    return next(exact, names[usual[0][1]] if usual else None)


def _stem(name: str) -> str:
    """Return a column's name without its unit, be that one of time or of a meter."""
    return split_unit(re.sub(r"[\W_]+[^\W_]+\W*$", "", name) if meter_unit_of(name) else name)[0]


def _rank(key: str, name: str) -> int | None:
    return rank(key, name) if key in _WITH_USUAL_NAMES else None


def _columns(table: Table, given: Mapping[str, str | list[str]]) -> dict[str, str]:
    """Find the column of each setting. A name that just misses a setting's is an error, since it would be lost."""
    settings = _settings()
    if unknown := given.keys() - {*settings, "asset", "component"}:
        near = difflib.get_close_matches(min(unknown), settings, 1, cutoff=0)[0]
        raise ConfigError(f'register.columns: "{min(unknown)}" is not a setting. Did you mean "{near}"?')
    taken = {table.find(name) for spec in given.values() for name in ([spec] if isinstance(spec, str) else spec)}
    free = [name for name in table.header if name not in taken]
    columns = {key: str(given[key]) if key in given else _column_of(key, free) for key in settings}
    keys = {column_key(key): key for key in settings if not columns[key] and key not in given and len(key) > 9}
    for name in set(free) - set(columns.values()):
        for near in difflib.get_close_matches(_stem(name), keys, 1, cutoff=0.88):
            raise InputError(f'{table.name}: is the column "{name}" meant to be "{keys[near]}"? Rename it either way.')
    return {key: column for key, column in columns.items() if column}


def _names(table: Table, field: str, given: Mapping[str, str | list[str]], config: Config) -> list[str | None]:
    """Read the assets or components: from the columns that are given, that the logs use, or that have a usual name."""
    spec, facts = given.get(field), list(table.found.columns.values())
    in_logs = config.columns.get(field)
    if spec is None and isinstance(in_logs, str | list):
        spec = in_logs if all(map(table.has, [in_logs] if isinstance(in_logs, str) else in_logs)) else None
    if spec is None and field == "asset":
        usual = [column.name for column in named(facts, "asset") + named(facts, "place")]
        if not (spec := next(iter(usual), None) or table.find("id", "name")):
            raise InputError(
                f"{table.name} has no column of assets. {list_columns(table.header)} Name it under [register.columns]."
            )
    if not (spec := table.find(field) if spec is None else spec):
        return [None] * len(table)
    read = name_reader(field, config)
    parts = [table.texts(name) for name in ([spec] if isinstance(spec, str) else spec)]
    return [read("/".join(filter(None, cells))) if cells[-1] else None for cells in zip(*parts, strict=True)]


def _reader(table: Table, column: str, key: str, config: Config) -> Callable[[Any], Any]:
    kind = _settings()[key]
    if isinstance(kind, inspect.CustomType) and kind.cls is Instant:
        order = table.style(column, dates=True).date_order

        def instant(cell: object) -> Instant | None:
            is_year = re.fullmatch(r"(?:19|20)\d\d", as_text(cell))
            seconds = read_time(f"{as_text(cell)}-01-01" if is_year else cell, config.zone, order)
            return None if seconds is None else Instant(seconds)

        return instant
    if isinstance(kind, inspect.CustomType):
        decimal = table.style(column).decimal
        unit = table.found.columns[table.find(column) or column].named_unit
        if kind.cls is Interval:
            return lambda cell: _interval(cell, unit, meter_unit_of(column), decimal)
        return lambda cell: _duration(cell, unit, decimal)
    if isinstance(kind, inspect.FloatType | inspect.IntType):
        decimal = table.style(column).decimal
        return lambda cell: _number(cell, decimal)
    if key == "critical":
        return _critical
    if key in ("machine_class", "clock", "replace_by"):
        return lambda cell: (name := read_name(cell)) and (name.upper() if key == "machine_class" else name.lower())
    return read_name


def _duration(cell: object, unit: Unit | None, decimal: DecimalMark | None) -> Duration | None:
    if is_missing(cell):
        return None
    if unit is None and readings(as_text(cell)):
        raise ValueError('has no unit; write it like "5d" or "16 h", or put the unit in the column\'s name')
    if weeks := re.fullmatch(r"([\d.,]+) ?([wy])(?:eeks?|ks?|ears?|rs?)?", as_text(cell).lower()):
        return Duration.parse(f"{read_number(weeks[1], decimal)}{weeks[2]}")
    if as_text(cell).endswith("M") or (hours := read_hours(cell, unit or "h", decimal) or 0) < 0:
        raise ValueError('is not a length of time; write it like "90min", "5d" or "2w"')
    return Duration(hours)


def _interval(cell: object, unit: Unit | None, counted: str | None, decimal: DecimalMark | None) -> Interval | None:
    """Read a time, or an amount whose unit follows it or stands in the column's name."""
    amount = re.fullmatch(r"(\d[\d., ]*?) ?([^\W\d]*)", as_text(cell))
    if amount and (word := amount[2] or counted) and not is_time_word(word) and word.lower() not in UNIT_WORDS:
        return Interval.of(read_number(amount[1], decimal) or 0, word)
    return None if (hours := _duration(cell, unit, decimal)) is None else Interval(hours)


def _number(cell: object, decimal: DecimalMark | None) -> float | None:
    percent = isinstance(cell, str) and cell.strip().endswith("%")
    number = read_number(as_text(cell).removesuffix("%") if percent else cell, decimal)
    if number is None:
        return None
    return number / 100 if percent else int(number) if number.is_integer() else number


def _critical(cell: object) -> str | list[str] | None:
    names = [name for text in re.split("[;,|]", as_text(cell)) if (name := read_name(text))]
    if {name.lower() for name in names} & {"yes", "no", "y", "n", "true", "false", "x", "0", "1"}:
        raise ValueError(
            'is no component; list the critical ones, write "all", or set critical = "" under [register.columns]'
        )
    return "all" if [name.lower() for name in names] == ["all"] else names or None
