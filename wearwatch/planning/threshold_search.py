"""Propose an MTBF threshold for each type, from the number of alerts a year that a team can act on.

Every type's threshold is the same share of its usual MTBF. The log is replayed under a range of shares, the largest
that keeps within the alerts wanted is interpolated, and a backtest with those very thresholds gives the figures.
"""

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from itertools import count
from typing import NamedTuple

import msgspec
import numpy as np
from msgspec.structs import replace

from wearwatch.assess.backtest import alerts_under, backtest
from wearwatch.assess.replayed_alerts import Episode
from wearwatch.config import Config
from wearwatch.config.settings import AssetSettings
from wearwatch.history.plant_history import History
from wearwatch.history.type_names import suggest_types
from wearwatch.model.events import name_key
from wearwatch.planning.life_scaling import scale_hours
from wearwatch.support.arrays import Bools, Floats, Ints, owners, ratio, segment_reduce, sum_by
from wearwatch.support.meter_units import Interval, Meter, unit_key
from wearwatch.support.times import DAY, HOUR, YEAR_HOURS, utc_time
from wearwatch.support.words import known

_SHARES = 2 ** (-np.array([24, 18, 14, 11, 9, 7, 5.5, 4, 3, 2, 1, 0]) / 4)
_SEARCH_STEP = 7 * DAY
_MOST_DAILY_LOOKS = 100_000
"""A longer log is checked once a week, and not every day as `backtest` does."""
_FEWEST_FAILURES = 3
_MOST_IN_ALERT = 0.2
"""A threshold under which a type's machines are in alert more than this tells nobody where to go."""
_NEAR_ENOUGH = 0.75
_MOST_BACKTESTS = 5
_STEP_DOWN, _SMALLEST_GAIN = 0.93, 1.03


class _Trial(NamedTuple):
    """Each type's threshold, and what a backtest raises with them."""

    hours: Floats
    alerts: list[Episode]
    per_year: float


class TypeThreshold(msgspec.Struct, frozen=True):
    """The proposal for one type. `type` is None for the assets that have none."""

    type: str | None
    mtbf_threshold_hours: float | None
    alerts_per_year: float
    assets: int
    usual_mtbf_hours: float | None
    """The median, over its assets, of the MTBF over the period of the component that fails most."""
    open_alerts: int
    """Those that would be open at the as-of."""
    meter: Meter | None = None
    """Where the type goes by km, cycles or the like: the threshold and the usual MTBF in that unit."""


class Proposal(msgspec.Struct, frozen=True):
    """The JSON of `thresholds`."""

    as_of: datetime
    step_hours: float
    wanted_alerts_per_year: float
    alerts_per_year: float
    thresholds: list[TypeThreshold]
    alerts: list[Episode]
    """What would have fired."""
    suggested_types: dict[str, list[str]]


