"""Which assets and components there are, what they are called, and their settings."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Self

import numpy as np

from wearwatch.config import Config
from wearwatch.config.settings import AssetSettings, ComponentSettings
from wearwatch.history.spans import spans
from wearwatch.model.eventlog import NONE, EventLog
from wearwatch.model.events import ALL_COMPONENTS, Kind, name_key
from wearwatch.support.arrays import Bools, Floats, Ints, offsets_by, owners, run_starts
from wearwatch.support.batches import joined
from wearwatch.support.meter_units import Interval

_UNNAMED = ""


@dataclass(frozen=True)
class SettingsTable:
    """The settings of many assets or parts. Most share theirs, so a column is quick to make."""

    distinct: list[AssetSettings]
    index: Ints
    resolved: dict[str, Floats] = field(default_factory=dict)
    """The lengths of use of each row in hours, where meters may count something else; see `Meters.resolve`."""

    @classmethod
    def of(cls, rows: Iterable[AssetSettings]) -> Self:
        """Make the table of these rows."""
        seen: dict[int, tuple[int, AssetSettings]] = {}
        index = [seen.setdefault(id(row), (len(seen), row))[0] for row in rows]
        return cls([row for _, row in seen.values()], np.array(index, dtype=np.int64))

    def __getitem__(self, row: int) -> AssetSettings:
        settings: AssetSettings = self.distinct[self.index[row]]
        return settings

    def column(self, key: str, rows: Ints | None = None) -> Floats:
        """Read one numeric setting of every row or of these, NaN where it is not set. A key may be dotted."""
        if key in self.resolved:
            return self.resolved[key].copy() if rows is None else self.resolved[key][rows]
        return self._distinct(key)[self.index if rows is None else self.index[rows]]

    def written(self, key: str) -> Floats:
        """Read one numeric setting of every row as the config has it, in whatever unit."""
        return self._distinct(key)[self.index]

    def in_units(self, key: str) -> Bools:
        """Tell for every row whether this setting is an amount on a meter, and no time."""
        values = (getattr(row, key, None) for row in self.distinct)
        return np.array([isinstance(one, Interval) and one.unit is not None for one in values], np.bool_)[self.index]

    def _distinct(self, key: str) -> Floats:
        if key not in self._columns:
            table, read = attrgetter(key.partition(".")[0]), attrgetter(key)
            values = [None if table(row) is None else read(row) for row in self.distinct]
            self._columns[key] = np.array(values, dtype=np.float64)
        return self._columns[key]

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        return {}


@dataclass(frozen=True)
class Assets:
    """The assets, sorted by `name_key`."""

    keys: list[str]
    names: list[str]
    settings: SettingsTable

    def __len__(self) -> int:
        return len(self.names)

    def find(self, name: str) -> int | None:
        """Find the asset with this name, in any spelling."""
        return self._by_key.get(name_key(name))

    @cached_property
    def _by_key(self) -> dict[str, int]:
        return {key: number for number, key in enumerate(self.keys)}


@dataclass(frozen=True)
class Parts:
    """Each component of each asset. Asset `a` has the parts `offsets[a]:offsets[a + 1]`, and at least one.

    The name None takes the failures without a component, and `*` all of the asset's together.
    """

    offsets: Ints
    keys: list[str]
    names: list[str | None]
    settings: SettingsTable
    own_threshold: Bools

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def asset(self) -> Ints:
        """The asset of each part."""
        return owners(self.offsets)

    @cached_property
    def is_all(self) -> Bools:
        """Whether each part is `*`. Leave those out of any sum over parts."""
        return np.array([key == ALL_COMPONENTS for key in self.keys], dtype=np.bool_)

    @cached_property
    def is_named(self) -> Bools:
        """Whether each part is neither `*` nor None."""
        return np.array([key != _UNNAMED for key in self.keys], dtype=np.bool_) & ~self.is_all

    @cached_property
    def all_of(self) -> Ints:
        """The `*` part of each asset, or `NONE`."""
        found = np.full(len(self.offsets) - 1, NONE)
        found[self.asset[self.is_all]] = np.flatnonzero(self.is_all)
        return found

    def find(self, asset: int, name: str | None) -> int | None:
        """Find the asset's part with this name, in any spelling."""
        key = name_key(name or _UNNAMED)
        return next((p for p in range(self.offsets[asset], self.offsets[asset + 1]) if self.keys[p] == key), None)


def list_assets(log: EventLog, config: Config, only: Collection[str] | None) -> tuple[Assets, EventLog, Ints]:
    """List the assets of the log and the config, the events by asset, time and kind, and the asset of each."""
    named = {key: name for key, name in config.asset_names.items() if only is None or key in only}
    keys, number = _fold(log.texts, log.asset, named)
    asset = number[log.asset]
    order = np.argsort(asset.astype(np.min_scalar_type(len(keys))), kind="stable")
    asset = asset[order]
    for _, rows in spans(asset, len(keys)):
        own = order[rows]
        order[rows] = own[_event_order(asset[rows], log.time[own], log.kind[own], log.key[own])]
    log = log.take(order)
    first = np.flatnonzero(run_starts(asset))
    spelled = dict(zip(asset[first].tolist(), log.asset[first].tolist(), strict=True))
    names = [named.get(key) or log.texts[spelled[n]] for n, key in enumerate(keys)]
    return Assets(keys, names, SettingsTable.of(map(config.for_asset, names))), log, asset


