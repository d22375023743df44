"""One part's failures beside the mean cumulative function of the same component on the rest of its fleet."""

from dataclasses import dataclass, replace

import numpy as np

from wearwatch.assess.observations import observe
from wearwatch.engine.nhpp.failure_histories import FailureHistories
from wearwatch.engine.nhpp.mean_cumulative import mean_cumulative
from wearwatch.history.cycles import find_cycles
from wearwatch.history.fleets import find_fleets
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.support.arrays import Floats, ranges
from wearwatch.support.batches import keep_elements
from wearwatch.support.meter_units import Meter

CONFIDENCE = 0.95
_FEWEST_PEERS = 2


@dataclass(frozen=True)
class FleetComparison:
    """Ages are hours on the clock since a cycle began: at an overhaul, a start, or the beginning of the log."""

    type: str
    peers: int
    age: Floats
    mean: Floats
    low: Floats
    high: Floats
    """The fleet's steps, with the band of its mean. They count from the age at which the part came into view."""
    reach: float
    """The highest age at which two of the fleet's cycles were watched."""
    own_age: Floats
    own_count: Floats
    own_entry: float
    own_end: float
    meter: Meter | None
    """What an hour of these ages is on the meter."""


def compare_with_fleet(history: History, part: int, plant: History) -> FleetComparison | None:
    """Compare the part's current cycle with all cycles of the other assets of its type in `plant`.

    An asset on which the component never failed counts too. None without two such assets on the same kind of clock.
    """
    owner = int(history.parts.asset[part])
    kind, found = history.assets.settings[owner].type, plant.assets.find(history.assets.names[owner])
    if not kind or found is None or history.meters.units.get(owner) != plant.meters.units.get(found):
        return None
    fleet = find_fleets(plant).of_asset
    peers = np.flatnonzero((fleet == fleet[found]) & (plant.running == history.running[owner]))
    peers = peers[peers != found]
    if len(peers) < _FEWEST_PEERS:
        return None
    theirs = _cycles_of(plant, peers.tolist(), history.parts.names[part], whole=bool(history.parts.is_all[part]))
    cycles = find_cycles(history)
    own = observe(history, cycles, cycles.current[[part]], np.array([max(history.ended, plant.ended)])).histories
    if owner in history.meter:  # The two histories may have been read at different times.
        scale = history.meters.pace[owner] / plant.meters.pace[found]
        own = replace(
            own, since=own.since * scale, age=own.age * scale, opens=own.opens * scale, closes=own.closes * scale
        )
    reach = float(np.sort(theirs.end)[-_FEWEST_PEERS])
    if min(reach, own.end[0]) <= own.entry[0]:
        return None
    function = mean_cumulative(theirs, np.array([0, len(theirs)]), theirs.count * (theirs.age >= own.entry[0]))
    shown = (function.age >= own.entry[0]) & (function.age <= reach)
    age, mean, low, high = (values[shown] for values in (function.age, function.mean, *function.band(CONFIDENCE)))
    ends = float(own.entry[0]), float(own.end[0])
    meter = Meter(plant.meters.units[found], plant.meters.pace[found]) if found in plant.meter else None
    return FleetComparison(kind, len(peers), age, mean, low, high, reach, own.age, np.cumsum(own.count), *ends, meter)


def _cycles_of(plant: History, assets: list[int], component: str | None, *, whole: bool) -> FailureHistories:
    """Collect the component's cycles on these assets. One that lacks it lends its own cycles, without failures."""
    parts, cycles = plant.parts, find_cycles(plant)
    own = np.array([NONE if (named := parts.find(asset, component)) is None else named for asset in assets])
    part = np.where(own != NONE, own, parts.offsets[np.array(assets) + 1] - 1)
    sizes = np.diff(cycles.part_offsets)[part]
    cycle = ranges(cycles.part_offsets[part], sizes)
    found = observe(plant, cycles, cycle, np.full(len(cycle), plant.ended)).histories
    offsets, rows = keep_elements(found.offsets, np.repeat((own != NONE) | whole, sizes)[found.owner])
    windows = found.window_offsets, found.opens, found.closes
    return FailureHistories(offsets, found.since[rows], found.age[rows], found.count[rows], *windows)
