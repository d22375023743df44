"""Nelson's mean cumulative function of a fleet's failures or costs, with the variance of Lawless and Nadeau (1995).

    M(t) = Σ over ages s ≤ t of d(s) / Y(s),    Var M(t) = Σ over systems i of (Σ (dᵢ(s) − d(s) / Y(s)) / Y(s))²

Y(s) systems are watched at the age s, and dᵢ(s) is what system i then adds. No model of the failures is assumed.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.support.arrays import (
    Floats,
    Ints,
    offsets_by,
    owners,
    pick,
    ratio,
    run_offsets,
    run_starts,
    segment_cumsum,
    segment_search,
    segment_sum,
)


@dataclass(frozen=True)
class MeanCumulative:
    """Fleet `f` has the steps `offsets[f]:offsets[f + 1]`, one at each age of failure."""

    offsets: Ints
    age: Floats
    mean: Floats
    se: Floats
    """NaN for a fleet of one."""
    watched: Ints
    """The systems that are watched at that age."""

    def band(self, confidence: float) -> tuple[Floats, Floats]:
        """Bound the mean at each age. The bounds are normal in its logarithm, so they stay above 0."""
        reach = NormalDist().inv_cdf((1 + confidence) / 2) * self.se
        factor, positive = np.exp(np.minimum(ratio(reach, self.mean, 0), 50)), self.mean > 0
        return np.where(positive, self.mean / factor, self.mean - reach), np.where(
            positive, self.mean * factor, self.mean + reach
        )


def mean_cumulative(systems: FailureHistories, fleets: Ints, amount: Floats | None = None) -> MeanCumulative:
    """Estimate the function of each fleet, given as offsets into the systems, of counts or of each row's `amount`.

    A system is watched from its entry to its end, and a tally counts at its end.
    """
    fleet_of, count = owners(fleets), len(fleets) - 1
    first = run_starts(systems.owner, systems.age)
    added = segment_sum(systems.count if amount is None else amount, run_offsets(first))
    system, age = systems.owner[first], systems.age[first]
    order = np.lexsort((age, fleet_of[system]))
    starts = run_starts(fleet_of[system[order]], age[order])
    cuts, step = run_offsets(starts), np.empty(len(order), dtype=np.int64)
    step[order] = np.cumsum(starts) - 1
    fleet, ages = fleet_of[system[order[starts]]], age[order[starts]]
    offsets = offsets_by(fleet, count)

    by_end, by_entry = np.lexsort((systems.end, fleet_of)), np.lexsort((systems.entry, fleet_of))
    gone = segment_search(systems.end[by_end], fleets, fleet, ages, inclusive=False)
    watched = segment_search(systems.entry[by_entry], fleets, fleet, ages) - gone
    rise = segment_sum(added[order], cuts) / watched
    drift = segment_cumsum(rise / watched, offsets)

    def drift_until(age: Floats, *, inclusive: bool) -> Floats:
        after = segment_search(ages, offsets, fleet_of, age, inclusive=inclusive)
        return pick(drift, after - 1, after > offsets[fleet_of], 0.0)

    # Each system's residual is the inner sum above. The variance grows by what each step does to their squares.
    own_offsets, share = offsets_by(system, len(systems)), added / watched[step]
    at_entry = drift_until(systems.entry, inclusive=False)
    before = segment_cumsum(share, own_offsets) - share - (drift - rise / watched)[step] + at_entry[system]
    final = segment_sum(share, own_offsets) - drift_until(systems.end, inclusive=True) + at_entry
    # All residuals sum to 0, so those of the watched systems sum to the opposite of those that are gone.
    of_gone = pick(segment_cumsum(final[by_end], fleets), gone - 1, gone > fleets[fleet], 0.0)
    cross = (segment_sum((before * added)[order], cuts) + rise * of_gone) / watched
    squares = (segment_sum(added[order] ** 2, cuts) - watched * rise**2) / watched**2
    se = np.sqrt(np.maximum(segment_cumsum(2 * cross + squares, offsets), 0))
    return MeanCumulative(
        offsets, ages, segment_cumsum(rise, offsets), np.where(np.diff(fleets)[fleet] > 1, se, np.nan), watched
    )
