"""Find the asset or the component that an option names."""

import difflib
from collections.abc import Callable, Sequence
from typing import TypeVar

from wearwatch.errors import ConfigError
from wearwatch.history.plant_history import History
from wearwatch.model.events import name_key
from wearwatch.store.loading import Plant

T = TypeVar("T")


def find_asset(history: History, name: str) -> int:
    """Find the asset of `--asset`."""
    asset = history.assets.find(name)
    if asset is None:
        raise ConfigError(f'--asset: there is no asset "{name}".{_suggest(name, history.assets.names)}')
    return asset


def run_for_asset(plant: Plant, name: str | None, work: Callable[[History, int | None], T]) -> T:
    """Do work on the plant for the asset of `--asset` or for all, setting aside each asset that makes it fail."""
    if name is None:
        return plant.run(lambda history: work(history, None))
    find_asset(plant.history, name)
    result = plant.run(lambda history: work(history, history.assets.find(name)))
    find_asset(plant.history, name)  # It may be the one that was set aside.
    return result


def find_parts(history: History, asset: str | None, component: str | None) -> list[int]:
    """Find the parts that `--asset` and `--component` select."""
    parts = history.parts
    found = [part for part in range(len(parts)) if not parts.is_all[part]]
    if asset is not None:
        owner = find_asset(history, asset)
        found = [part for part in found if parts.asset[part] == owner]
    if component is None:
        return found
    named = [part for part in found if parts.keys[part] == name_key(component)]
    if not named:
        names = [name for part in found if (name := parts.names[part])]
        raise ConfigError(f'--component: there is no component "{component}".{_suggest(component, names)}')
    return named


def _suggest(name: str, names: Sequence[str]) -> str:
    return "".join(f' Did you mean "{near}"?' for near in difflib.get_close_matches(name, set(names), 1, cutoff=0))
