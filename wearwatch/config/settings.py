"""The settings of assets and components, and which of them wins."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, Literal, NamedTuple

import msgspec

from wearwatch.config.base import Amount, Instant, Positive, Section, require_lengths
from wearwatch.config.planning import PlanSettings
from wearwatch.model.events import ALL_COMPONENTS, name_key
from wearwatch.support.meter_units import HOURS, Interval, is_time_word, unit_key
from wearwatch.support.times import Duration


class RunningCosts(Section, frozen=True):
    """What upkeep costs in each period, apart from parts."""

    period: Duration = Duration(168)
    labour_rate: Amount = 0
    labour_hours: Amount = 0
    downtime_rate: Amount = 0
    downtime_hours: Amount = 0
    other: Amount = 0

    def __post_init__(self) -> None:
        require_lengths(self, "period")

    @property
    def total(self) -> float:
        """Return the cost of one period."""
        return self.downtime_rate * self.downtime_hours + self.labour_rate * self.labour_hours + self.other


class Settings(PlanSettings, frozen=True):
    """What can be set for a component, and inherited from its asset. None inherits."""

    mtbf_threshold: Interval | None = None
    overhaul_cost: Positive | None = None
    asset_cost: Positive | None = None
    overhaul_every: Interval | None = None
    running_costs: RunningCosts | None = None
    merge_window: Duration | None = None
    shortest_downtime: Duration | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_lengths(self, "mtbf_threshold", "overhaul_every")


class AssetSettings(Settings, frozen=True):
    """`[defaults]`, a `[types.NAME]`, a row of the register, or an `[assets.NAME]`."""

    type: str | None = None
    area: str | None = None
    critical: tuple[str, ...] | Literal["all"] | None = None
    clock: Literal["auto", "calendar", "running"] | None = None
    hours_per_week: Annotated[float, msgspec.Meta(gt=0, le=168)] | None = None
    stale_after: Duration | None = None
    in_service: Instant | None = None
    retired: Instant | None = None
    components: dict[str, Settings] | None = None
    meter_unit: Annotated[str, msgspec.Meta(max_length=30)] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        unit = self.meter_unit
        if unit is not None and not re.fullmatch(r"[^\W\d_]+(?:[ -][^\W\d_]+)*", unit):
            raise ValueError('meter_unit is a word, such as "km", "cycles" or "h"')
        if unit and is_time_word(unit) and unit_key(unit) != HOURS:
            raise ValueError(f'meter_unit "{unit}" reads as a time. Use "h" for hours, or spell it out, like "metres"')

    def misfit(self) -> str | None:
        """Say which length of use is in a unit that the asset's meter does not count."""
        counts = unit_key(self.meter_unit or HOURS)
        for key in ("mtbf_threshold", "overhaul_every", "replace_every", "weibull_scale"):
            unit = getattr(value := getattr(self, key), "unit", None)
            if unit is not None and (counts == HOURS or unit_key(unit) not in ("", counts)):
                written = f'"{value:g} {unit}"' if unit else f"{value:g}"
                meter = f'meter_unit is "{self.meter_unit}"' if self.meter_unit else "no meter_unit is set"
                return (
                    f'{key}: {written} is not a duration, and {meter}. Write a number and a unit, like "90s", '
                    '"15m", "5d" or "2w", or like "5000km" with meter_unit = "km".'
                )
        return None


class SettingsLayer(NamedTuple):
    """The keys that one table sets, and those of its components by `name_key`, each with its spelling."""

    values: dict[str, Any]
    components: dict[str, tuple[str, dict[str, Any]]]

    @classmethod
    def of(cls, table: AssetSettings) -> "SettingsLayer":
        """Build the layer of one table."""
        values = _given(table)
        components = values.pop("components", {})
        return cls(values, {name_key(name): (name, _given(part)) for name, part in components.items()})


class ComponentSettings(NamedTuple):
    """A component's settings, with every layer applied."""

    settings: AssetSettings
    own_threshold: bool
    """Whether a table of the component itself gives it a threshold, which makes it critical."""


def _given(table: Settings) -> dict[str, Any]:
    return {key: value for key, value in msgspec.structs.asdict(table).items() if value is not None}


def merge(layers: Iterable[SettingsLayer], component_key: str | None = None) -> ComponentSettings:
    """Apply the layers, least specific first, and then their tables for the component.

    A cost of a failure that is more specific than `mtbf_threshold` takes its place, if there is an `overhaul_cost`.
    """
    layers = list(layers)
    inherited = [layer.values for layer in layers]
    if component_key == ALL_COMPONENTS:
        inherited = [{k: v for k, v in values.items() if k not in _THRESHOLD_KEYS} for values in inherited]
    own = [layer.components[component_key][1] for layer in layers if component_key in layer.components]
    merged: dict[str, Any] = {}
    costs_win = False
    for values in inherited + own:
        merged |= values
        if not _THRESHOLD_KEYS.isdisjoint(values):
            costs_win = "mtbf_threshold" not in values
    priced = "overhaul_cost" in merged
    if costs_win and priced:
        merged.pop("mtbf_threshold", None)
    has_own = any("mtbf_threshold" in values or (priced and not _THRESHOLD_KEYS.isdisjoint(values)) for values in own)
    return ComponentSettings(AssetSettings(**merged), has_own)


_THRESHOLD_KEYS = frozenset({"mtbf_threshold", "part_cost", "failure_cost"})
