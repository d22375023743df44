"""What a full refit learns about the plant as a whole, for the quick refits that follow it."""

from dataclasses import dataclass, replace

import numpy as np

from wearwatch.assess.fleet_ratio import UsualRates
from wearwatch.assess.learning import Lessons, learn
from wearwatch.config import Config
from wearwatch.history.logged_means import GroupMeans
from wearwatch.history.meters import Paces
from wearwatch.history.part_weibulls import FleetWeibulls
from wearwatch.history.plant_history import History, found_once
from wearwatch.model.eventlog import NONE
from wearwatch.support.arrays import Ints, pick


@dataclass(frozen=True)
class Snapshot:
    """With it, a refit of a few assets says what a refit of all would."""

    began: float
    """When the plant's log begins."""
    watch_level: float
    """The largest p-value of a rising trend that counts as a discovery."""
    lessons: Lessons | None
    usual: UsualRates
    part_of: dict[tuple[str, str], int]
    """Each part's number in the full refit, by asset and component key."""
    group_means: GroupMeans
    weibulls: FleetWeibulls
    paces: Paces

    def usual_rates(self, history: History) -> UsualRates:
        """Give the usual rate of the fleet of each of this history's parts."""
        part = self.parts_of(history)
        return UsualRates(*(pick(values, part, part != NONE, np.nan) for values in self.usual))

    def parts_of(self, history: History) -> Ints:
        """Give the number that each of this history's parts had; `NONE` for a new one."""
        return np.array([self.part_of.get(key, NONE) for key in part_keys(history)], dtype=np.int64)


def lessons_for(history: History, config: Config, snapshot: Snapshot | None) -> Lessons | None:
    """Take the lessons of the default method from the snapshot, or else learn them from this history."""
    if config.monitor.method != "bayes":
        return None
    if snapshot is None or snapshot.lessons is None:
        return _learned(history)
    part = snapshot.parts_of(history)
    return replace(snapshot.lessons, row=pick(snapshot.lessons.row, part, part != NONE, NONE))


@found_once
def _learned(history: History) -> Lessons:
    return learn(history, history.as_of, history.as_of)


@found_once
def part_keys(history: History) -> list[tuple[str, str]]:
    """List the asset's and the component's key of each part."""
    assets, parts = history.assets.keys, history.parts
    return [(assets[asset], key) for asset, key in zip(parts.asset.tolist(), parts.keys, strict=True)]
