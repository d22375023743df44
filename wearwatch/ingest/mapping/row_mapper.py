"""One row to one event."""

from collections.abc import Sequence
from datetime import tzinfo
from typing import Any

from msgspec.structs import replace

from wearwatch.config.mapping import FIELDS, HOUR_FIELDS, Column, InputMapping, as_column
from wearwatch.ingest.mapping.fields import Cells, FieldReader, RowFields
from wearwatch.ingest.mapping.layout import ColumnStyle
from wearwatch.ingest.mapping.row_ids import mark_of
from wearwatch.ingest.mapping.rules import Rules, kind_reader
from wearwatch.ingest.mapping.validation import build_event, tally_span
from wearwatch.ingest.values.texts import quote, says_unknown
from wearwatch.model.events import Event, Kind, name_key
from wearwatch.model.records import Ignored, Outcome, Rejected, Sighting
from wearwatch.support.column_keys import column_key

KINDS = {kind.word: kind for kind in Kind}
_IDENTITY = ("id", "source", "revision")
_KNOWN_LATER = ("end", "cost", *HOUR_FIELDS)
_SUBJECT = ("time", "asset", "component")


class RowMapper:
    """Maps the rows that have one header, or the messages that have the same keys.

    A field comes from a rule, else from its entry in `[columns]`, else from the column of its own name.
    """

    def __init__(
        self, mapping: InputMapping, header: Sequence[str], styles: dict[str, ColumnStyle], zone: tzinfo
    ) -> None:
        if _in_own_words(mapping, header):
            mapping = replace(mapping, columns={}, rules=[])
        self.fields = RowFields(mapping, header, styles, zone)
        self.columns = columns_in_use(self.fields)
        self.mark = _mark(self.columns)
        found = [reader for field, column in self.columns.items() for reader in self.fields.of(field, column)]
        self._kind = [reader for reader in found if reader.field == "kind"]
        self._readers = [reader for reader in found if reader.field != "kind"]
        self._identity = [reader for reader in found if reader.field in _IDENTITY]
        self._subject = [reader for reader in found if reader.field in _SUBJECT]
        # In a journal of states, the ignored rows of an id are steps such as "acknowledged", and no corrections.
        words = {*mapping.kinds, *(rule.kind for rule in mapping.rules)}
        is_journal = not words.isdisjoint(("restored", Kind.STATE_FAULT.word))
        self._has_versions = not is_journal and any(reader.field == "id" for reader in found)
        self._factors = [field for field in self.columns if field.startswith("factors.")]
        self._period = self.columns["count"].per if any(reader.field == "count" for reader in found) else None
        own_column = all(column_key(reader.column) == "kind" for reader in self._kind)
        self._read_kind = kind_reader(mapping, own_column=own_column)
        self._rules = Rules(self.fields) if mapping.rules else None

    def map(self, cells: Cells, fallback_id: str) -> Outcome:
        """Decide what the row is. `fallback_id` is its id where it has none."""
        try:
            values = self._rules.apply(cells) if self._rules else {}
            word, code = (values["kind"], None) if "kind" in values else self._kind_of(cells)
            if word == "ignore":
                reason = "a rule ignores it" if code is None else f"the kind {quote(code)} is ignored"
                version_of = self._version_of(cells, values) if self._has_versions else None
                return Ignored(reason, version_of=version_of, seen=self._sighting(cells, values))
            if word == "void":
                return self._void(cells)
            values["kind"] = KINDS[word]
            _read(self._readers, cells, values)
            if "time" not in values or "asset" not in values:
                return Rejected(self._lacks("asset" if "time" in values else "time"))
            if "id" not in values:
                values["id"] = fallback_id.partition("~")[0] + self.mark
            for field in self._factors:
                if field in values:
                    values.setdefault("factors", {})[field.removeprefix("factors.")] = values.pop(field)
            if self._period:
                values["since"], values["time"] = tally_span(values["time"], self._period, self.fields.zone)
            return build_event(values, self.fields.zone)
        except ValueError as error:
            return Rejected(str(error))

    def _sighting(self, cells: Cells, ruled: dict[str, Any]) -> Sighting | None:
        """Read only the row's time and the key of its asset. Return None where it lacks either."""
        values = {field: ruled[field] for field in _SUBJECT if field in ruled}
        try:
            _read(self._subject, cells, values)
        except ValueError:
            return None
        return Sighting(values["time"], name_key(values["asset"])) if values.keys() >= {"time", "asset"} else None

    def _kind_of(self, cells: Cells) -> tuple[str, str]:
        code, reader = "", None
        try:
            for reader in self._kind:
                if code := reader.convert(reader.get(cells)):
                    break
            return self._read_kind(code[:1000]), code
        except ValueError as error:
            assert reader is not None
            raise _bad_cell(reader, cells, error) from None

    def _version_of(self, cells: Cells, ruled: dict[str, Any]) -> Event | None:
        """Return the event that an ignored row would be a version of."""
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
        if columns := [reader.column for reader in self._readers if reader.field == field]:
            return f"there is no {field} in column {' or '.join(columns)}"
        names = self.columns[field].names if field in self.columns else [field]
        return f"there is no {field}; send the key {quote(names[0] if names else field)}, or name yours under [columns]"


