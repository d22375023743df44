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
    """Offsets of segments with these sizes."""
    return np.concatenate(([0], np.cumsum(sizes, dtype=np.int64)))


def owners(offsets: Ints) -> Ints:
    """The segment of each element."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """`arange(start, start + size)` for each pair, joined."""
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
    """The sum of each segment."""
    return segment_reduce(np.add, values, offsets, 0.0)


def segment_search(values: Floats, offsets: Ints, segment: Ints, wanted: Floats, *, inclusive: bool = True) -> Ints:
    """For each query, the flat index just past the values up to `wanted` in its sorted `segment`."""
    low, high = offsets[segment].astype(np.int64), offsets[segment + 1].astype(np.int64)
    for _ in range(int((high - low).max(initial=0)).bit_length()):
        middle = (low + high) >> 1
        probe = values[np.minimum(middle, len(values) - 1)]
        right = (low < high) & ((probe <= wanted) if inclusive else (probe < wanted))
        low, high = np.where(right, middle + 1, low), np.where(right, high, middle)
    return low
