"""The FMECA worksheet, risk priority numbers and machine classes."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime
from typing import Literal

import msgspec
import numpy as np

from wearwatch.config.planning import ModeScores, PlanSettings
from wearwatch.engine.policy.ranking import class_score
from wearwatch.history.fmeca import Modes, mode_criticality
from wearwatch.history.life_samples import is_leftover
from wearwatch.history.plant_history import History
from wearwatch.model.events import name_key
from wearwatch.planning.plan_results import MachineClass
from wearwatch.planning.stoppages import watched_spans
from wearwatch.planning.yearly_rates import SHORTEST_HISTORY_YEARS
from wearwatch.support.arrays import Floats, ratio, sum_by
from wearwatch.support.times import HOUR, YEAR_HOURS, instant
from wearwatch.support.words import show_count, show_names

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


_CLASS_MARKS = ("production_effect", "utilisation", "safety", "complexity")
_CLASSES: tuple[MachineClass, ...] = ("C", "B", "A")
_CLASS_LIMITS = (12, 20)
_BANDS: tuple[Band, ...] = ("small", "medium", "high", "crisis")
_BAND_LIMITS = (60, 80, 100)
_OCCURRENCE_LIMITS = (0.1, 0.2, 0.5, 1, 2, 4, 12, 52, 365)
"""Failures a year from which the occurrence is 2, 3, … 10."""


def make_worksheet(history: History, only: int | None = None) -> Worksheet:
    """Make the worksheet of the whole history, for all assets or `only` one."""
    modes, parts, classes = mode_criticality(history), history.parts, classify(history)
    if only is not None:
        modes = Modes._make(column[parts.asset[modes.part] == only] for column in modes)
    failures, criticality = (sum_by(modes.part, sums, len(parts)) for sums in (modes.failures, modes.criticality))
    whole = sum_by(parts.asset, criticality, len(classes))
    assets = sorted(
        range(len(classes)),
        key=lambda asset: (classes[asset].machine_class or "~", -(classes[asset].score or 0), -whole[asset]),
    )
    leftover = is_leftover(history)
    order = np.lexsort((-criticality.round(9), leftover, np.argsort(assets)[parts.asset]))
    components: list[ComponentRow] = []
    for part in order[failures[order] > 0].tolist():
        name = history.assets.names[parts.asset[part]]
        rank = components[-1].rank + 1 if components and components[-1].asset == name else 1
        components.append(ComponentRow(name, parts.names[part], round(failures[part]), float(criticality[part]), rank))
    lines = list(_mode_rows(history, modes))
    lines = [lines[n] for n in np.lexsort((-modes.criticality, np.argsort(order)[modes.part])).tolist()]
    assets = assets if only is None else [only]
    notes = _notes(history, [asset for asset in assets if classes[asset].machine_class is None], lines)
    return Worksheet(instant(history.as_of), [classes[asset] for asset in assets], components, lines, notes)


def classify(history: History) -> list[AssetRow]:
    """Return the class of each asset: as it is set, or from its four marks."""
    settings = history.assets.settings
    scores = class_score(*(settings.column(mark) for mark in _CLASS_MARKS))
    rows = []
    for asset, (name, score) in enumerate(zip(history.assets.names, scores.tolist(), strict=True)):
        if settings[asset].machine_class or np.isnan(score):
            rows.append(AssetRow(name, None, settings[asset].machine_class))
        else:
            rows.append(AssetRow(name, round(score), _CLASSES[bisect_right(_CLASS_LIMITS, score)]))
    return rows


def _yearly_failures(history: History, modes: Modes) -> Floats:
    spans = watched_spans(history)
    years = ((spans.end - spans.start) / HOUR / YEAR_HOURS)[history.parts.asset[modes.part]]
    return np.where(years >= SHORTEST_HISTORY_YEARS, ratio(modes.failures, years), np.nan)


def _mode_rows(history: History, modes: Modes) -> Iterator[ModeRow]:
    parts, texts = history.parts, (*history.events.texts, None)
    columns = (column.tolist() for column in (*modes, _yearly_failures(history, modes)))
    for part, code, failures, weight, share, criticality, yearly in zip(*columns, strict=True):
        severity, given, detection = _scores(parts.settings[part], texts[code])
        occurrence = given or (None if np.isnan(yearly) else 1 + bisect_right(_OCCURRENCE_LIMITS, yearly))
        rpn = severity * occurrence * detection if severity and occurrence and detection else None
        yield ModeRow(
            asset=history.assets.names[parts.asset[part]],
            component=parts.names[part],
            mode=texts[code],
            failures=round(failures),
            severity=weight,
            mode_ratio=share,
            criticality=criticality,
            severity_score=severity,
            occurrence_score=occurrence,
            occurrence_source="config" if given else "log" if occurrence else None,
            detection_score=detection,
            rpn=rpn,
            band=_BANDS[bisect_right(_BAND_LIMITS, rpn)] if rpn else None,
        )


def _scores(settings: PlanSettings, mode: str | None) -> tuple[int | None, int | None, int | None]:
    tables = (scores for name, scores in (settings.modes or {}).items() if mode and name_key(name) == name_key(mode))
    own: ModeScores = next(tables, settings)
    return (
        own.severity_score or settings.severity_score,
        own.occurrence_score or settings.occurrence_score,
        own.detection_score or settings.detection_score,
    )


def _notes(history: History, unclassed: list[int], lines: list[ModeRow]) -> list[str]:
    notes = []
    if unscored := [line for line in lines if line.rpn is None]:
        keys = [key for key in ModeScores.__struct_fields__ if any(getattr(line, key) is None for line in unscored)]
        notes.append(
            f"No RPN for {show_count(len(unscored), 'mode')}. "
            f"Set {show_names(keys)} (1 to 10) for the component, or under its modes.NAME."
        )
    if unclassed:
        keys = [key for key in _CLASS_MARKS if np.isnan(history.assets.settings.column(key)[unclassed]).any()]
        notes.append(
            f"No class for {show_names([history.assets.names[asset] for asset in unclassed])}. "
            f"Set {show_names(keys)} (0 to 3), or machine_class."
        )
    return notes
