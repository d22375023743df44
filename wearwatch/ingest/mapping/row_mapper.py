"""One row to one event."""

from collections.abc import Sequence
from datetime import tzinfo
from typing import Any

from msgspec.structs import replace

from wearwatch.config.mapping import FIELDS, HOUR_FIELDS, Column, InputMapping, as_column
from wearwatch.ingest.mapping.fields import Cells, Source, Sources
from wearwatch.ingest.mapping.layout import Style
from wearwatch.ingest.mapping.row_ids import mark_of
from wearwatch.ingest.mapping.rules import Rules, kind_reader
from wearwatch.ingest.mapping.validation import build_event, tally_span
from wearwatch.ingest.values.texts import quote, says_unknown
from wearwatch.model.events import Event, Kind, name_key
from wearwatch.model.records import Ignored, Outcome, Rejected
from wearwatch.support.column_keys import column_key

KINDS = {kind.word: kind for kind in Kind}
_IDENTITY = ("id", "source", "revision")
_KNOWN_LATER = ("end", "cost", *HOUR_FIELDS)
_SUBJECT = ("time", "asset", "component")


class RowMapper:
    """Maps the rows that have one header, or the messages that have the same keys.

    A field comes from a rule, else from its entry in `[columns]`, else from the column of its own name.
    """

    def __init__(self, mapping: InputMapping, header: Sequence[str], styles: dict[str, Style], zone: tzinfo) -> None:
        if _in_own_words(mapping, header):
            mapping = replace(mapping, columns={}, rules=[])
        self.sources = Sources(mapping, header, styles, zone)
        self.columns = columns_in_use(self.sources)
        self.mark = _mark(self.columns)
        found = [source for field, column in self.columns.items() for source in self.sources.of(field, column)]
        self._kind = [source for source in found if source.field == "kind"]
        self._fields = [source for source in found if source.field != "kind"]
        self._identity = [source for source in found if source.field in _IDENTITY]
        self._subject = [source for source in found if source.field in _SUBJECT]
        # In a journal of states, the ignored rows of an id are steps such as "acknowledged", and no corrections.
        is_journal = "restored" in (*mapping.kinds, *(rule.kind for rule in mapping.rules))
        self._has_versions = not is_journal and any(source.field == "id" for source in found)
        self._factors = [field for field in self.columns if field.startswith("factors.")]
        self._period = self.columns["count"].per if any(source.field == "count" for source in found) else None
        own_column = all(column_key(source.column) == "kind" for source in self._kind)
        self._read_kind = kind_reader(mapping, own_column=own_column)
        self._rules = Rules(self.sources) if mapping.rules else None

    def map(self, cells: Cells, fallback_id: str) -> Outcome:
        """What the row is. `fallback_id` is its id where it has none."""
        try:
            values = self._rules.apply(cells) if self._rules else {}
            word, code = (values["kind"], None) if "kind" in values else self._kind_of(cells)
            if word == "ignore":
                reason = "a rule ignores it" if code is None else f"the kind {quote(code)} is ignored"
                return Ignored(reason, version_of=self._version_of(cells, values) if self._has_versions else None)
            if word == "void":
                return self._void(cells)
            values["kind"] = KINDS[word]
            _read(self._fields, cells, values)
            if "time" not in values or "asset" not in values:
                return Rejected(self._lacks("asset" if "time" in values else "time"))
            if "id" not in values:
                values["id"] = fallback_id.partition("~")[0] + self.mark
            for field in self._factors:
                if field in values:
                    values.setdefault("factors", {})[field.removeprefix("factors.")] = values.pop(field)
            if self._period:
                values["since"], values["time"] = tally_span(values["time"], self._period, self.sources.zone)
            return build_event(values, self.sources.zone)
        except ValueError as error:
            return Rejected(str(error))

    def _kind_of(self, cells: Cells) -> tuple[str, str]:
        code, source = "", None
        try:
            for source in self._kind:
                if code := source.convert(source.get(cells)):
                    break
            return self._read_kind(code[:1000]), code
        except ValueError as error:
            assert source is not None
            raise _bad_cell(source, cells, error) from None

    def _version_of(self, cells: Cells, ruled: dict[str, Any]) -> Event | None:
        """The event that an ignored row would be a version of."""
        values = {field: ruled[field] for field in _SUBJECT if field in ruled}
        try:
            _read(self._identity + self._subject, cells, values)
        except ValueError:
            return None
        return Event(**values) if values.keys() >= {"id", "time", "asset"} else None

    def _void(self, cells: Cells) -> Outcome:
        values: dict[str, Any] = {}
        _read(self._identity, cells, values)
        if "id" not in values:
            return Rejected("a void needs the id of the event that it withdraws")
        return Event(time=0.0, asset="", kind=Kind.VOID, **values)

    def _lacks(self, field: str) -> str:
        if columns := [source.column for source in self._fields if source.field == field]:
            return f"there is no {field} in column {' or '.join(columns)}"
        names = self.columns[field].names if field in self.columns else [field]
        return f"there is no {field}; send the key {quote(names[0] if names else field)}, or name yours under [columns]"


def _in_own_words(mapping: InputMapping, header: Sequence[str]) -> bool:
    """Whether this is an event in our own shape, amid data of another: that data's constants and rules don't apply."""
    keys = set(map(column_key, header))
    foreign = {
        field: {column_key(name) for name in as_column(mapping.columns.get(field, "")).names} - {field}
        for field in ("time", "asset", "id", "kind")
    }
    is_own = keys >= {"time", "asset"} or keys >= {"kind", "id"}
    return is_own and bool(foreign["time"] | foreign["asset"]) and all(map(keys.isdisjoint, foreign.values()))


def columns_in_use(sources: Sources) -> dict[str, Column]:
    """Each field's entry in `[columns]`, or the column of its own name where the row lacks all that the entry names."""
    given = {field: as_column(spec) for field, spec in sources.mapping.columns.items()}
    taken = {sources.index(name) for column in given.values() for name in column.names}
    own_names = list(FIELDS)
    if "factors" not in sources.header:
        own_names += [name for name in sources.header if name.startswith("factors.") and name != "factors."]
    columns = dict(given)
    for field in own_names:
        index, column = sources.index(field), given.get(field)
        absent = column is None or (column.names and all(sources.index(name) is None for name in column.names))
        if absent and index is not None and (index not in taken or field == "id"):
            columns[field] = Column(column=field)
    return dict(sorted(columns.items(), key=lambda item: item[0].startswith("factors.")))


def _mark(columns: dict[str, Column]) -> str:
    constants = ((field, columns[field].value) for field in ("asset", "component", "kind") if field in columns)
    return mark_of(f"{field}={name_key(str(value))}" for field, value in constants if value not in (None, "failure"))


def _read(sources: list[Source], cells: Cells, values: dict[str, Any]) -> None:
    for source in sources:
        field, get, convert, _ = source
        cell = None
        try:
            if field not in values and (cell := get(cells)) != "" and (value := convert(cell)) is not None:
                values[field] = value
        except (ValueError, TypeError) as error:
            if field not in _KNOWN_LATER or not says_unknown(cell):
                raise _bad_cell(source, cells, error) from None


def _bad_cell(source: Source, cells: Cells, error: Exception) -> ValueError:
    cause = "is a list or an object, where one value belongs" if isinstance(error, TypeError) else error
    try:
        return ValueError(f"{quote(source.get(cells))} in column {source.column} {cause}")
    except (ValueError, TypeError):
        return ValueError(f"a cell in column {source.column} {cause}")