def propose_thresholds(
    history: History, config: Config, history_under: Callable[[Config], History], wanted: float, step: float = DAY
) -> Proposal:
    """Propose thresholds that raise at most `wanted` alerts a year. `history_under` reads the same log anew."""
    if len(history.parts) * (history.as_of - history.began) / step > _MOST_DAILY_LOOKS:
        step = max(step, _SEARCH_STEP)
    types, type_of = _types(history)
    meters = [_shared_meter(history, config, name, type_of == kind) for kind, name in enumerate(types)]
    # What an hour on each asset's clock is, in the unit of its type's threshold.
    worth = np.where(
        np.array([bool(one) for one in meters], np.bool_)[type_of], history.meters.pace, 1 / history.stretch
    )
    usual, watched = _usual_mtbf(history, type_of, len(types), worth)
    years = max(history.as_of - history.began, DAY) / HOUR / YEAR_HOURS
    sizes = np.bincount(type_of, minlength=len(types))

    def by_type(alerts: list[Episode], values: Floats | None = None) -> Floats:
        owner = type_of[np.array([history.assets.find(alert.asset) for alert in alerts], dtype=np.int64)]
        return sum_by(owner, np.ones(len(alerts)) if values is None else values, len(types))

    def in_alert(alerts: list[Episode]) -> Floats:
        """Give each type's share of the time in alert or, if more, that of its machines now, beyond the first."""
        ends = [(one.end or utc_time(history.as_of)).timestamp() for one in alerts]
        lasting = np.subtract(ends, [one.start.timestamp() if one.start else history.as_of for one in alerts])
        still_open = by_type([one for one in alerts if one.end is None])
        return np.maximum(ratio(by_type(alerts, lasting), watched, 0), ratio(still_open - 1, sizes, 0))

    tried = np.outer(_SHARES, (usual[type_of] / worth)[history.parts.asset])
    replays = alerts_under(history, config, tried, max(step, _SEARCH_STEP)) if np.isfinite(usual).any() else []
    # Alerts grow fewer again where thresholds are so high that none ever ends.
    counts = np.maximum.accumulate(
        [by_type(alerts) / years for alerts in replays] or np.zeros((len(_SHARES), len(types)))
    )
    busy = np.maximum.accumulate([in_alert(one) for one in replays] or counts)
    highest = np.array([_largest_share(column, _MOST_IN_ALERT) for column in busy.T])

    def trial(share: float) -> _Trial:
        hours = np.array(list(map(_rounded, usual * np.minimum(share, highest), meters)))
        intervals = (Interval.of(value, one.unit if one else None) for value, one in zip(hours, meters, strict=True))
        changed = with_thresholds(config, dict(zip(types, intervals, strict=True)))
        alerts = backtest(history_under(changed), changed, step).alerts
        return _Trial(hours, alerts, len(alerts) / years)

    found = _search(trial, partial(_share_within, counts, highest), wanted) if replays else None
    hours, alerts, _ = found or _Trial(np.full(len(types), np.nan), [], 0)
    columns = hours, by_type(alerts) / years, sizes, usual
    still_open = by_type([alert for alert in alerts if alert.end is None])
    rows = [
        _in_hours(TypeThreshold(name, known(limit), raised, assets, known(mtbf), int(left)), meter)
        for name, meter, limit, raised, assets, mtbf, left in zip(
            types, meters, *(c.tolist() for c in (*columns, still_open)), strict=True
        )
    ]
    untyped = (name for name, kind in zip(history.assets.names, type_of.tolist(), strict=True) if types[kind] is None)
    return Proposal(
        utc_time(history.as_of),
        step / HOUR,
        wanted,
        len(alerts) / years,
        rows,
        alerts,
        suggest_types(dict.fromkeys(untyped)),
    )


def with_thresholds(config: Config, hours: Mapping[str | None, Interval]) -> Config:
    """Return the config with these thresholds by type, and under None in `[defaults]`. NaN leaves a table as it is."""
    types, defaults = dict(config.types), config.defaults
    spelled = {name_key(name): name for name in types}
    for name, value in hours.items():
        if name is None and value == value:
            defaults = replace(defaults, mtbf_threshold=value)
        elif name is not None and value == value:
            table = spelled.get(name_key(name), name)
            types[table] = replace(types.get(table, AssetSettings()), mtbf_threshold=value)
    return replace(config, types=types, defaults=defaults)


def write_threshold(row: TypeThreshold) -> str:
    """Write a proposed threshold as the config takes it."""
    if row.meter:
        return f"{row.meter.threshold:.10g} {row.meter.unit}"
    hours = row.mtbf_threshold_hours or 0
    return f"{hours / 24:g}d" if hours >= 48 else f"{hours:g}h"


def _shared_meter(history: History, config: Config, name: str | None, own: Bools) -> Meter | None:
    """Find the unit that all who would inherit a type's threshold have, and their middle pace."""
    meters = [history.meter[asset] for asset in np.flatnonzero(own).tolist() if asset in history.meter]
    settings = history.assets.settings
    heirs = (
        [settings.distinct[row] for row in np.unique(settings.index[own])]
        if name
        else [config.defaults, *settings.distinct]
    )
    if 2 * len(meters) <= own.sum() or len({unit_key(row.meter_unit or "") for row in heirs}) > 1:
        return None
    return Meter(meters[0].unit, float(np.median([meter.per_hour for meter in meters])))


