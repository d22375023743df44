"""What `criticality` says. A field keeps its name and meaning; None is unknown."""

from datetime import datetime
from typing import Literal

import msgspec

from wearwatch.assess.planning.results import MachineClass

Band = Literal["small", "medium", "high", "crisis"]


class ModeRow(msgspec.Struct, frozen=True, gc=False):
    """A line of the FMECA worksheet."""

    asset: str
    component: str | None
    mode: str | None
    failures: int
    severity: float
    """The weight s, from 1 (catastrophic) down."""
    mode_ratio: float
    """α, the mode's share of the component's failures."""
    criticality: float
    severity_score: int | None
    occurrence_score: int | None
    occurrence_source: Literal["config", "log"] | None
    detection_score: int | None
    rpn: int | None
    band: Band | None


class ComponentRow(msgspec.Struct, frozen=True, gc=False):
    """The sum over a component's modes, and its rank within the asset. Failures without a component rank last."""

    asset: str
    component: str | None
    failures: int
    criticality: float
    rank: int


class AssetRow(msgspec.Struct, frozen=True, gc=False):
    """A machine's class. `score` is None where the class was set outright."""

    asset: str
    score: int | None
    machine_class: MachineClass | None


class Worksheet(msgspec.Struct, frozen=True):
    """Assets by class, each one's components by criticality, and each component's modes likewise."""

    as_of: datetime | None
    assets: list[AssetRow]
    components: list[ComponentRow]
    modes: list[ModeRow]
    notes: list[str]
    """What is missing, with the key to set."""
