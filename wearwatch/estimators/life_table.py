"""A table of lives, read into arrays."""

from dataclasses import dataclass

import numpy as np

from wearwatch.errors import InputError
from wearwatch.estimators.frame import Frame
from wearwatch.model.events import name_key
from wearwatch.support.arrays import Bools, Floats, Ints

_MOST_LIVES = 10_000_000


@dataclass(frozen=True)
class LifeTable:
    """The lives in the table's order, each as often as its `count`."""

    rows: Ints
    """The row of each life."""
    time: Floats
    failed: Bools


def read_lives(frame: Frame, mode: str | None = None) -> LifeTable:
    """Read `time,event`. Given a `mode`, failures of any other are suspensions."""
    time, failed, count = frame.numbers("time"), frame.events(), frame.counts()
    frame.refuse(time < 0, "a life can't be negative. Correct its time, or leave the row out")
    frame.refuse(
        failed & (time == 0), "a life that ends in failure must be above 0. Give a finer time, or leave it out"
    )
    if count.sum() > _MOST_LIVES:
        raise InputError(f"{frame.source.name} counts {count.sum():,.0f} lives, and the limit is {_MOST_LIVES:,}.")
    if mode is not None:
        failed = failed & _in_mode(frame, mode)
    rows = np.repeat(np.arange(len(frame)), count.astype(np.int64))
    return LifeTable(rows, time[rows], failed[rows])


def _in_mode(frame: Frame, mode: str) -> Bools:
    names, codes = frame.labels("mode", may_be_empty=True)
    everywhere = Frame.of(frame.source).labels("mode", may_be_empty=True)[0]
    if name_key(mode) not in map(name_key, everywhere):
        raise InputError(f'No row has the mode "{mode}". The modes are: {", ".join(filter(None, everywhere))}.')
    return np.array([name_key(name) == name_key(mode) for name in names])[codes]