def list_parts(log: EventLog, asset: Ints, assets: Assets, config: Config) -> tuple[Parts, Ints]:
    """List the parts, and the part of each sorted event or `NONE`. A part keeps the config's spelling, or its first."""
    keys, number = _fold(log.texts, log.component, [_UNNAMED])
    if ALL_COMPONENTS in keys:
        number[number == keys.index(ALL_COMPONENTS)] = 0
    cuts = [rows for _, rows in spans(asset, len(assets))]

    def pair(rows: slice) -> Ints:
        return asset[rows].astype(np.int64) * len(keys) + number[log.component[rows]]

    pairs, first = joined([_first_work(pair(rows), log.kind[rows], rows.start, len(keys)) for rows in cuts])
    seen = [keys[n] for n in (pairs % len(keys)).tolist()]
    spelled = [log.texts[code] if key else None for key, code in zip(seen, log.component[first].tolist(), strict=True)]
    bounds = offsets_by(pairs // len(keys), len(assets)).tolist()

    offsets = [0]
    part_of_pair: list[int] = []
    all_keys: list[str] = []
    all_names: list[str | None] = []
    resolved = []
    # Assets that share their settings and their components share the answer.
    answers: dict[tuple[object, ...], tuple[dict[str, str | None], list[ComponentSettings]]] = {}
    for name, table, begin, end in zip(assets.names, assets.settings.index.tolist(), bounds, bounds[1:], strict=False):
        question = (table, *spelled[begin:end])
        if question not in answers:
            found = _components(dict(zip(seen[begin:end], spelled[begin:end], strict=True)), name, config)
            answers[question] = found, [config.for_component(name, component) for component in found.values()]
        components, settings = answers[question]
        part_of_pair += range(offsets[-1], offsets[-1] + end - begin)
        all_keys += components
        all_names += components.values()
        resolved += settings
        offsets.append(len(all_keys))
    own = np.array([one.own_threshold for one in resolved], dtype=np.bool_)
    parts = Parts(np.array(offsets), all_keys, all_names, SettingsTable.of(one.settings for one in resolved), own)

    part = np.empty(len(log), dtype=np.int32)
    pairs, numbers = np.append(pairs, np.iinfo(np.int64).max), np.array([*part_of_pair, NONE])
    for rows in cuts:
        place = np.searchsorted(pairs, wanted := pair(rows))
        of_the_asset = (log.kind[rows] == Kind.OVERHAUL) & (wanted % len(keys) == 0)
        part[rows] = np.where((pairs[place] == wanted) & ~of_the_asset, numbers[place], NONE)
    return parts, part


def _first_work(pair: Ints, kind: Ints, first_row: int, components: int) -> tuple[Ints, Ints]:
    """Return the pairs of asset and component that failed or were worked on by name, and the first row of each."""
    work = ((kind == Kind.REPLACEMENT) | (kind == Kind.OVERHAUL)) & (pair % components > 0)
    rows = np.flatnonzero((kind == Kind.FAILURE) | (kind == Kind.STATE_FAULT) | work)
    pairs, first = np.unique(pair[rows], return_index=True)
    return pairs, first_row + rows[first]


def fold_labels(log: EventLog) -> EventLog:
    """Return the log with one code, that of the commonest spelling, for each mode, cause and owner."""
    columns = {}
    for name in ("mode", "cause", "owner"):
        codes = getattr(log, name)
        if codes.max(initial=NONE) == NONE:
            continue
        uses = np.bincount(codes[codes != NONE], minlength=len(log.texts))
        folded = np.full(len(log.texts) + 1, NONE, dtype=np.int32)
        chosen: dict[str, int] = {}
        for code in sorted(np.flatnonzero(uses).tolist(), key=lambda code: (-uses[code], log.texts[code])):
            folded[code] = chosen.setdefault(name_key(log.texts[code]), code)
        columns[name] = folded[codes]
    return replace(log, **columns)


def _components(logged: dict[str, str | None], asset: str, config: Config) -> dict[str, str | None]:
    """Return the logged components in their order, then those that only the config names, then `*`."""
    critical = config.for_asset(asset).critical
    listed = {name_key(name): name for name in critical} if isinstance(critical, tuple) else {}
    components = listed | logged | config.component_names(asset)
    components = {key: components[key] for key in (*logged, *sorted(components))}
    has_table = components.pop(ALL_COMPONENTS, None) is not None
    components = components or {_UNNAMED: None}
    wanted = ALL_COMPONENTS in listed or (has_table and config.for_component(asset, ALL_COMPONENTS).own_threshold)
    if wanted or len(components) > 1:
        components[ALL_COMPONENTS] = ALL_COMPONENTS
    return components


def _fold(texts: Sequence[str], codes: Ints, more: Iterable[str]) -> tuple[list[str], Ints]:
    """Return the sorted keys of these names and of `more`, and each code's place among them. `NONE` has place 0."""
    used = np.zeros(len(texts) + 1, dtype=np.bool_)
    used[codes] = True
    found = np.flatnonzero(used[:-1])
    found_keys = [name_key(texts[code]) for code in found.tolist()]
    keys = sorted({*found_keys, *more})
    place = {key: n for n, key in enumerate(keys)}
    number = np.zeros(len(texts) + 1, dtype=np.int32)
    number[found] = [place[key] for key in found_keys]
    return keys, number


def _event_order(asset: Ints, time: Floats, kind: Ints, key: Ints) -> Ints:
    """Sort by asset, time, kind and key. Two plain sorts and one for ties are far quicker than a `lexsort`."""
    by_time = np.argsort(time)
    moment = np.empty(len(time), dtype=np.int64)
    moment[by_time] = np.cumsum(run_starts(time[by_time]))
    rank = (asset.astype(np.int64) * (len(time) + 1) + moment) * len(Kind) + kind
    order = np.argsort(rank)
    alone = run_starts(rank[order])
    tied = np.flatnonzero(~(alone & np.append(alone[1:], True)))
    rows = order[tied]
    order[tied] = rows[np.lexsort((key[rows], rank[rows]))]
    return order