def _in_own_words(mapping: InputMapping, header: Sequence[str]) -> bool:
    """Tell whether this is an event in our own shape, to which the constants and rules of other data don't apply."""
    keys = set(map(column_key, header))
    foreign = {
        field: {column_key(name) for name in as_column(mapping.columns.get(field, "")).names} - {field}
        for field in ("time", "asset", "id", "kind")
    }
    is_own = keys >= {"time", "asset"} or keys >= {"kind", "id"}
    return is_own and bool(foreign["time"] | foreign["asset"]) and all(map(keys.isdisjoint, foreign.values()))


def columns_in_use(fields: RowFields) -> dict[str, Column]:
    """Find each field's entry in `[columns]`, or its namesake column where the row lacks all that the entry names."""
    given = {field: as_column(spec) for field, spec in fields.mapping.columns.items()}
    taken = {fields.index(name) for column in given.values() for name in column.names}
    own_names = list(FIELDS)
    if "factors" not in fields.header:
        own_names += [name for name in fields.header if name.startswith("factors.") and name != "factors."]
    columns = dict(given)
    for field in own_names:
        index, column = fields.index(field), given.get(field)
        absent = column is None or (column.names and all(fields.index(name) is None for name in column.names))
        if absent and index is not None and (index not in taken or field == "id"):
            columns[field] = Column(column=field)
    return dict(sorted(columns.items(), key=lambda item: item[0].startswith("factors.")))


def _mark(columns: dict[str, Column]) -> str:
    constants = ((field, columns[field].value) for field in ("asset", "component", "kind") if field in columns)
    return mark_of(f"{field}={name_key(str(value))}" for field, value in constants if value not in (None, "failure"))


def _read(readers: list[FieldReader], cells: Cells, values: dict[str, Any]) -> None:
    for reader in readers:
        field, get, convert, _ = reader
        cell = None
        try:
            if field not in values and (cell := get(cells)) != "" and (value := convert(cell)) is not None:
                values[field] = value
        except (ValueError, TypeError) as error:
            if field not in _KNOWN_LATER or not says_unknown(cell):
                raise _bad_cell(reader, cells, error) from None


def _bad_cell(reader: FieldReader, cells: Cells, error: Exception) -> ValueError:
    cause = "is a list or an object, where one value belongs" if isinstance(error, TypeError) else error
    try:
        return ValueError(f"{quote(reader.get(cells))} in column {reader.column} {cause}")
    except (ValueError, TypeError):
        return ValueError(f"a cell in column {reader.column} {cause}")