def _in_hours(row: TypeThreshold, meter: Meter | None) -> TypeThreshold:
    """Move figures that are in a meter's unit to `meter`, and leave hours in their place."""
    if meter is None:
        return row
    meter = replace(meter, threshold=row.mtbf_threshold_hours, mtbf=row.usual_mtbf_hours)
    return replace(scale_hours(row, 1 / meter.per_hour), meter=meter)


def _types(history: History) -> tuple[list[str | None], Ints]:
    """List the types in their first spelling, with None last, and give each asset's place among them."""
    settings = history.assets.settings
    keys = [name_key(row.type) if row.type else None for row in settings.distinct]
    names = dict(reversed(list(zip(keys, (row.type for row in settings.distinct), strict=True))))
    ordered = sorted(names, key=lambda key: (key is None, key))
    place = {key: number for number, key in enumerate(ordered)}
    return [names[key] or None for key in ordered], np.array([place[key] for key in keys], np.int64)[settings.index]


def _usual_mtbf(history: History, type_of: Ints, types: int, worth: Floats) -> tuple[Floats, Floats]:
    """Return each type's usual MTBF in its unit, and the seconds for which its assets were watched in all."""
    (offsets, rows), parts, assets = history.failures, history.parts, np.arange(len(history.assets))
    failures = sum_by(owners(offsets), history.events.count[rows], len(parts)) * ~parts.is_all
    most = segment_reduce(np.maximum, failures, parts.offsets, 0)
    hours = history.hours(assets, history.watch.until) - history.hours(assets, history.opened)
    mtbf = np.where((most >= _FEWEST_FAILURES) & (hours > 0), ratio(hours * worth, most), np.nan)
    measured = [mtbf[(type_of == kind) & np.isfinite(mtbf)] for kind in range(types)]
    until = np.fmin(history.retired_at, history.as_of)
    return np.array([np.median(own) if len(own) else np.nan for own in measured]), sum_by(
        type_of, until - history.opened, types
    )


def _largest_share(rising: Floats, limit: float) -> float:
    """Interpolate the largest share at which a figure, given for each of `_SHARES`, is within a limit."""
    over = np.flatnonzero(rising > limit)
    if not len(over) or not over[0]:
        return float(_SHARES[0 if len(over) else -1])
    pair = slice(over[0] - 1, over[0] + 1)
    return float(np.exp(np.interp(limit, rising[pair], np.log(_SHARES[pair]))))


def _share_within(counts: Floats, highest: Floats, budget: float) -> float:
    """Interpolate the largest common share whose alerts meet the budget, with no type above its `highest`."""
    shares = np.geomspace(_SHARES[0], highest.max(), 400)
    each = (
        np.interp(np.log(np.minimum(shares, top)), np.log(_SHARES), own)
        for own, top in zip(counts.T, highest, strict=True)
    )
    return float(shares[sum(each, np.zeros(len(shares))) <= budget].max(initial=_SHARES[0]))


def _search(trial: Callable[[float], _Trial], guess: Callable[[float], float], wanted: float) -> _Trial | None:
    """Backtest the guessed share, and correct it. Step down ever further until one raises few enough."""
    share, budget, best, fits, too_high = guess(wanted), wanted, None, 0.0, np.inf
    for turn in count(1):
        tried = trial(share)
        if tried.per_year <= wanted:
            best, fits = tried, share
        else:
            too_high = share
        if best and (best.per_year >= _NEAR_ENOUGH * wanted or turn >= _MOST_BACKTESTS):
            break
        budget *= min(0.92 * wanted / max(tried.per_year, 1e-9), 2)
        if best:
            share = float(np.sqrt(fits * too_high)) if np.isfinite(too_high) else guess(budget)
        else:
            share = max(min(guess(budget), share * _STEP_DOWN**turn), _SHARES[0])
        if not _SMALLEST_GAIN * fits < share < too_high:
            break
    return best


def _rounded(hours: float, meter: Meter | None) -> float:
    """Round down to two digits, of days where it is a time of at least two."""
    if not hours > 0:
        return np.nan
    unit = 24 if hours >= 48 and meter is None else 1
    size = 10 ** (np.floor(np.log10(hours / unit)) - 1)
    return round(float(f"{np.floor(hours / unit / size + 1e-9) * size:.2g}") * unit, 9)
