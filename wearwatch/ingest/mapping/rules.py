"""`[[rules]]` and `[kinds]`: what a row is."""

import operator
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from wearwatch.config.mapping import KIND_WORDS, ColumnTest, DecimalMark, InputMapping, Scalar, code_key
from wearwatch.ingest.mapping.fields import Cells, RowFields
from wearwatch.ingest.values.numbers import read_hours, read_number
from wearwatch.ingest.values.texts import as_text, is_missing, quote, read_name
from wearwatch.model.events import SEVERITY_WEIGHTS

_COMPARISONS = {"above": operator.gt, "at_least": operator.ge, "below": operator.lt, "at_most": operator.le}


class Rules:
    """The rules of a mapping, for rows with one header. A column that is not there is empty."""

    def __init__(self, fields: RowFields) -> None:
        self._rules = []
        for rule in fields.mapping.rules:
            tests = []
            for name, test in rule.when.items():
                index = fields.index(name)
                tests.append((name, index, _predicate(test, None if index is None else fields.style(index).decimal)))
            self._rules.append((tests, {field: _value(field, value) for field, value in rule.sets.items()}))

    def apply(self, cells: Cells) -> dict[str, Any]:
        """Return the fields that the rules set for this row."""
        values: dict[str, Any] = {}
        for tests, sets in self._rules:
            for name, index, holds in tests:
                cell = None if index is None else cells[index]
                try:
                    if not holds(cell):
                        break
                except ValueError as error:
                    raise ValueError(f'{quote(cell)} in column "{name}", which a rule tests, {error}') from None
            else:
                values = sets | values
        return values


def kind_reader(mapping: InputMapping, *, own_column: bool) -> Callable[[str], str]:
    """Build the reader of codes, which gives a kind or "ignore". In a column `kind`, our words come before "*"."""
    listed = {code_key(code): kind for kind, codes in mapping.kinds.items() for code in codes}
    others = listed.pop("*", None)
    own = {word: word for word in KIND_WORDS} | {"": "failure"}

    @lru_cache(maxsize=1024)
    def read(code: str) -> str:
        key = _code(code)
        kind = listed.get(key) or ((own.get(key) or others) if own_column else (others or own.get(key)))
        if kind is None and mapping.kinds:
            raise ValueError("is not listed under [kinds]")
        if kind is None:
            raise ValueError(f"is not a kind; write {', '.join(KIND_WORDS[:-1])}, or list it under [kinds]")
        return kind

    return read


def _code(cell: object) -> str:
    return "" if is_missing(cell) else code_key(str(cell)[:1000] if isinstance(cell, dict | list) else as_text(cell))


def _value(field: str, value: Any) -> Any:
    if field == "severity":
        return SEVERITY_WEIGHTS[value]
    return value if field in ("kind", "renewed") else read_name(value)


def _predicate(test: Scalar | list[Scalar] | ColumnTest, decimal: DecimalMark | None) -> Callable[[Any], bool]:
    if not isinstance(test, ColumnTest):
        codes = {_code(code) for code in (test if isinstance(test, list) else [test])}
        return lambda cell: _code(cell) in codes
    pattern = None if test.matches is None else re.compile(test.matches, re.IGNORECASE)
    excluded = None if test.is_not is None else _predicate(test.is_not, decimal)
    bounds = [(compare, bound) for key, compare in _COMPARISONS.items() if (bound := getattr(test, key)) is not None]

    def holds(cell: Any) -> bool:
        if (excluded and excluded(cell)) or (pattern and not pattern.search(as_text(cell))):
            return False
        if not bounds:
            return True
        number = read_hours(cell) if ":" in str(cell) else read_number(cell, decimal)
        return number is not None and all(compare(number, bound) for compare, bound in bounds)

    return holds
