"""Find the asset or the component that an option names."""

import difflib
from collections.abc import Sequence

from wearwatch.errors import ConfigError
from wearwatch.history.plant_history import History
from wearwatch.model.events import name_key


def find_asset(history: History, name: str) -> int:
    """Find the asset of `--asset`."""
    asset = history.assets.find(name)
    if asset is None:
        raise ConfigError(f'--asset: there is no asset "{name}".{_suggest(name, history.assets.names)}')
    return asset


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
