"""What is decided once for a whole file. It is kept with the file's records, so that they can be mapped again."""

from functools import lru_cache

import msgspec

from wearwatch.config.mapping import ColumnSpec, DateOrder, DecimalMark, InputMapping, Rule, as_column
from wearwatch.ingest.mapping.questions import Question
from wearwatch.ingest.values.column_names import mentions
from wearwatch.support.column_keys import column_key

MARK = "wearwatch"
"""The key or column that marks a finished event, which is not mapped again."""


class ColumnStyle(msgspec.Struct, frozen=True, omit_defaults=True):
    """How one column writes its dates and numbers, as far as the file shows it."""

    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None


class FileLayout(msgspec.Struct, frozen=True, omit_defaults=True):
    """A file's columns and what was made of them. The default is that of a stream, where nothing is guessed."""

    path: str = ""
    header: tuple[str, ...] | None = None
    """None where the records are JSON objects."""
    styles: dict[str, ColumnStyle] = {}
    guess: InputMapping = InputMapping()
    questions: list[Question] = []


def have_same_columns(first: str, second: str) -> bool:
    """Tell whether two stored layouts could be of one export, which may have gained or lost a few columns."""
    one, other = _column_keys(first), _column_keys(second)
    return len(one & other) >= 0.8 * min(len(one), len(other)) and bool(one) == bool(other)


@lru_cache(maxsize=4096)
def _column_keys(layout: str) -> frozenset[str]:
    return frozenset(map(column_key, msgspec.json.decode(layout or "{}", type=FileLayout).header or ()))


def with_guess(mapping: InputMapping, guess: InputMapping) -> InputMapping:
    """Fill up the mapping from the guess.

    A mapping that names both `time` and `asset` is whole. It takes from the guess only which columns to leave alone,
    and the meaning of its codes if it lists none.
    """
    whole = "time" in mapping.columns and "asset" in mapping.columns
    # The reason for a stop may tell its kind as well.
    taken = {key for field in mapping.columns if field != "kind" for key in _keys(mapping.columns, field)}
    guessed = {
        field: spec
        for field, spec in guess.columns.items()
        if spec == "" or (not whole and taken.isdisjoint(map(column_key, as_column(spec).names)))
    }
    decides_kind = bool(mapping.kinds) or any(rule.kind for rule in mapping.rules)
    if decides_kind and as_column(guessed.get("kind", "")).value is not None:
        del guessed["kind"]
    columns = guessed | mapping.columns
    same_codes = _keys(columns, "kind") == _keys(guess.columns, "kind")
    return msgspec.structs.replace(
        mapping,
        columns=columns,
        kinds=mapping.kinds or (guess.kinds if same_codes else {}),
        rules=mapping.rules if whole else mapping.rules + [r for r in guess.rules if _still_holds(r, mapping)],
    )


def _still_holds(guessed: Rule, mapping: InputMapping) -> bool:
    """Tell whether a guessed rule applies. Once the config tells the kinds, only those on a bare status do."""
    tests = guessed.when.items()
    is_of_a_status = len(tests) == 1 and all(isinstance(test, list) or mentions("status", name) for name, test in tests)
    return is_of_a_status or not (mapping.kinds or "kind" in mapping.columns)


def _keys(columns: dict[str, ColumnSpec], field: str) -> list[str]:
    return [column_key(name) for name in as_column(columns.get(field, field)).names]
