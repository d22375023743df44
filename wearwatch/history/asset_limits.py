"""Limits on one asset's events, checked before its history is built. Each is far above real use."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wearwatch.model.eventlog import NONE, EventLog
from wearwatch.model.events import Kind, name_key
from wearwatch.support.arrays import Bools, Ints

FAILURES = 1_000_000
"""Rows, so a tally is one."""
COMPONENTS = 10_000
RESTARTS = 20_000
"""Overhauls and starts."""
CYCLES = 100_000
"""Components times the cycles that the whole asset's restarts cut each into."""
FACTOR_NAMES = 500
"""Of one asset, and also the most that are read of a whole plant."""
PLANT_CYCLES = 500_000
"""The cycles of all assets together that have more than `_CYCLES_AN_EVENT` for each of their events."""
_CYCLES_AN_EVENT = 10


class AssetIndex(NamedTuple):
    """The assets of a log, and which of them each event belongs to."""

    keys: list[str]
    names: list[str]
    of_event: Ints
    events: Ints
    """How many events each asset has."""

    @classmethod
    def of(cls, log: EventLog) -> "AssetIndex":
        """Index a log's assets by `name_key`."""
        uses = np.bincount(log.asset, minlength=len(log.texts))
        number = np.zeros(len(log.texts), np.int32)
        found: dict[str, tuple[int, str]] = {}
        for code in np.flatnonzero(uses).tolist():
            number[code] = found.setdefault(name_key(log.texts[code]), (len(found), log.texts[code]))[0]
        events = np.bincount(number, uses)[: len(found)].astype(np.int64)
        return cls(list(found), [name for _, name in found.values()], number[log.asset], events)

    def tally(self, rows: Bools) -> Ints:
        """Count each asset's events among these."""
        return np.bincount(self.of_event[rows], minlength=len(self.keys))


def find_excess(log: EventLog, index: AssetIndex) -> dict[int, str]:
    """Find the assets that pass a limit, and say which limit."""
    restarts = (log.kind == Kind.START) | (log.kind == Kind.OVERHAUL)
    whole = index.tally(restarts & ((log.kind == Kind.START) | (log.component == NONE)))
    # An asset has no more components than events, so only a few need theirs counted.
    suspects = (index.events > COMPONENTS) | (whole >= _CYCLES_AN_EVENT)
    components = _count_components(log, index, suspects)
    cycles = components * (whole + 1)
    excess: dict[int, str] = {}
    for counts, limit, what in (
        (index.tally(log.kind == Kind.FAILURE), FAILURES, "failures"),
        (components, COMPONENTS, "component names"),
        (index.tally(restarts), RESTARTS, "overhauls and starts"),
        (cycles, CYCLES, "cycles (its components times its overhauls)"),
        (_count_factor_names(log, index), FACTOR_NAMES, "factor names"),
    ):
        for asset in np.flatnonzero(counts > limit).tolist():
            excess.setdefault(asset, f"It has {counts[asset]:,} {what}, and the limit is {limit:,}.")
    cycles[list(excess)] = 0
    return excess | dict(_past_the_plants_limit(np.where(cycles > _CYCLES_AN_EVENT * index.events, cycles, 0)))


def keep_common_factors(log: EventLog) -> tuple[EventLog, int]:
    """Keep the `FACTOR_NAMES` factors that the most events give, and count the names left out."""
    if len(set().union(*log.factor_sets)) <= FACTOR_NAMES:
        return log, 0
    uses: Counter[str] = Counter()
    given = np.bincount(log.factors[log.factors != NONE], minlength=len(log.factor_sets)).tolist()
    for factors, events in zip(log.factor_sets, given, strict=True):
        if events:
            uses.update(dict.fromkeys(map(name_key, factors), events))
    kept = set(sorted(uses, key=lambda key: (-uses[key], key))[:FACTOR_NAMES])
    sets = ({name: value for name, value in one.items() if name_key(name) in kept} for one in log.factor_sets)
    return replace(log, factor_sets=tuple(sets)), len(uses) - len(kept)


def _past_the_plants_limit(cycles: Ints) -> Iterator[tuple[int, str]]:
    order = np.argsort(cycles, kind="stable")
    for asset in order[np.cumsum(cycles[order]) > PLANT_CYCLES].tolist():
        reason = f"It has {cycles[asset]:,} cycles (its components times its overhauls) from few events"
        yield asset, f"{reason}, and the limit for all such assets together is {PLANT_CYCLES:,}."


def _pairs(index: AssetIndex, rows: Bools, codes: Ints, size: int) -> tuple[Ints, Ints]:
    """List each pair of an asset and a code among these rows once."""
    pairs = np.unique(index.of_event[rows].astype(np.int64) * size + codes[rows])
    return pairs // size, pairs % size


def _count_components(log: EventLog, index: AssetIndex, suspects: Bools) -> Ints:
    if not suspects.any():
        return np.zeros(len(suspects), np.int64)
    worked_on = np.isin(log.kind, (Kind.FAILURE, Kind.REPLACEMENT, Kind.OVERHAUL)) & (log.component != NONE)
    assets, codes = _pairs(index, suspects[index.of_event] & worked_on, log.component, len(log.texts))
    named = {(asset, name_key(log.texts[code])) for asset, code in zip(assets.tolist(), codes.tolist(), strict=True)}
    return np.bincount(np.array([asset for asset, _ in named], np.int64), minlength=len(suspects))


def _count_factor_names(log: EventLog, index: AssetIndex) -> Ints:
    counts = np.zeros(len(index.keys), np.int64)
    if len(set().union(*log.factor_sets)) > FACTOR_NAMES:
        names: dict[int, set[str]] = {}
        assets, codes = _pairs(index, log.factors != NONE, log.factors, len(log.factor_sets))
        for asset, code in zip(assets.tolist(), codes.tolist(), strict=True):
            names.setdefault(asset, set()).update(map(name_key, log.factor_sets[code]))
        counts[list(names)] = [len(own) for own in names.values()]
    return counts
