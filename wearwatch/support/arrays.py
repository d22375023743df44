"""Array types, and sums over flat arrays that are cut into segments by offsets.

Segment `i` of `values` is `values[offsets[i]:offsets[i + 1]]`. A segment may be empty.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def offsets_of(sizes: Ints) -> Ints:
    """Compute the offsets of segments with these sizes."""
    return np.concatenate(([0], np.cumsum(sizes, dtype=np.int64)))


def owners(offsets: Ints) -> Ints:
    """Return the segment of each element."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """Concatenate `arange(start, start + size)` for each pair."""
    offsets = offsets_of(sizes)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], sizes)


def segment_reduce(operation: np.ufunc, values: NDArray[Any], offsets: Ints, empty: float) -> Floats:
    """Reduce each segment along the first axis; an empty segment gives `empty`."""
    result = np.full((len(offsets) - 1, *values.shape[1:]), empty, dtype=np.float64)
    filled = offsets[1:] > offsets[:-1]
    if filled.any():
        result[filled] = operation.reduceat(values[: offsets[-1]], offsets[:-1][filled], axis=0, dtype=np.float64)
    return result


def segment_sum(values: NDArray[Any], offsets: Ints) -> Floats:
    """Sum each segment."""
    return segment_reduce(np.add, values, offsets, 0.0)


def segment_search(values: Floats, offsets: Ints, segment: Ints, wanted: Floats, *, inclusive: bool = True) -> Ints:
    """Find, for each query, the flat index just past the values up to `wanted` in its sorted `segment`."""
    low, high = offsets[segment].astype(np.int64), offsets[segment + 1].astype(np.int64)
    for _ in range(int((high - low).max(initial=0)).bit_length()):
        middle = (low + high) >> 1
        probe = values[np.minimum(middle, len(values) - 1)]
        right = (low < high) & ((probe <= wanted) if inclusive else (probe < wanted))
        low, high = np.where(right, middle + 1, low), np.where(right, high, middle)
    return low


def offsets_by(owner: Ints, segments: int) -> Ints:
    """Compute the offsets of elements that are sorted by their segment."""
    return offsets_of(np.bincount(owner, minlength=segments))


def run_starts(*keys: NDArray[Any]) -> Bools:
    """Flag each element that differs from the one before it in any key."""
    starts = np.zeros(len(keys[0]), dtype=np.bool_)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def run_offsets(starts: Bools) -> Ints:
    """Compute the offsets of the runs that begin where `starts` is true."""
    return np.append(np.flatnonzero(starts), len(starts))


def segment_cumsum(values: NDArray[Any], offsets: Ints) -> Floats:
    """Compute the running sum within each segment."""
    total = np.concatenate(([0.0], np.cumsum(values, dtype=np.float64)))
    running: Floats = total[1:] - np.repeat(total[offsets[:-1]], np.diff(offsets))
    return running


def segment_cummax(values: Floats, owner: Ints) -> Floats:
    """Compute the running maximum within each segment. Complex numbers compare by their real part first."""
    pairs = np.empty(len(values), dtype=np.complex128)
    pairs.real, pairs.imag = owner, values
    return np.maximum.accumulate(pairs).imag.copy()


def pick(values: NDArray[Any], index: Ints, found: Bools, otherwise: Any) -> NDArray[Any]:
    """Take `values[index]` where `found`, and `otherwise` elsewhere; there the index may be out of range."""
    if not len(values):
        return np.array(np.broadcast_to(otherwise, index.shape))
    return np.where(found, values.take(index, mode="clip"), otherwise)


def ratio(top: Floats | float, bottom: Floats | Ints, otherwise: float = np.nan) -> Floats:
    """Divide `top` by `bottom` where that is positive."""
    result = np.full(np.broadcast_shapes(np.shape(top), bottom.shape), otherwise, dtype=np.float64)
    with np.errstate(over="ignore", invalid="ignore"):
        np.divide(top, bottom, out=result, where=bottom > 0)
    return result


def first_known(*choices: Floats | float) -> Floats:
    """Take, for each element, the first choice that is not NaN."""
    result = np.asarray(choices[0])
    for choice in choices[1:]:
        result = np.where(np.isnan(result), choice, result)
    return result


def sum_by(owner: Ints, values: Floats | Ints | Bools, size: int = 0) -> Floats:
    """Sum the values of each owner."""
    return np.bincount(owner, values, size).astype(np.float64)
