"""One view of a plain table, whether it is a file, a DataFrame, a dict of columns or a bare array."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, Self, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearwatch.errors import InputError
from wearwatch.model.events import name_key
from wearwatch.support.arrays import Bools, Floats, Ints
from wearwatch.support.column_keys import ColumnIndex

FAILED_WORDS = frozenset({"f", "failed", "failure", "fail", "event"})
SUSPENDED_WORDS = frozenset({"s", "c", "suspended", "suspension", "censored", "running", "end"})
_MOST_COUNTED = 10**9
_COUNT_NAMES = ("count", "quantity", "qty", "frequency", "freq", "number in state")
_WORDED_NAMES = ("category", "status", "state", "kind", "type", "outcome", "f or s", "state f or s", "censoring")
_FLAG_NAMES = re.compile(r"censor|suspen|status|state|event|^fail(ed|ure)?$", re.IGNORECASE)


@runtime_checkable
class Columns(Protocol):
    """A table that reads its own cells. A cell that isn't what was asked for raises an error that names its row."""

    @property
    def name(self) -> str: ...
    @property
    def header(self) -> Sequence[str]: ...
    def __len__(self) -> int: ...
    def numbers(self, name: str, empty: float | None = None, /) -> Sequence[float] | Floats: ...
    def flags(self, name: str, /) -> Sequence[bool] | Bools: ...
    def texts(self, name: str, /) -> Sequence[str]: ...
    def factors(self, name: str, /) -> Sequence[float] | Sequence[str] | Floats: ...
    def place(self, row: int, /) -> str: ...


class DataFrame(Protocol):
    """As pandas and polars have them."""

    @property
    def columns(self) -> Iterable[Any]: ...
    def __getitem__(self, name: Any, /) -> Any: ...


Data: TypeAlias = DataFrame | Mapping[str, ArrayLike] | Columns | ArrayLike


class _Arrays:
    """`Columns` over arrays in memory. Rows count from 0, as Python does."""

    name = "The data"

    def __init__(self, columns: Mapping[Any, Any]) -> None:
        try:
            self._cells = {str(name): np.asarray(cells) for name, cells in columns.items()}
        except ValueError:
            raise InputError("Columns must be flat, but one holds lists.") from None
        self.header = tuple(self._cells)
        shapes = {cells.shape for cells in self._cells.values()}
        if len(shapes) > 1 or any(len(shape) != 1 for shape in shapes):
            found = ", ".join(f"{name} {cells.shape}" for name, cells in self._cells.items())
            raise InputError(f"Columns must be flat and of one length, but their shapes are: {found}.")

    def __len__(self) -> int:
        return max(map(len, self._cells.values()), default=0)

    def place(self, row: int) -> str:
        return f"Row {row} (counting from 0)"

    def numbers(self, name: str, empty: float | None = None) -> Floats:
        cells = self._cells[name]
        if cells.dtype.kind in "mMc":
            raise InputError(f'"{name}" holds {cells.dtype}. Give plain numbers in one unit, such as days.')
        numbers = cells.astype(np.float64) if cells.dtype.kind in "biuf" else np.array([*map(_number, cells)])
        blank = np.zeros(len(cells), np.bool_)
        if empty is not None:
            blank[~np.isfinite(numbers)] = [_is_missing(cell) or cell == empty for cell in cells[~np.isfinite(numbers)]]
            numbers[blank] = empty
        self._refuse(name, ~np.isfinite(numbers) & ~blank, "is not a finite number")
        return numbers

    def flags(self, name: str) -> Bools:
        if self._cells[name].dtype.kind in "OU":
            words = [name_key(text) for text in self.texts(name)]
            if all(word in FAILED_WORDS | SUSPENDED_WORDS for word in words):
                return np.array([word in FAILED_WORDS for word in words])
        numbers = self.numbers(name)
        self._refuse(name, (numbers != 0) & (numbers != 1), "must be 1 for a failure, or else 0")
        return np.asarray(numbers == 1)

    def texts(self, name: str) -> list[str]:
        return ["" if _is_missing(cell) else str(cell) for cell in self._cells[name].tolist()]

    def factors(self, name: str) -> list[str] | Floats:
        cells = self._cells[name]
        if cells.dtype.kind not in "OUS":
            return self.numbers(name)
        self._refuse(name, np.array([*map(_is_missing, cells)]), "is missing. Fill it in, or leave the row out")
        return self.texts(name) if all(math.isnan(_number(cell)) for cell in cells) else self.numbers(name)

    def _refuse(self, name: str, wrong: Bools, why: str) -> None:
        if wrong.any():
            row = int(np.argmax(wrong))
            raise InputError(f'{self.place(row)}: {self._cells[name][row]} in "{name}" {why}.')


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return math.nan


def _is_missing(cell: object) -> bool:
    return cell is None or str(cell) in ("", "nan", "<NA>", "NaT")


