"""The whole config."""

from collections.abc import Mapping as AnyMapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

import msgspec

from wearwatch.config.alerts import Alerts, Route, refuse_twin_routes
from wearwatch.config.base import Section, require_lengths
from wearwatch.config.http import Http
from wearwatch.config.kafka import Kafka
from wearwatch.config.mapping import InputMapping, Mapping
from wearwatch.config.planning import Plan
from wearwatch.config.retention import Retention
from wearwatch.config.settings import AssetSettings, ComponentSettings, SettingsLayer, merge
from wearwatch.config.sources import SourceSettings, refuse_twin_sources
from wearwatch.errors import ConfigError
from wearwatch.model.events import name_key
from wearwatch.support.times import Duration

Method = Literal["bayes", "mle", "least-squares"]


class Monitor(Section, frozen=True):
    """The `[monitor]` table: how the overhaul is decided."""

    refit_every: Duration = Duration(5 / 60)
    method: Method = "bayes"
    period: Duration = Duration(168)
    confidence: Annotated[float, msgspec.Meta(ge=0.5, lt=1)] = 0.7
    lead_time: Duration = Duration(14 * 24)

    def __post_init__(self) -> None:
        require_lengths(self, "refit_every", "period")


class Config(Mapping, frozen=True, dict=True):
    """Everything in `wearwatch.toml`. It alone knows which setting wins."""

    timezone: str = "UTC"
    database: Path = Path("wearwatch.db")
    site: str | None = None
    http: Http = Http()
    kafka: Kafka | None = None
    sources: tuple[SourceSettings, ...] = ()
    monitor: Monitor = Monitor()
    alerts: Alerts = Alerts()
    routes: tuple[Route, ...] = ()
    plan: Plan = Plan()
    retention: Retention = Retention()
    defaults: AssetSettings = AssetSettings()
    types: dict[str, AssetSettings] = {}
    assets: dict[str, AssetSettings] = {}
    registered: dict[str, AssetSettings] = {}
    """The rows of the asset register; no key of the file."""
    file: Path = Path("wearwatch.toml")
    """Where the config is, or would be written; no key of the file either."""

    def __post_init__(self) -> None:
        super().__post_init__()
        refuse_twin_routes(self.routes)
        refuse_twin_sources(self.sources)

    @cached_property
    def zone(self) -> ZoneInfo:
        """Return the plant's time zone."""
        return ZoneInfo(self.timezone)

    def source(self, name: str) -> SourceSettings | None:
        """Find the table of `[[sources]]` that has this name."""
        return next((source for source in self.sources if source.name == name), None)

    def for_source(self, name: str) -> InputMapping:
        """Build the mapping of the source with this name."""
        return (self.source(name) or InputMapping()).over(self)

    def for_file(self, path: str) -> InputMapping:
        """Build the mapping of a file: its table of `[files]`, over that of the watched folder that holds it."""
        for source in self.sources:
            if source.folder and source.holds(Path(path)):
                mapping = msgspec.structs.asdict(source.over(self))
                return Mapping(**mapping, files=self.files).for_file(path)
        return super().for_file(path)

    def with_register(self, rows: AnyMapping[str, AssetSettings]) -> Self:
        """Return this config with the rows of the asset register, by asset."""
        return msgspec.structs.replace(self, registered=dict(rows))

    def with_method(self, method: Method | None) -> Self:
        """Return this config with another method, if one is given."""
        monitor = msgspec.structs.replace(self.monitor, method=method)
        return msgspec.structs.replace(self, monitor=monitor) if method else self

    @cached_property
    def asset_names(self) -> dict[str, str]:
        """Return the assets that the config or the register names: `name_key` to spelling."""
        return {name_key(name): name for name in (*self.registered, *self.assets)}

    def component_names(self, asset: str) -> dict[str, str]:
        """Return the components that have a table for this asset: `name_key` to spelling."""
        return {key: name for layer in self._layers(asset) for key, (name, _) in layer.components.items()}

    def for_asset(self, asset: str) -> AssetSettings:
        """Return the asset's settings, with all that it inherits."""
        return self.for_component(asset, None).settings

    def for_component(self, asset: str, component: str | None) -> ComponentSettings:
        """Return the component's settings, with all that it inherits. Equal layers give the same object."""
        layers = self._layers(asset)
        key = None if component is None else name_key(component)
        if key != "*" and not any(key in layer.components for layer in layers):
            key = None
        if (id(layers), key) not in self._merged:
            self._merged[id(layers), key] = _checked(merge(layers, key), asset, component)
        return self._merged[id(layers), key]

    @cached_property
    def _merged(self) -> dict[tuple[int, str | None], ComponentSettings]:
        return {}

    @cached_property
    def _stacks(self) -> dict[str | None, list[SettingsLayer]]:
        """Return the layers of each named asset, and under None those of any other."""
        defaults = SettingsLayer.of(self.defaults)
        types = {name_key(name): SettingsLayer.of(table) for name, table in self.types.items()}
        tables: dict[str | None, list[SettingsLayer]] = {None: []}
        for name, table in (*self.registered.items(), *self.assets.items()):
            tables.setdefault(name_key(name), []).append(SettingsLayer.of(table))
        stacks: dict[str | None, list[SettingsLayer]] = {}
        shared: dict[str, list[SettingsLayer]] = {}
        for key, own in tables.items():
            kind = next((layer.values["type"] for layer in (*own[::-1], defaults) if "type" in layer.values), None)
            typed = [types[name_key(kind)]] if kind is not None and name_key(kind) in types else []
            stacks[key] = shared.setdefault(repr(own), [defaults, *typed, *own])
        return stacks

    def _layers(self, asset: str) -> list[SettingsLayer]:
        return self._stacks.get(name_key(asset)) or self._stacks[None]


def _checked(resolved: ComponentSettings, asset: str, component: str | None) -> ComponentSettings:
    settings = resolved.settings
    costs, place = settings.running_costs, f"{asset}{f', {component}' if component else ''}"
    if misfit := settings.misfit():
        raise ConfigError(f"{place}: {misfit}" if asset else f"defaults.{misfit}")
    if costs and settings.overhaul_cost is not None and settings.overhaul_cost <= costs.total:
        raise ConfigError(
            f"{place or 'defaults'}: overhaul_cost must be more than the running_costs of "
            f"one period, but {settings.overhaul_cost:g} - {costs.downtime_rate:g} * {costs.downtime_hours:g} - "
            f"{costs.labour_rate:g} * {costs.labour_hours:g} - {costs.other:g} = "
            f"{settings.overhaul_cost - costs.total:g}. Correct the costs, or shorten their period."
        )
    return resolved
