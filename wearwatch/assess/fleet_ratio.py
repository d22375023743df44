"""How a part's failure rate compares with that of the usual machine of its type."""

from typing import NamedTuple

import numpy as np

from wearwatch.assess.findings import Symptoms
from wearwatch.history.fleets import find_fleets
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.support.arrays import Bools, Floats, Ints, pick, ratio

FEWEST_MACHINES = 3
_FAR_WORSE, _SURELY_WORSE, _FEWEST_FAILURES = 2.4, 1.8, 8
"""A part is named at this ratio, if even the low end of its rate is this many times the usual."""


class UsualRates(NamedTuple):
    """For each look: the median rate of its component on its type, and the machines behind that; NaN without."""

    rate: Floats
    machines: Floats

    def compare(self, symptoms: Symptoms) -> tuple[Floats, Bools]:
        """Give each `fleet_ratio`, and whether it is `worse-than-fleet`.

        Where most machines never had such a failure, the usual is one failure in as long a history as the part's.
        """
        least = ratio(1.0, symptoms.mean_gap * symptoms.all_failures)
        usual = np.where(self.rate == 0, least, self.rate)
        times = ratio(symptoms.own_rate, usual)
        worse = (times >= _FAR_WORSE) & (symptoms.own_rate_low >= _SURELY_WORSE * usual)
        return times, worse & (symptoms.all_failures >= _FEWEST_FAILURES)


def usual_rates(history: History, part: Ints, step: Ints, rate: Floats) -> UsualRates:
    """Take the medians over the looks of each `step`. A machine in service without the component counts as 0."""
    fleets, parts = find_fleets(history), history.parts
    typed = np.array([key is not None for key in fleets.group_keys], dtype=np.bool_)[fleets.group_of_part]
    found = UsualRates(*np.full((2, len(part)), np.nan))
    rows = np.flatnonzero(typed[part] & ~np.isnan(rate))
    if not len(rows):
        return found
    part, step, rate = part[rows], step[rows], rate[rows]
    asset, groups = parts.asset[part], len(fleets.group_keys)
    fleet = fleets.of_asset[asset]
    # A machine with one component has no `*`, and that component is all of it.
    whole_group = np.full(fleets.of_asset.max() + 1, NONE)
    whole_group[fleets.of_asset[parts.asset[parts.is_all]]] = fleets.group_of_part[parts.is_all]
    alone = (parts.all_of[asset] == NONE) & (whole_group[fleet] != NONE)
    own = step * groups + fleets.group_of_part[part]
    keys, rates = np.append(own, (step * groups + whole_group[fleet])[alone]), np.append(rate, rate[alone])
    order = np.lexsort((rates, keys))
    keys, rates = keys[order], rates[order]
    first, after = (np.searchsorted(keys, own, side=side) for side in ("left", "right"))

    fleet_step = step * len(whole_group) + fleet
    present = np.sort(fleet_step[np.unique(step * len(history.assets) + asset, return_index=True)[1]])
    machines = np.searchsorted(present, fleet_step, side="right") - np.searchsorted(present, fleet_step)
    middles = [after - 1 - above for above in (machines // 2, (machines - 1) // 2)]
    median = np.mean([pick(rates, row, row >= first, 0.0) for row in middles], axis=0)
    found.rate[rows], found.machines[rows] = np.where(machines >= FEWEST_MACHINES, median, np.nan), machines
    return found
