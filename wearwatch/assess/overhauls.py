"""Whether a part's past overhauls lowered its failure rate."""

import numpy as np
from scipy import special

from wearwatch.assess.results import OverhaulEffect
from wearwatch.history.cycles import Cycles
from wearwatch.history.plant_history import History
from wearwatch.support.arrays import Floats, Ints, pick

_SURE = 0.05
_WORTH_HAVING = 0.6
"""An overhaul has failed once it is sure that the rate stayed above this share of what it was."""
_LIKELY, _FEWEST_TO_TELL = 0.85, 5


def overhaul_effects(
    history: History, cycles: Cycles, until: Floats, dispersion: Floats, chance_lowered: Floats
) -> dict[int, OverhaulEffect]:
    """Count each part's failures in the last third of its overhauled cycles, and in as many clock hours after them.

    The verdict is `chance_lowered`, from the fit of the whole history: counts flatter an overhaul that was called
    after a bad spell. Only a method without that fit goes by the counts. The arguments are by part.
    """
    after = np.flatnonzero(cycles.after_overhaul)
    after = after[after > cycles.part_offsets[cycles.part[after]]]
    if not len(after):
        return {}
    part, before = cycles.part[after], after - 1
    asset = history.parts.asset[part]

    def watched(cycle: Ints) -> tuple[Floats, Floats]:
        closes = np.where(np.isinf(cycles.end[cycle]), until[part], cycles.closes[cycle])
        return history.hours(asset, cycles.opens[cycle]), history.hours(asset, closes)

    (old_from, old_to), (new_from, new_to) = watched(before), watched(after)
    span = np.maximum(np.minimum((old_to - old_from) / 3, new_to - new_from), 0)
    old, old_span = _count(history, cycles, before, old_to - span, old_to)
    new, new_span = _count(history, cycles, after, new_from, new_from + span)
    usable = (old_span > 0) & (new_span > 0)
    totals = np.zeros((len(until), 5))
    np.add.at(totals, part[usable], np.column_stack((usable, old, new, old_span, new_span))[usable])
    overhauls, old, new, old_span, new_span = totals.T

    found = np.flatnonzero(overhauls)
    shape = new[found] / dispersion[found] + 0.5, old[found] / dispersion[found] + 0.5

    def chance_below(share: float) -> Floats:
        later = share * new_span[found]
        chance: Floats = special.betainc(*shape, later / (later + old_span[found]))
        return chance

    lowered, failed = chance_below(1) >= 1 - _SURE, chance_below(_WORTH_HAVING) <= _SURE
    chance = chance_lowered[found]
    lowered = np.where(np.isnan(chance), lowered, (chance >= _LIKELY) & (old[found] > 0))
    failed = np.where(np.isnan(chance), failed, (chance <= 1 - _LIKELY) & (new[found] >= _FEWEST_TO_TELL))
    return {
        p: OverhaulEffect(int(overhauls[p]), int(old[p]), int(new[p]), yes if yes or no else None)
        for p, yes, no in zip(found.tolist(), lowered.tolist(), failed.tolist(), strict=True)
    }


def _count(history: History, cycles: Cycles, cycle: Ints, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Count the failures between two clock readings, and the hours that they cover. A tally is never split."""
    asset = history.parts.asset[cycles.part[cycle]]
    edges = []
    for hours in (low, high):
        time = history.time(asset, hours) + 1e-3
        row = cycles.rows_until(cycle, time)
        since = pick(cycles.since, row, row < cycles.offsets[cycle + 1], np.inf)
        edges.append((cycles.counted[row], history.hours(asset, np.minimum(time, since))))
    return edges[1][0] - edges[0][0], edges[1][1] - edges[0][1]
