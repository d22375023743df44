"""When the log of failures begins, where other files reach further back."""

import numpy as np

from wearwatch.model.events import Kind
from wearwatch.store.database import Database
from wearwatch.support.arrays import Bools, Floats, Ints

_ROUTINE = (Kind.REPLACEMENT, Kind.STOP, Kind.RESTORED, Kind.METER)


def only_other_files_before_failures(db: Database, time: Floats, kind: Ints, record: Ints) -> bool:
    """Tell whether all before the first failure is routine work from files other than that failure's."""
    failed: Bools = kind == Kind.FAILURE
    if not failed.any() or db.value("SELECT count(*) FROM origins WHERE channel = 'file'") < 2:
        return False
    first = np.flatnonzero(failed)[np.argmin(time[failed])]
    earlier = time < time[first]
    if not earlier.any() or not np.isin(kind[earlier], _ROUTINE).all():
        return False
    origins = "SELECT origin FROM records WHERE number IN (SELECT value FROM json_each(?))"
    own = "SELECT origin FROM records WHERE number = ?"
    return not db.value(
        f"SELECT count(*) FROM origins WHERE origin IN ({origins}) AND (channel != 'file' OR origin = ({own}))",
        (str(record[earlier].tolist()), int(record[first])),
    )
