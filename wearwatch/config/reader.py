"""Read `wearwatch.toml` into a `Config`, and say exactly what is wrong with it."""

import difflib
import os
import re
import tomllib
import zoneinfo
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

import msgspec
from msgspec import inspect

from wearwatch.config.base import Instant
from wearwatch.config.root import Config
from wearwatch.config.sources import DatabaseUrl
from wearwatch.config.url_secrets import escape_in_url
from wearwatch.errors import ConfigError
from wearwatch.model.events import name_key
from wearwatch.support.decoding import decode_text
from wearwatch.support.times import Duration, parse_instant

_VARIABLE = re.compile(r"\$\$\{|\$\{(\w+)(?::-([^}]*))?\}")
_NOT_IN_THE_FILE = {"registered", "file"}
_TOP_LEVEL_KEYS = {"timezone", "database", "site", "register", "date_order", "decimal", "encoding", "sheet"}
_PLAIN_WORDS = {
    "`str`": "text in quotes",
    "`float`": "a number",
    "`int`": "a whole number",
    "`bool`": "true or false",
    "`array`": "a list in [ ]",
    "`object`": "a table",
}
_SHAPES: dict[type, tuple[type, str]] = {
    inspect.StrType: (str, "`str`"),
    inspect.ListType: (list, "`array`"),
    inspect.DictType: (dict, "`object`"),
    inspect.StructType: (dict, "`object`"),
}
_MEANT = {"preventive_cost": "replacement_cost", "brokers": "bootstrap_servers", "tz": "timezone"}


def read_config(path: Path) -> Config:
    """Read the config in this file, without its register."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}. Check the path, or run `wearwatch init` to write one.") from None
    config = parse_config(decode_text(data), path.absolute().parent, str(path))
    return msgspec.structs.replace(config, file=path.absolute())


def parse_config(text: str, folder: Path = Path(), name: str = "config") -> Config:
    """Read the config in this text. Relative paths start at `folder`; `name` is the place in errors."""
    try:
        table = _parse_toml(re.sub(r"\r\n?", "\n", text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "Write text in straight \"quotes\", and a Windows path in 'single' ones."
        raise ConfigError(f"{name} is not valid TOML: {error}. {hint}") from None
    table.setdefault("database", "wearwatch.db")
    if isinstance(table.get("register"), str):
        table["register"] = {"file": table["register"]}
    try:
        zone = _zone(_expand(table.get("timezone", "UTC"), "timezone"))
        table["timezone"] = zone.key
        config: Config = _ConfigReader(folder, zone).read(table, inspect.type_info(Config), "")
        for mapping in (*config.files.values(), *config.topics.values(), *config.sources):
            _zone(mapping.timezone or zone.key)
        for section, tables in (("types", config.types), ("assets", config.assets)):
            _refuse_twins(section, tables)
            for owner, settings in tables.items():
                _refuse_twins(f"{section}.{owner}.components", settings.components or {})
        check_assets(config, config.assets)
        if any(getattr(value, "unit", None) is not None for value in _default_values(config)):
            check_assets(config, [""])
    except ConfigError as error:
        raise ConfigError(f"{name}: {error}") from None
    return msgspec.structs.replace(config, file=folder / config.file)


def check_assets(config: Config, assets: Iterable[str]) -> None:
    """Raise ConfigError where the settings that these assets end up with contradict each other."""
    for asset in assets:
        for component in (None, *config.component_names(asset).values()):
            config.for_component(asset, component)


def _default_values(config: Config) -> list[Any]:
    """List what `[defaults]`, its type and their components set: all that an asset without a table can have."""
    tables: list[Any] = [config.defaults, *(config.types.values() if config.defaults.type else ())]
    tables += [part for table in tables for part in (table.components or {}).values()]
    return [value for table in tables for value in msgspec.structs.astuple(table)]


def _parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML, also where a mail or a web page has put no-break spaces around its keys."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        outside_quotes = r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|[\xa0\u202f\u3000]"""
        return tomllib.loads(re.sub(outside_quotes, lambda match: match[1] or " ", text))


def _zone(name: object) -> zoneinfo.ZoneInfo:
    try:
        return zoneinfo.ZoneInfo(str(name))
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        near = difflib.get_close_matches(str(name), zoneinfo.available_timezones(), 1) or ["Europe/Berlin"]
        raise ConfigError(f'timezone "{name}" is not known. Use an IANA name, such as "{near[0]}".') from None


def _refuse_twins(place: str, tables: dict[str, Any]) -> None:
    seen: dict[str, str] = {}
    for name in tables:
        if seen.setdefault(name_key(name), name) != name:
            raise ConfigError(f'{place}: "{seen[name_key(name)]}" and "{name}" are one name. Join their tables.')


def _refuse_misplaced(key: str, place: str) -> None:
    """Refuse a top-level key inside a table, where a line added at the end of the file lands."""
    if place and key in _TOP_LEVEL_KEYS:
        raise ConfigError(f'unknown key "{place}.{key}". Move {key} to the top of the config, above the first [table].')


