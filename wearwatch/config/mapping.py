"""How the user's data becomes events: `[columns]`, `[kinds]`, `[[rules]]`, `[aliases]`, `[files]`, `[topics]`."""

import codecs
import difflib
import re
from collections.abc import Collection, Iterable
from fnmatch import fnmatchcase
from pathlib import Path, PurePath
from typing import Any, Literal

import msgspec

from wearwatch.config.base import Section
from wearwatch.model.events import Kind, name_key

TIME_FIELDS = ("time", "end", "since", "revision")
HOUR_FIELDS = ("downtime_hours", "labour_hours", "meter_hours")
NAME_FIELDS = ("asset", "component", "mode", "cause", "owner", "severity")
FIELDS = (
    *("time", "asset", "component", "kind", "id", "source", "revision", "order", "mode", "cause", "owner", "note"),
    *("severity", "renewed", "downtime_hours", "end", "labour_hours", "cost", "count", "since", "meter_hours"),
    *("factors", "meter"),
)
KIND_WORDS = (*(kind.word for kind in Kind), "ignore")

DateOrder = Literal["day-first", "month-first", "year-first"]
DecimalMark = Literal[".", ","]
Unit = Literal["ns", "us", "ms", "s", "min", "h", "d"]
Period = Literal["day", "week", "month"]
Scalar = str | bool | int | float


class Column(Section, frozen=True, omit_defaults=True):
    """Where a field comes from, in full. Exactly one of `column`, `first` and `value` is set."""

    column: str | list[str] | None = None
    """Several are joined."""
    first: list[str | list[str]] | None = None
    """The first of these that is filled."""
    value: Scalar | None = None
    unit: Unit | None = None
    format: str | None = None
    """The `strptime` format of a time."""
    local: bool = False
    """Whether a number since 1970 counts the plant's wall-clock time, as a database's times without a zone do."""
    pattern: str | None = None
    """A regular expression that picks the value out of the cell: its first group, or else the whole match."""
    per: Period | None = None
    """Of `count`: each row is a tally of this period, which begins at its `time`."""
    empty: list[Scalar] = []
    """Values that stand for none, such as "#"."""

    def __post_init__(self) -> None:
        if sum(option is not None for option in (self.column, self.first, self.value)) != 1:
            raise ValueError("set exactly one of column, first and value")
        _check_pattern(self.pattern)

    @property
    def choices(self) -> list[list[str]]:
        """Return the columns to try in turn, each choice with the names that it joins."""
        choices = self.first or ([self.column] if self.column else [])
        return [[choice] if isinstance(choice, str) else choice for choice in choices]

    @property
    def names(self) -> list[str]:
        """Return every column that it reads."""
        return [name for choice in self.choices for name in choice]


ColumnSpec = str | list[str] | Column


def as_column(spec: ColumnSpec) -> Column:
    """Return the full form of an entry of `[columns]`. An empty name reads nothing."""
    return spec if isinstance(spec, Column) else Column(column=spec)


class ColumnTest(Section, frozen=True, omit_defaults=True):
    """A test of one column, other than being equal. All that is set must hold."""

    matches: str | None = None
    is_not: Scalar | list[Scalar] | None = None
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None

    def __post_init__(self) -> None:
        if all(value is None for value in msgspec.structs.astuple(self)):
            raise ValueError("set matches, is_not, above, at_least, below or at_most")
        _check_pattern(self.matches)


class Rule(Section, frozen=True, omit_defaults=True):
    """One of `[[rules]]`. Each field is set by the first rule whose tests all hold and that sets it."""

    when: dict[str, Scalar | list[Scalar] | ColumnTest] = {}
    kind: str | None = None
    component: str | None = None
    renewed: bool | None = None
    mode: str | None = None
    cause: str | None = None
    owner: str | None = None
    severity: Literal["I", "II", "III", "IV"] | None = None

    def __post_init__(self) -> None:
        if not self.sets:
            raise ValueError("a rule must set kind, component, renewed, mode, cause, owner or severity")
        _require_known("kind", [self.kind] if self.kind is not None else [], KIND_WORDS)

    @property
    def sets(self) -> dict[str, Any]:
        """Return the fields that it sets."""
        fields = msgspec.structs.asdict(self)
        return {name: value for name, value in fields.items() if name != "when" and value is not None}


