"""A simulated plant of any size: assets of five components, each with 50 failures in its last two years."""

from pathlib import Path

import numpy as np

from wearwatch.config import parse_config
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.store.database import Database
from wearwatch.support.arrays import Floats
from wearwatch.support.times import DAY

COMPONENTS = ("bearing", "seal", "motor", "belt", "valve")
EVENTS = 50
SPAN = 730 * DAY
_ASSETS_A_TYPE = 20
_ASSETS_A_REQUEST = 40
_WEARING = 0.2


def asset_names(components: int) -> list[str]:
    """The assets of a plant with this many components."""
    return [f"asset-{number}" for number in range(components // len(COMPONENTS))]


def config_text(components: int) -> str:
    """A threshold for every component, and a type for every asset, so that all of the default method is at work."""
    types = (
        f'[assets.{name}]\ntype = "type-{n // _ASSETS_A_TYPE}"\n' for n, name in enumerate(asset_names(components))
    )
    return '[defaults]\nmtbf_threshold = "7d"\n' + "".join(types)


def failure_ages(components: int, seed: int = 1) -> Floats:
    """Each component's sorted ages at failure, as shares of the span. One in five wears by a power law."""
    random = np.random.default_rng(seed)
    shape = np.where(random.random(components) < _WEARING, random.uniform(1.5, 3, components), 1.0)
    return np.sort(random.random((components, EVENTS)) ** (1 / shape[:, None]), axis=1)


def fill(database: Path, components: int, end: float) -> None:
    """Make a database of the plant up to `end`, through the same ingest as any other events."""
    config, names, ages = parse_config(""), asset_names(components), failure_ages(components)
    times = (end - SPAN * (1 - ages)).round().reshape(len(names), len(COMPONENTS), EVENTS)
    with Database.open(database, create=True) as db:
        for first in range(0, len(names), _ASSETS_A_REQUEST):
            lines = []
            for name, own in zip(names[first : first + _ASSETS_A_REQUEST], times[first:], strict=False):
                lines.append(f'{{"id":"{name}","time":{end - SPAN:.0f},"asset":"{name}","kind":"start"}}')
                lines += [
                    f'{{"id":"{name}-{part}-{n}","time":{time:.0f},"asset":"{name}","component":"{part}"}}'
                    for part, row in zip(COMPONENTS, own.tolist(), strict=True)
                    for n, time in enumerate(row)
                ]
            import_json(db, "\n".join(lines).encode(), config)
