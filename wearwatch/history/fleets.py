"""Which assets are alike, and which parts are the same component on like assets."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from wearwatch.history.plant_history import History, found_once
from wearwatch.model.events import name_key
from wearwatch.support.arrays import Ints
from wearwatch.support.meter_units import unit_key

GroupKey = tuple[str, str]
"""The `name_key` of a type and of a component. Unlike a group's number, it is the same in every history."""


@dataclass(frozen=True)
class Fleets:
    """A fleet is the assets of one `type`, and a group is one component on a fleet. Both are numbered from 0.

    An asset without a type is a fleet of its own, and those that go by a meter's unit are one apart from the rest.
    """

    of_asset: Ints
    group_of_part: Ints
    group_keys: list[GroupKey | None]
    """By group; None where the asset has no type."""


@found_once
def find_fleets(history: History) -> Fleets:
    """Number the fleets and the groups in the order of their first asset and part."""
    settings, parts = history.assets.settings, history.parts
    types = [name_key(row.type) if row.type else None for row in settings.distinct]
    fleet = [types[row] or asset for asset, row in enumerate(settings.index.tolist())]
    for asset, unit in history.meters.units.items():
        fleet[asset] = asset if fleet[asset] == asset else f"{fleet[asset]}\n{unit_key(unit)}"
    groups = list(zip((fleet[asset] for asset in parts.asset.tolist()), parts.keys, strict=True))
    keys = [(kind, component) if isinstance(kind, str) else None for kind, component in dict.fromkeys(groups)]
    return Fleets(_number(fleet), _number(groups), keys)


def _number(keys: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)
