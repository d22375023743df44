"""A rate that wanders: a gamma-Poisson level that forgets toward the record's mean m.

With A(t) the failures so far, each faded by exp(−age / τ), the rate is m · (k + A) / (k + m·τ). Each memory τ
is one hypothesis, scored by how well it predicted every failure from those before it.
"""

from dataclasses import dataclass

import numpy as np

from wearwatch.arrays import Floats, Ints, offsets_of, pick, ratio, segment_reduce, segment_sum
from wearwatch.engine.records import Records

_MEMORY_HOURS = np.array([14.0, 45.0, 135.0, 400.0]) * 24
_MEMORY_GAPS = np.array([15.0, 50.0, 150.0, 500.0])
"""Where failures are very frequent, a memory is this many mean gaps."""
_PULL = 1.0
"""k: the mean counts as much as this many independent failures."""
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

    def last_below(self, records: Records, lift: Floats) -> Floats:
        """The age at the last failure before which the lift was under this one, or else the record's entry."""
        ages = (self.row_lift < lift[records.owner]) * records.age
        last = np.stack([segment_reduce(np.maximum, age, records.offsets, 0.0) for age in ages], axis=1)
        return np.maximum(last, records.entry[:, None])


def fit_drift(records: Records, dispersion: Floats) -> Drift:
    """Run every memory over every record."""
    n, exposure, owner = records.failures, np.maximum(records.exposure, 1e-9), records.owner
    mean = np.maximum(n, 0.5) / exposure
    memory = np.minimum(_MEMORY_HOURS, _MEMORY_GAPS / mean[:, None])
    pull, usual = _PULL * dispersion[:, None], mean[:, None] * memory
    last, filled = records.offsets[1:] - 1, np.diff(records.offsets) > 0
    # A failure's own burst says nothing about the level.
    echo = ((dispersion - 1) / 2)[owner]

    faded, gain, row_lift = np.empty_like(memory), np.empty_like(memory), np.empty((len(WEIGHTS), len(owner)))
    for column, tau in enumerate(memory.T):
        before, after = _fade(records, tau, usual[:, column])
        since_last = exposure - pick(records.watched, last, filled, 0.0)
        faded[:, column] = pick(after, last, filled, usual[:, column]) * np.exp(-since_last / tau)
        lift = (pull[owner, 0] + np.maximum(before - echo, 0)) / (pull[:, 0] + usual[:, column])[owner]
        gain[:, column], row_lift[column] = segment_sum(records.count * np.log(lift), records.offsets), lift
    trust = usual / (pull + usual)
    gain -= trust * (usual - faded)
    lift = (pull + faded) / (pull + usual)
    return Drift(gain / dispersion[:, None], lift, (pull + faded) / dispersion[:, None], memory / (1 - trust), row_lift)


def _fade(records: Records, tau: Floats, initial: Floats) -> tuple[Floats, Floats]:
    """A(t) just before each row begins and just after it ends, by one running log-sum over all records."""
    owner, sizes = records.owner, np.diff(records.offsets)
    first: Ints = records.offsets[:-1][sizes > 0]
    time, added = records.watched / tau[owner], records.count.copy()
    tally = np.flatnonzero(records.is_tally)
    width = (records.age[tally] - records.since[tally]) / tau[owner[tally]]
    added[tally] *= ratio(-np.expm1(-width), width, 1)
    carried = initial[sizes > 0] * np.exp(-time[first])
    added[first] += carried
    # Records are laid end to end, so far apart that nothing is carried from one to the next.
    time += offsets_of(np.ceil(records.exposure / tau).astype(np.int64) + 64)[owner]
    after = np.exp(np.logaddexp.accumulate(np.log(np.maximum(added, 1e-18)) + time) - time)
    before = np.maximum(after - added, 0)
    before[first] = carried
    previous = np.where(np.isin(tally, first), initial[owner[tally]], after[tally - 1])
    gap = np.where(np.isin(tally, first), 0, time[tally] - width - time[tally - 1])
    before[tally] = previous * np.exp(-np.maximum(gap, 0))
    return before, after
