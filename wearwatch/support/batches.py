"""Picking from and cutting up batches that are flat arrays with offsets."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from wearwatch.support.arrays import Bools, Floats, Ints, offsets_of, ranges

Result = TypeVar("Result")


def spread(values: Floats, offsets: Ints) -> Floats:
    """Repeat each segment's value once for each of its elements."""
    return np.repeat(values, np.diff(offsets))


def take_segments(offsets: Ints, index: Ints) -> tuple[Ints, Ints]:
    """Select these segments, and return their offsets and the flat index of their elements."""
    sizes = np.diff(offsets)[index]
    return offsets_of(sizes), ranges(offsets[index], sizes)


def keep_elements(offsets: Ints, kept: Bools) -> tuple[Ints, Ints]:
    """Drop all but the `kept` elements, and return the new offsets and the flat index of those kept."""
    rows = np.flatnonzero(kept)
    return np.searchsorted(rows, offsets), rows


def blocks(sizes: Ints, elements: int) -> Iterator[slice]:
    """Cut a batch into runs of whole segments with about this many elements each. An empty batch is one empty run."""
    block = (np.cumsum(sizes) - sizes) // elements
    cuts = [0, *(np.flatnonzero(np.diff(block)) + 1).tolist(), len(sizes)]
    return (slice(start, stop) for start, stop in pairwise(cuts))


def joined(parts: Sequence[Result]) -> Result:
    """Concatenate the results of consecutive blocks. A result is an array, or a tuple or dataclass of results.

    A dataclass's field whose name ends in `offsets` goes on where that of the block before ended.
    """
    first: Any = parts[0]
    whole: Any
    if len(parts) == 1:
        whole = first
    elif isinstance(first, tuple):
        whole = tuple(joined(column) for column in zip(*parts, strict=True))
    elif is_dataclass(first):
        kind: Any = type(first)
        whole = kind(*(_joined_field(field.name, parts) for field in fields(first)))
    else:
        whole = np.concatenate([np.asarray(part) for part in parts])
    result: Result = whole
    return result


def taken(result: Result, rows: Ints) -> Result:
    """Pick these rows of an array, or of every array in a tuple or dataclass."""
    whole: Any = result
    if isinstance(whole, tuple):
        whole = tuple(taken(column, rows) for column in whole)
    elif is_dataclass(whole):
        kind: Any = type(whole)
        whole = kind(*(taken(getattr(whole, field.name), rows) for field in fields(whole)))
    else:
        whole = whole[rows]
    picked: Result = whole
    return picked


def _joined_field(name: str, parts: Sequence[object]) -> object:
    values = [getattr(part, name) for part in parts]
    return offsets_of(joined([np.diff(one) for one in values])) if name.endswith("offsets") else joined(values)
