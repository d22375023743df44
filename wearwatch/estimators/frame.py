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

_MOST_COUNTED = 10**9
_FLAG_NAMES = re.compile(r"censor|suspen|status|state|event|^fail(ed|ure)?$", re.IGNORECASE)


@runtime_checkable
class Columns(Protocol):
    """A table that reads its own cells. A cell that isn't what was asked for raises an error that names its row."""

    @property
    def name(self) -> str: ...
    @property
    def header(self) -> Sequence[str]: ...
    def __len__(self) -> int: ...
    def numbers(self, name: str, /) -> Sequence[float] | Floats: ...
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

    def numbers(self, name: str) -> Floats:
        cells = self._cells[name]
        if cells.dtype.kind in "mMc":
            raise InputError(f'"{name}" holds {cells.dtype}. Give plain numbers in one unit, such as days.')
        numbers = cells.astype(np.float64) if cells.dtype.kind in "biuf" else np.array([*map(_number, cells)])
        self._refuse(name, ~np.isfinite(numbers), "is not a finite number")
        return numbers

    def flags(self, name: str) -> Bools:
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

    @classmethod
    def of(cls, data: "Data | Frame", event: ArrayLike | None = None) -> "Frame":
        """A table as it is, or an array of times with its `event` flags."""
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
        """The table's own spelling of the first of these columns that it has."""
        return ColumnIndex(self.source.header).find(*names)

    def column(self, name: str) -> str:
        """The table's own spelling of a column that it must have."""
        found = self.find(name)
        if found is None:
            raise InputError(f'{self.source.name} has no column "{name}". It has: {", ".join(self.source.header)}.')
        return found

    def numbers(self, name: str) -> Floats:
        """A column of finite numbers."""
        return self._cells("numbers", name)

    def events(self) -> Bools:
        """Whether each row is a failure: the column `event`, or every row where there is nothing like it."""
        if self.find("event"):
            return self._cells("flags", "event")
        # Tools disagree on whether such a column's 1 is the failure, and either guess could be silently wrong.
        if alike := next(filter(_FLAG_NAMES.search, self.source.header), None):
            raise InputError(
                f'{self.source.name} has "{alike}" but no column "event". Add one: 1 for a failure, else 0.'
            )
        return np.ones(len(self), np.bool_)

    def factor(self, name: str) -> NDArray[Any]:
        """A column of numbers, or else of labels, with one spelling for each throughout the table."""
        cells = self._cells("factors", name)
        if cells.dtype.kind == "f":
            return cells
        names, codes = Frame(self.source, np.arange(len(self.source)), self._read).labels(name)
        return np.array(names)[codes[self.rows]]

    def counts(self) -> Floats:
        """The column `count`, or 1 for each row where there is none."""
        if not self.find("count"):
            return np.ones(len(self))
        count = self.numbers("count")
        self.refuse((count < 0) | (count != np.floor(count)), "count must be a whole number, 0 or more")
        self.refuse(count > _MOST_COUNTED, f"count is above the limit of {_MOST_COUNTED:,}")
        return count

    def labels(self, name: str, *, may_be_empty: bool = False) -> tuple[list[str], Ints]:
        """The column's distinct names in order of appearance, and each row's number among them."""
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
        """The rows of each name in a column."""
        names, codes = self.labels(name)
        parts = np.split(self.rows[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1])
        return {label: replace(self, rows=rows) for label, rows in zip(names, parts, strict=True)}

    def refuse(self, wrong: Bools, why: str, order: Ints | None = None) -> None:
        """Raise an error that names the first wrong row, if any. `order` gives the rows that `wrong` stands for."""
        rows = np.flatnonzero(wrong) if order is None else order[wrong]
        if len(rows):
            more = f" The same goes for {len(rows) - 1:,} more." if len(rows) > 1 else ""
            raise InputError(f"{self.source.place(int(self.rows[rows.min()]))}: {why}.{more}")

    def _cells(self, kind: str, name: str) -> NDArray[Any]:
        key = kind, self.column(name)
        if key not in self._read:
            self._read[key] = np.asarray(getattr(self.source, kind)(key[1]), dtype=object if kind == "texts" else None)
        return self._read[key][self.rows]