def _options(kind: inspect.Type) -> tuple[inspect.Type, ...]:
    return kind.types if isinstance(kind, inspect.UnionType) else (kind,)


def _check_shape(value: object, kind: inspect.Type, place: str) -> None:
    """Refuse a value of the wrong shape under a key of the user's own, which msgspec would not name."""
    shapes = [_SHAPES[type(option)] for option in _options(kind) if type(option) in _SHAPES]
    if len(shapes) == len(_options(kind)) and not any(isinstance(value, shape) for shape, _ in shapes):
        raise ConfigError(f"{place}: expected {' or '.join(_PLAIN_WORDS[word] for _, word in shapes)}.")


def _expand(value: Any, place: str) -> Any:
    def variable(match: re.Match[str]) -> str:
        if match[1] is None:
            return "${"
        found = os.environ.get(match[1], match[2])
        if found is None:
            raise ConfigError(f"{place} reads the environment variable {match[1]}, which is not set. Set it.")
        return escape_in_url(found, value[: match.start()], value[match.end() :])

    if isinstance(value, dict):
        return {key: _expand(item, place) for key, item in value.items()}
    if isinstance(value, str):
        return _VARIABLE.sub(variable, value)
    if isinstance(value, list):
        return [_expand(item, place) for item in value]
    return value


class _ConfigReader:
    """Walks the tables beside their types, so that every error has the whole name of its key."""

    def __init__(self, folder: Path, zone: zoneinfo.ZoneInfo) -> None:
        self.folder = folder
        self.zone = zone

    def read(self, value: Any, kind: inspect.Type, place: str) -> Any:
        for option in _options(kind):
            if isinstance(value, dict) and isinstance(option, inspect.StructType):
                return self._section(value, option, place)
            if isinstance(value, dict) and isinstance(option, inspect.DictType):
                for key in value if place.rpartition(".")[2] in ("columns", "kinds") else ():
                    _refuse_misplaced(key, place)
                for key, item in value.items():
                    _check_shape(item, option.value_type, f"{place}.{key}")
                return {key: self.read(item, option.value_type, f"{place}.{key}") for key, item in value.items()}
            if isinstance(value, list) and isinstance(option, inspect.ListType | inspect.VarTupleType):
                return [self.read(item, option.item_type, f"{place}[{n}]") for n, item in enumerate(value, 1)]
            if isinstance(option, inspect.CustomType):
                return self._custom(_expand(value, place), option.cls, place)
        return _expand(value, place)

    def _custom(self, value: Any, cls: type, place: str) -> Any:
        try:
            if issubclass(cls, Duration):
                return cls.parse(value)
            if cls is Instant and isinstance(value, str | date):
                return Instant(parse_instant(value, self.zone))
            if cls is DatabaseUrl:
                return DatabaseUrl.seen_from(self.folder, str(value))
            if cls is Path and isinstance(value, str):
                return self.folder / Path(value).expanduser()
        except ValueError as error:
            raise ConfigError(f"{place}: {error}.") from None
        raise ConfigError(f"{place}: expected {'a path in quotes' if cls is Path else 'a date such as 2025-03-31'}.")

    def _section(self, table: dict[str, Any], kind: inspect.StructType, place: str) -> Any:
        fields = {
            field.encode_name: field for field in kind.fields if place or field.encode_name not in _NOT_IN_THE_FILE
        }
        values = {}
        for key, value in table.items():
            inner = f"{place}.{key}" if place else key
            if key not in fields:
                _refuse_misplaced(key, place)
                near = difflib.get_close_matches(_MEANT.get(key, key.lower()), fields, 1, cutoff=0)
                raise ConfigError(f'unknown key "{inner}".' + "".join(f' Did you mean "{n}"?' for n in near))
            values[key] = self.read(value, fields[key].type, inner)
        try:
            return msgspec.convert(values, kind.cls, strict=False)
        except msgspec.ValidationError as error:
            raise ConfigError(explain(error, place, kind.cls)) from None


def explain(error: msgspec.ValidationError, place: str, section: type) -> str:
    """Say why a table is not a valid `section`, in the words of the config."""
    fields = {field.encode_name: field for field in getattr(inspect.type_info(section), "fields", ())}
    cause, _, key = str(error).partition(" - at `$.")
    key = key.rstrip("`")
    if cause.startswith("Invalid enum value") and key in fields:
        options = _options(fields[key].type)
        allowed = [f'"{value}"' for one in options if isinstance(one, inspect.LiteralType) for value in one.values]
        allowed += [_PLAIN_WORDS["`array`"] for one in options if isinstance(one, inspect.VarTupleType)]
        cause = f"{cause.removeprefix('Invalid enum value ')} is not allowed; use {' or '.join(allowed)}"
    cause = cause.replace(" | null", "").replace("Expected ", "expected ")
    for name, words in _PLAIN_WORDS.items():
        cause = cause.replace(name, words)
    where = ".".join(part for part in (place, key) if part)
    return f"{where}: {cause.rstrip('.')}." if where else f"{cause.rstrip('.')}."
