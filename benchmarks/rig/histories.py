"""Simulated histories whose states are beyond doubt under every method."""

import random
import time
from collections.abc import Iterator

from benchmarks.rig.service import Json

DAY = 86_400
THRESHOLD = '[defaults.components.bearing]\nmtbf_threshold = "2d"\n'
"""The config that the histories are made for. No other component has a threshold."""


def _history(asset: str, days_ago: list[float], start_days_ago: float) -> list[Json]:
    now = time.time()
    start = {"time": round(now - start_days_ago * DAY), "asset": asset, "kind": "start"}
    return [start, *({"time": round(now - days * DAY), "asset": asset, "component": "bearing"} for days in days_ago)]


def worn(asset: str) -> list[Json]:
    """Forty days of failures that have sped up to about four a day: `due`."""
    return _history(asset, [40.05 - 40 * (number / 50) ** (1 / 3) for number in range(1, 51)], 40.05)


def sound(asset: str) -> list[Json]:
    """A failure every twenty days for a year: `ok`."""
    return _history(asset, list(range(350, 0, -20)), 365)


def overhaul(asset: str) -> Json:
    """The asset's overhaul, a minute ago."""
    return {"time": round(time.time() - 60), "asset": asset, "kind": "overhaul"}


def chatter(seed: int, assets: int = 100) -> Iterator[Json]:
    """Endless failures, each at the moment when it is asked for, of components that raise no alert."""
    chance = random.Random(seed)
    while True:
        yield {"time": time.time(), "asset": f"belt-{chance.randrange(assets)}", "component": "roller"}
