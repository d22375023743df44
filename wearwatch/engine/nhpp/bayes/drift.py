"""A rate that wanders: a gamma-Poisson level that forgets toward the record's mean m.

With A(t) the failures so far, each faded by exp(−age / τ), the rate is m · (k + A) / (k + m·τ). Each memory τ
is one hypothesis, scored by how well it predicted every failure from those before it.
"""

from dataclasses import dataclass

import numpy as np

from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.support.arrays import Floats, pick, ratio, segment_reduce, segment_sum

_MEMORY_HOURS = np.array([14.0, 45.0, 135.0, 400.0]) * 24
_MEMORY_GAPS = np.array([15.0, 50.0, 150.0, 500.0])
"""Where failures are very frequent, a memory is this many mean gaps."""
_PULL = 1.0
"""k: the mean counts as much as this many independent failures."""
_FORGOTTEN = 1e-16
WEIGHTS = np.array([0.15, 0.25, 0.3, 0.3])


@dataclass(frozen=True)
class Drift:
    """One row for each record and one column for each memory."""

    log_gain: Floats
    """The log likelihood, less that of the constant rate."""
    lift: Floats
    """The rate at the record's end over its mean."""
    weight: Floats
    """How many independent failures the lift rests on."""
    settling: Floats
    """The hours over which the lift is expected to fade by a factor of e."""
    row_lift: Floats
    """The lift just before each row of the records; here the memories are the first axis."""

    def last_below(self, histories: FailureHistories, lift: Floats) -> Floats:
        """The age at the last failure before which the lift was under this one, or else the record's entry."""
        ages = (self.row_lift < lift[histories.owner]) * histories.age
        last = np.stack([segment_reduce(np.maximum, age, histories.offsets, 0.0) for age in ages], axis=1)
        return np.maximum(last, histories.entry[:, None])


def fit_drift(histories: FailureHistories, dispersion: Floats) -> Drift:
    """Run every memory over every record."""
    n, exposure, owner = histories.failures, np.maximum(histories.exposure, 1e-9), histories.owner
    mean = np.maximum(n, 0.5) / exposure
    memory = np.minimum(_MEMORY_HOURS, _MEMORY_GAPS / mean[:, None])
    pull, usual = _PULL * dispersion[:, None], mean[:, None] * memory
    last, filled = histories.offsets[1:] - 1, np.diff(histories.offsets) > 0
    gaps = np.diff(histories.watched, prepend=0)
    gaps[histories.offsets[:-1][filled]] = histories.watched[histories.offsets[:-1][filled]]
    # A failure's own burst says nothing about the level.
    echo = ((dispersion - 1) / 2)[owner]

    faded, gain, row_lift = np.empty_like(memory), np.empty_like(memory), np.empty((len(WEIGHTS), len(owner)))
    for column, tau in enumerate(memory.T):
        before, after = _fade(histories, gaps, tau, usual[:, column])
        since_last = exposure - pick(histories.watched, last, filled, 0.0)
        faded[:, column] = pick(after, last, filled, usual[:, column]) * np.exp(-since_last / tau)
        lift = (pull[owner, 0] + np.maximum(before - echo, 0)) / (pull[:, 0] + usual[:, column])[owner]
        gain[:, column], row_lift[column] = segment_sum(histories.count * np.log(lift), histories.offsets), lift
    trust = usual / (pull + usual)
    gain -= trust * (usual - faded)
    lift = (pull + faded) / (pull + usual)
    return Drift(gain / dispersion[:, None], lift, (pull + faded) / dispersion[:, None], memory / (1 - trust), row_lift)


def _fade(histories: FailureHistories, gaps: Floats, tau: Floats, initial: Floats) -> tuple[Floats, Floats]:
    """A(t) just before each row begins, and just after it ends. `gaps` run from one row's end to the next's."""
    sizes, owner = np.diff(histories.offsets), histories.owner
    first, tally = histories.offsets[:-1][sizes > 0], np.flatnonzero(histories.is_tally)
    speed = (-1 / tau)[owner]
    fading, after = np.exp(gaps * speed), histories.count.copy()
    width = (histories.since[tally] - histories.age[tally]) * speed[tally]
    after[tally] *= ratio(-np.expm1(-width), width, 1)
    after[first] += initial[sizes > 0] * fading[first]

    # A running sum by doubling: after each pass, a row holds the faded failures of twice as many before it.
    carried, reach = fading.copy(), 1
    carried[first] = 0
    while carried.max(initial=0) > _FORGOTTEN:
        after[reach:] += carried[reach:] * after[:-reach]
        carried[reach:] *= carried[:-reach]
        reach *= 2

    before = np.roll(after, 1)
    before[first] = initial[sizes > 0]
    fading[tally] = np.exp(np.minimum(gaps[tally] * speed[tally] + width, 0))
    return before * fading, after
