"""Events to columns, and several sets of columns into one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, count
from operator import attrgetter
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from wearwatch.model.eventlog import NONE
from wearwatch.model.events import Event, name_key
from wearwatch.support.arrays import Bools, Ints

TEXTS = ("asset", "component", "order", "mode", "cause", "owner")
_FIELDS = Event.__struct_fields__
_CODES = (*TEXTS, "factors")
_NUMBERS = {
    "time": "<f8",
    "kind": "<i1",
    "severity": "<f8",
    "renewed": "?",
    "downtime_hours": "<f8",
    "labour_hours": "<f8",
    "cost": "<f8",
    "count": "<i8",
    "since": "<f8",
    "meter_hours": "<f8",
    "meter": "<f8",
}
TYPES = {"record": "<i8", "key": "<i8", **_NUMBERS, **dict.fromkeys(_CODES, "<i4")}

_factors_text = msgspec.json.Encoder(order="sorted").encode


@dataclass(frozen=True)
class Columns:
    """The columns of `EventLog`, and `record`. A column that is the same throughout may have one element."""

    size: int
    arrays: dict[str, NDArray[Any]]
    texts: dict[str, list[str]]
    """For each column of codes, what they stand for. Factors are JSON."""

    def __getitem__(self, name: str) -> NDArray[Any]:
        return np.broadcast_to(self.arrays[name], self.size)

    def of_assets(self, keys: frozenset[str]) -> Bools:
        """Flag the rows of the assets with these `name_key`s."""
        names = self.texts["asset"]
        wanted = np.fromiter(map(keys.__contains__, map(name_key, names)), np.bool_, len(names))
        return wanted.take(self["asset"])

    def take(self, rows: Ints) -> "Columns":
        """Select these rows, with only the texts that they use."""
        arrays = {
            name: values[rows] if len(values) > 1 else values[: len(rows)] for name, values in self.arrays.items()
        }
        texts = {}
        for name, known in self.texts.items():
            used = np.zeros(len(known) + 1, np.bool_)
            used[arrays[name]] = True
            texts[name] = [known[code] for code in np.flatnonzero(used[:-1]).tolist()]
            arrays[name] = recode(arrays[name], np.cumsum(used[:-1]) - 1)
        return Columns(len(rows), arrays, texts)


def columns_of(events: Sequence[Event], records: Sequence[int]) -> Columns:
    """Turn events into columns. `records` are the numbers of the records that they come from."""
    flat = list(chain.from_iterable(map(msgspec.structs.astuple, events)))
    fields = {name: flat[place :: len(_FIELDS)] for place, name in enumerate(_FIELDS)}
    arrays = {"record": np.array(records, TYPES["record"]), "key": _keys(fields["source"], fields["id"])}
    for name, dtype in _NUMBERS.items():
        arrays[name] = np.array(_shortened(fields[name]), dtype)
    fields["factors"] = [_factors_text(one).decode() if one else None for one in _shortened(fields["factors"])]
    texts = {}
    for name in _CODES:
        values = _shortened(fields[name])
        texts[name] = [text for text in dict.fromkeys(values) if text is not None]
        codes: dict[str | None, int] = {None: NONE, **dict(zip(texts[name], count()))}
        arrays[name] = np.fromiter(map(codes.__getitem__, values), TYPES[name], len(values))
    return Columns(len(events), arrays, texts)


def _shortened(values: list[Any]) -> list[Any]:
    return values[:1] if values[0] == values[-1] and values.count(values[0]) == len(values) else values


def _keys(sources: list[str], ids: list[str]) -> Ints:
    seeds = map({source: xxh3_64_intdigest(source.encode()) for source in set(sources)}.__getitem__, sources)
    return np.fromiter(map(xxh3_64_intdigest, map(str.encode, ids), seeds), "<u8", len(ids)).view(TYPES["key"])


def recode(codes: NDArray[Any], new: Sequence[int] | Ints) -> Ints:
    """Replace each code by `new[code]`; `NONE` stays."""
    return np.append(new, NONE).astype(codes.dtype).take(codes)


class _Codes(dict[str, int]):
    def __missing__(self, text: str) -> int:
        self[text] = code = len(self)
        return code


def join(parts: Iterable[Columns], room: int) -> Columns:
    """Concatenate the parts, which have at most `room` rows. Only one part is in memory at a time."""
    arrays = {name: np.empty(0, dtype) for name, dtype in TYPES.items()}
    codes = {name: _Codes() for name in _CODES}
    size = 0
    for part in filter(attrgetter("size"), parts):
        for name, values in part.arrays.items():
            if name in codes:
                values = recode(values, list(map(codes[name].__getitem__, part.texts[name])))
            arrays[name] = _appended(arrays[name], values, size, part.size, room)
        size += part.size
    arrays = {name: values[:size] for name, values in arrays.items()}
    return Columns(size, arrays, {name: list(known) for name, known in codes.items()})


def _appended(column: NDArray[Any], values: NDArray[Any], start: int, size: int, room: int) -> NDArray[Any]:
    """Append values to a column, which stays one element for as long as all its values are equal."""
    if len(column) <= 1:
        if len(values) == 1 and (start == 0 or column.tobytes() == values.tobytes()):
            return values
        column, uniform = np.empty(room, column.dtype), column
        column[:start] = uniform
    column[start : start + size] = values
    return column
