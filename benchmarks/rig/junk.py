"""What a broken producer sends, all within the limits on one event."""

import itertools
import random
import time
from collections.abc import Iterator

from benchmarks.rig.service import Json

HOUR = 3600


def names(prefix: str = "junk") -> Iterator[Json]:
    """Yield endless failures, each of a new asset, as when a serial number is taken for the name."""
    return ({"time": time.time() - HOUR, "asset": f"{prefix}-{number}"} for number in itertools.count())


def tangle(asset: str, size: int) -> list[Json]:
    """Give one asset as many overhauls as component names, so that its cycles are their product."""
    now = time.time()
    parts = [{"time": now - HOUR * n, "asset": asset, "component": f"part {n}"} for n in range(size)]
    return parts + [{"time": now - HOUR * n - 60, "asset": asset, "kind": "overhaul"} for n in range(size)]


def factor_flood(assets: list[str]) -> list[Json]:
    """Give each of these assets a failure with 200 factor names that no other event has."""
    now = time.time()
    return [
        {
            "time": now - 24 * HOUR * n,
            "asset": asset,
            "component": "Seal",
            "factors": {f"f{n}-{k}": k for k in range(200)},
        }
        for n, asset in enumerate(assets)
    ]


def mixed(seed: int) -> Iterator[Json]:
    """Yield endless junk: mostly new names, with rejects and ever new components of one asset among them."""
    chance, new = random.Random(seed), names(f"junk-{seed}")
    for number in itertools.count():
        luck = chance.random()
        if luck < 0.1:
            yield {"time": "never", "asset": f"garbled-{number}"}
        elif luck < 0.2:
            yield {"time": time.time(), "asset": "knot", "component": f"part {seed}-{number}"}
        else:
            yield next(new)
