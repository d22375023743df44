"""How long a record had been watched by a given age."""

import numpy as np

from wearwatch.arrays import Floats, Ints, segment_search
from wearwatch.engine.records import Records


def watched_until(records: Records, owner: Ints, age: Floats) -> Floats:
    """The watched time of the record `owner` below `age`, for each pair. Overlapping windows add up."""
    watched = np.clip(age - records.entry[owner], 0.0, records.exposure[owner])
    several = np.flatnonzero((np.diff(records.window_offsets) > 1)[owner])
    if len(several):
        owner, age = owner[several], age[several]
        watched[several] = _time_past(records, records.opens, owner, age) - _time_past(
            records, records.closes, owner, age
        )
    return watched


def _time_past(records: Records, marks: Floats, owner: Ints, age: Floats) -> Floats:
    """The sum of `age` − mark over the record's marks, one for each window, that lie below `age`."""
    offsets = records.window_offsets
    marks = marks[np.lexsort((marks, records.window_owner))]
    # One running sum serves the whole batch, so each record adds to it in units of its own length.
    unit = np.where(records.end > 0, records.end, 1.0)
    running = np.concatenate(([0.0], np.cumsum(marks / unit[records.window_owner])))
    first, past = offsets[owner], segment_search(marks, offsets, owner, age)
    return np.asarray((past - first) * age - (running[past] - running[first]) * unit[owner])