class InputMapping(Section, frozen=True, omit_defaults=True):
    """How one file or topic is read. What it leaves out comes from the top of the config."""

    columns: dict[str, ColumnSpec] = {}
    kinds: dict[str, list[Scalar]] = {}
    rules: list[Rule] = []
    aliases: dict[str, dict[str, list[Scalar]]] = {}
    timezone: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        _require_known("columns", [name for name in self.columns if not name.startswith("factors.")], FIELDS)
        _require_known("kinds", self.kinds, KIND_WORDS)
        _require_known("aliases", self.aliases, NAME_FIELDS)
        for field, spec in self.columns.items():
            _check_column(field, as_column(spec))
        for place, groups in (("kinds", self.kinds), *((f"aliases.{f}", g) for f, g in self.aliases.items())):
            _refuse_twice_listed(place, groups)
        if self.encoding is not None:
            _check_encoding(self.encoding)

    def over(self, base: "InputMapping") -> "InputMapping":
        """Return this mapping, with what it leaves out taken from `base`. Its rules come first."""
        return InputMapping(
            columns=base.columns | self.columns,
            kinds=self.kinds or base.kinds,
            rules=self.rules + base.rules,
            aliases={f: base.aliases.get(f, {}) | self.aliases.get(f, {}) for f in base.aliases | self.aliases},
            timezone=self.timezone or base.timezone,
            date_order=self.date_order or base.date_order,
            decimal=self.decimal or base.decimal,
            encoding=self.encoding or base.encoding,
            sheet=self.sheet or base.sheet,
        )


class Register(Section, frozen=True):
    """The `[register]` table: the list of assets, kept as a spreadsheet."""

    file: Path
    sheet: str | None = None
    columns: dict[str, str | list[str]] = {}


class Mapping(InputMapping, frozen=True):
    """The top-level keys that map records to events."""

    files: dict[str, InputMapping] = {}
    topics: dict[str, InputMapping] = {}
    register: Register | None = None

    def for_file(self, path: str) -> InputMapping:
        """Return the mapping of this file: the first table of `[files]` whose pattern fits the end of its path."""
        pattern = self.pattern_of(path)
        return (self.files[pattern] if pattern else InputMapping()).over(self)

    def pattern_of(self, path: str) -> str | None:
        """Find the first pattern of `[files]` that fits the end of this path."""
        file = PurePath(path.lower())
        return next((pattern for pattern in self.files if pattern and file.match(pattern.lower())), None)

    def for_topic(self, topic: str) -> InputMapping:
        """Return the mapping of this Kafka topic: the first table of `[topics]` whose pattern fits it."""
        own = (table for pattern, table in self.topics.items() if fnmatchcase(topic, pattern))
        return next(own, InputMapping()).over(self)


def code_key(code: Scalar) -> str:
    """Return what all spellings of one code share. 1, 1.0 and "1" are one code."""
    return name_key(re.sub(r"^(-?\d+)\.0+$", r"\1", str(code))).rstrip(".")


def _require_known(place: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            near = difflib.get_close_matches(name.lower(), known, 1, cutoff=0)[0]
            raise ValueError(f'{place}: "{name}" is not known. Did you mean "{near}"? Known are {", ".join(known)}')


def _check_column(field: str, column: Column) -> None:
    if column.unit and field not in TIME_FIELDS + HOUR_FIELDS:
        raise ValueError(f"columns.{field}: only times and hours have a unit")
    if (column.format or column.local) and field not in TIME_FIELDS:
        raise ValueError(f"columns.{field}: only times have a format, or are local")
    if column.per and field != "count":
        raise ValueError(f"columns.{field}: only count has a period")
    if field == "kind" and column.value is not None:
        _require_known("columns.kind", [str(column.value)], KIND_WORDS)


def _refuse_twice_listed(place: str, groups: dict[str, list[Scalar]]) -> None:
    seen: dict[str, str] = {}
    for group, codes in groups.items():
        for code in codes:
            if (other := seen.setdefault(code_key(code), group)) != group:
                raise ValueError(f'{place}: "{code}" is listed under both {other} and {group}. Keep one')


def _check_pattern(pattern: str | None) -> None:
    try:
        re.compile(pattern or "")
    except re.error as error:
        raise ValueError(f"'{pattern}' is not a regular expression: {error}") from None


def _check_encoding(name: str) -> None:
    try:
        "".encode(codecs.lookup(name).name)
    except LookupError:
        raise ValueError(f'encoding "{name}" is not known; use a name such as "utf-8" or "cp1251"') from None