@dataclass(frozen=True)
class Frame:
    """Some rows of a table. Column names are matched without regard to case, spaces and punctuation."""

    source: Columns
    rows: Ints
    _read: dict[tuple[str, str], NDArray[Any]] = field(default_factory=dict, repr=False)
    _used: set[str] = field(default_factory=set, repr=False)

    @classmethod
    def of(cls, data: "Data | Frame", event: ArrayLike | None = None) -> "Frame":
        """Wrap a table, or an array of times with its `event` flags."""
        if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
            raise InputError("Give the data itself, not a file's name. Read the file with pandas.read_csv, say.")
        given: Any = data
        if not isinstance(data, Frame | Columns | Mapping) and not hasattr(data, "columns"):
            given = {"time": data} if event is None else {"time": data, "event": event}
        elif event is not None:
            raise InputError('event goes with an array of times. A table holds it as the column "event".')
        if isinstance(given, Frame):
            return given
        if not isinstance(given, Columns):
            names = list(given if isinstance(given, Mapping) else given.columns)
            given = _Arrays({name: given[name] for name in names})
        if not len(given):
            raise InputError(f"{given.name} has no rows.")
        return cls(given, np.arange(len(given)))

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, *names: str) -> str | None:
        """Find the table's own spelling of the first of these columns that it has."""
        return ColumnIndex(self.source.header).find(*names)

    def column(self, name: str) -> str:
        """Find the table's own spelling of a column that it must have."""
        found = self.find(name)
        if found is None:
            raise InputError(f'{self.source.name} has no column "{name}". It has: {", ".join(self.source.header)}.')
        return found

    def unused(self) -> list[str]:
        """List the columns that nothing has read so far."""
        return [name for name in self.source.header if name not in self._used]

    def numbers(self, name: str, empty: float | None = None) -> Floats:
        """Read a column of finite numbers. An empty cell is an error, unless `empty` stands in for it."""
        return self._cells("numbers", name) if empty is None else self._cells("numbers", name, empty)

    def words(self, name: str) -> set[str]:
        """Collect the `name_key`s of a whole column's cells, without counting that as a use of it."""
        return set(map(name_key, set(self.source.texts(self.column(name)))))

    def events(self) -> Bools:
        """Mark the failures: by `event`, or by a column of words such as F and S. Without one, every row is."""
        if self.find("event"):
            return self._cells("flags", "event")
        for name in filter(None, map(self.find, _WORDED_NAMES)):
            words = self.words(name)
            # Letters such as C and S could be a type's name, but not beside the word for a failure.
            if words & FAILED_WORDS and words <= FAILED_WORDS | SUSPENDED_WORDS:
                return self._cells("flags", name)
        # Tools disagree on whether such a column's 1 is the failure, and either guess could be silently wrong.
        if alike := next(filter(_FLAG_NAMES.search, self.source.header), None):
            raise InputError(
                f'{self.source.name} has "{alike}" but no column "event". Add one: 1 for a failure, else 0.'
            )
        return np.ones(len(self), np.bool_)

    def factor(self, name: str) -> NDArray[Any]:
        """Read a column of numbers, or else of labels, with one spelling for each throughout the table."""
        cells = self._cells("factors", name)
        if cells.dtype.kind == "f":
            return cells
        names, codes = Frame(self.source, np.arange(len(self.source)), self._read, self._used).labels(name)
        return np.array(names)[codes[self.rows]]

    @property
    def count_column(self) -> str | None:
        """The column that says how many each row stands for."""
        return self.find(*_COUNT_NAMES)

    def counts(self) -> Floats:
        """Read the column `count`, or 1 for each row where there is none."""
        if not (name := self.count_column):
            return np.ones(len(self))
        count = self.numbers(name)
        self.refuse((count < 0) | (count != np.floor(count)), "count must be a whole number, 0 or more")
        self.refuse(count > _MOST_COUNTED, f"count is above the limit of {_MOST_COUNTED:,}")
        return count

    def labels(self, name: str, *, may_be_empty: bool = False) -> tuple[list[str], Ints]:
        """List the column's distinct names in order of appearance, and each row's number among them."""
        cells = self._cells("texts", name).tolist()
        spellings: dict[str, str] = {}
        keys = {cell: name_key(cell) for cell in dict.fromkeys(cells)}
        for cell, key in keys.items():
            spellings.setdefault(key, cell)
        numbers = {key: number for number, key in enumerate(spellings)}
        codes = np.array([numbers[keys[cell]] for cell in cells], dtype=np.int64)
        if not may_be_empty:
            self.refuse(codes == numbers.get("", -1), f'"{name}" is empty. Fill it in on every row')
        return list(spellings.values()), codes

    def groups(self, name: str) -> dict[str, Self]:
        """Split the rows by the names in a column."""
        names, codes = self.labels(name)
        parts = np.split(self.rows[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1])
        return {label: replace(self, rows=rows) for label, rows in zip(names, parts, strict=True)}

    def refuse(self, wrong: Bools, why: str, order: Ints | None = None) -> None:
        """Raise an error that names the first wrong row, if any. `order` gives the rows that `wrong` stands for."""
        rows = np.flatnonzero(wrong) if order is None else order[wrong]
        if len(rows):
            more = f" The same goes for {len(rows) - 1:,} more." if len(rows) > 1 else ""
            raise InputError(f"{self.source.place(int(self.rows[rows.min()]))}: {why}.{more}")

    def _cells(self, kind: str, name: str, *arguments: float) -> NDArray[Any]:
        key = kind, self.column(name)
        self._used.add(key[1])
        if key not in self._read:
            self._read[key] = np.asarray(
                getattr(self.source, kind)(key[1], *arguments), dtype=object if kind == "texts" else None
            )
        return self._read[key][self.rows]
