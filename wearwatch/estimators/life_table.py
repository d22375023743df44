"""A table of lives, read into arrays."""

from dataclasses import dataclass

import numpy as np

from wearwatch.engine.life.sample import Sample
from wearwatch.errors import InputError
from wearwatch.estimators.frame import Frame
from wearwatch.model.events import name_key
from wearwatch.support.arrays import Bools, Floats, Ints

_MOST_LIVES = 10_000_000
ENTRY_NAMES = ("entry", "entry age", "entry time", "left truncation", "tl")
WEIGHT_NAMES = ("weights", "weight")
_BOUND_NAMES = (("left", "right"), ("lower", "upper"), ("lower bound", "upper bound"), ("xl", "xr"))


@dataclass(frozen=True)
class LifeTable:
    """The lives in the table's order, each as often as its `count` or its whole-numbered weight."""

    rows: Ints
    """The row of each life."""
    sample: Sample

    def need_ranks(self) -> None:
        """Refuse lives that rank regression can't put in order."""
        if not self.sample.rankable or self.sample.shorter.any():
            raise InputError(
                "Rank regression takes no entry ages, intervals or fractional weights. Use the method mle."
            )


def read_lives(frame: Frame, mode: str | None = None) -> LifeTable:
    """Read `time,event` or `left,right`, with `entry`, `count` and `weights`.

    Given a `mode`, failures of any other are suspensions.
    """
    bounds = None if frame.find("time") else next((pair for pair in _BOUND_NAMES if all(map(frame.find, pair))), None)
    time, failed, left = _between(frame, *bounds) if bounds else _exact(frame)
    entry = frame.numbers(name, 0.0) if (name := frame.find(*ENTRY_NAMES)) else np.zeros(len(frame))
    frame.refuse(entry < 0, "entry is the age from which the life was watched, so it can't be negative")
    frame.refuse((entry > time) | ((left < entry) & (left > 0)), "this life ends before its entry. Both are ages")
    frame.refuse((left < time) & (entry == time), "this life failed before its entry. Both are ages")
    count = frame.counts()
    weight: Floats = np.ones(len(frame))
    if name := frame.find(*WEIGHT_NAMES):
        weight = frame.numbers(name)
        frame.refuse(weight < 0, f"{name} is the number of lives that the row stands for, so it can't be negative")
        if (weight == np.floor(weight)).all() and weight @ count <= _MOST_LIVES:
            count, weight = count * weight, np.ones(len(frame))
    if count.sum() > _MOST_LIVES:
        raise InputError(f"{frame.source.name} counts {count.sum():,.0f} lives, and the limit is {_MOST_LIVES:,}.")
    sample = Sample.whole(time, failed, left < time, left=left, entry=entry, weight=weight)
    if mode is not None:
        sample = sample.ended_by(_in_mode(frame, mode))
    rows = np.repeat(np.arange(len(frame)), (count * (weight > 0)).astype(np.int64))
    return LifeTable(rows, sample.take(rows))


def _exact(frame: Frame) -> tuple[Floats, Bools, Floats]:
    time, failed = frame.numbers("time"), frame.events()
    _refuse_impossible(frame, time, failed)
    return time, failed, time


def _between(frame: Frame, lower: str, upper: str) -> tuple[Floats, Bools, Floats]:
    """Read failures in (left, right]. Without a right the part was still sound; equal bounds are an exact age."""
    left, right = frame.numbers(lower, 0.0), frame.numbers(upper, np.inf)
    frame.refuse(right < left, f"{upper} is below {lower}. Swap them, or leave {upper} empty for a sound part")
    failed = np.isfinite(right)
    if frame.find("event"):
        suspended = ~frame.events()
        frame.refuse(suspended & failed & (right > left), f"a suspension has no {upper}. Leave it empty")
        frame.refuse(~suspended & ~failed, f"a failure needs its {upper}, the age by which it was found")
        failed &= ~suspended
    time = np.where(failed, right, left)
    _refuse_impossible(frame, np.where(left < 0, left, time), failed)
    return time, failed, left


def _refuse_impossible(frame: Frame, time: Floats, failed: Bools) -> None:
    frame.refuse(time < 0, "a life can't be negative. Correct its time, or leave the row out")
    frame.refuse(
        failed & (time == 0), "a life that ends in failure must be above 0. Give a finer time, or leave it out"
    )


def _in_mode(frame: Frame, mode: str) -> Bools:
    names, codes = frame.labels("mode", may_be_empty=True)
    everywhere = Frame.of(frame.source).labels("mode", may_be_empty=True)[0]
    if name_key(mode) not in map(name_key, everywhere):
        raise InputError(f'No row has the mode "{mode}". The modes are: {", ".join(filter(None, everywhere))}.')
    return np.array([name_key(name) == name_key(mode) for name in names])[codes]
