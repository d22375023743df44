"""How operating conditions, the `factors` of the events, change a part's life."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wearwatch.config.planning import PlanSettings
from wearwatch.engine.life.cox import WIDEST_LOG_HAZARD_RATIO, CoxFit, CoxSample, Effect, adjusted_scale, fit_many_cox
from wearwatch.engine.life.mode_fits import ModeFits
from wearwatch.engine.life.order_tests import SIGNIFICANCE
from wearwatch.engine.life.sample import Sample
from wearwatch.history.life_samples import Samples
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.model.events import Factors, name_key
from wearwatch.support.arrays import Floats, Ints, offsets_by, offsets_of, pick, segment_search, segment_sum
from wearwatch.support.batches import joined
from wearwatch.support.words import show_factor

_FEWEST_FAILURES = 6
_FAILURES_FOR_A_COLUMN = 3
_LEAST_COVERAGE = 0.8


class _Column(NamedTuple):
    """A column of the regression: a numeric factor, or whether a factor has one label."""

    factor: str
    label: str | None
    low: float
    high: float
    """The range in the log. An effect that the config states has no bounds."""


@dataclass(frozen=True)
class Regression:
    """The factors that matter in one sample, and the Weibull of a life under its mean conditions, if any do."""

    cox: CoxFit
    columns: dict[str, _Column]
    baselines: dict[str, str]
    """The commonest label of each factor of labels."""
    dropped: dict[str, str]
    shape: float
    log_shape_se: float
    scale: float
    mode: int | None = None
    """The row in `ModeFits` of the one mode that it describes; None for all failures."""

    def scale_at(self, conditions: Factors) -> float:
        """Return the scale under these conditions. A value beyond the log's range counts as the end of that range.

        It is NaN where stated effects give a hazard that no part has, as when a factor is not measured from 0.
        """
        given = {name_key(name): value for name, value in conditions.items()}
        values = {}
        for name, column in self.columns.items():
            value = given.get(name_key(column.factor))
            if value is not None and column.label is not None:
                values[name] = float(name_key(show_factor(value)) == name_key(column.label))
            elif isinstance(value, int | float):
                values[name] = min(max(value, column.low), column.high)
        log_ratio = self.cox.log_hazard_ratio(values)
        absurd = abs(log_ratio) > WIDEST_LOG_HAZARD_RATIO and any(np.isinf(c.low) for c in self.columns.values())
        return np.nan if absurd else float(adjusted_scale(self.scale, self.shape, log_ratio))

    def improvements(self, present: Factors) -> dict[str, Factors]:
        """List each factor at the best value that the log has seen, where that is not the present one."""
        options: dict[str, list[float | str]] = {}
        for factor, label, low, high in self.columns.values():
            if np.isfinite(low):
                options.setdefault(factor, []).extend((low, high) if label is None else (self.baselines[factor], label))
        best = {name: max(values, key=lambda v: self.scale_at({name: v})) for name, values in options.items()}
        return {
            f"{name} at {show_factor(value)}": {name: value}
            for name, value in best.items()
            if self.scale_at(present | {name: value}) > self.scale_at(present) * (1 + 1e-9)
        }


class _Factor(NamedTuple):
    """One factor in each life, and in each part now. Labels are indexes into `labels`; NaN is unknown."""

    labels: list[str] | None
    in_life: Floats
    now: Floats


class Regressions(NamedTuple):
    """The regressions, by part. Parts that share a sample share its regression."""

    fitted: dict[int, Regression]
    """Where the lives have factors and failures enough. With several modes, that of the commonest with an effect."""
    of_mode: dict[int, Regression]
    """By the row in `ModeFits`."""
    stated: dict[int, Regression]
    """The maker's Weibull with its `condition_effects`."""
    present: dict[int, Factors]


def regress(history: History, samples: Samples, modes: ModeFits) -> Regressions:
    """Estimate what conditions do to each part, from the log and the config, and find its present ones.

    Conditions act on a way of failing, so each common mode is regressed with the others as suspensions.
    """
    factors = {name: _read_factor(history, samples, given) for name, given in _factor_values(history).items()}
    described = np.zeros(len(samples.hours), dtype=np.bool_)
    for factor in factors.values():
        described |= ~np.isnan(factor.in_life)
    rich = np.flatnonzero(segment_sum(described & samples.failed, samples.offsets) >= _FEWEST_FAILURES).tolist()
    known = np.bincount(modes.of_life[described] + 1, minlength=len(modes.mode) + 1)[1:]
    cases: list[tuple[int, int | None]] = []
    designs = []
    for number in rich:
        lives, rows = samples.take(number), samples.rows(number)
        common = [row for row in range(*modes.offsets[number : number + 2]) if known[row] >= _FEWEST_FAILURES]
        for mode in common or (None,):
            cases.append((number, mode))
            designs.append(
                _design(lives if mode is None else lives.ended_by(modes.of_life[rows] == mode), rows, factors)
            )
    by_sample: dict[int, Regression] = {}
    of_mode = {}
    for (number, mode), found in zip(cases, _fit(designs), strict=True):
        if mode is not None:
            found = of_mode[mode] = replace(found, mode=mode)
        if number not in by_sample or (np.isnan(by_sample[number].shape) and np.isfinite(found.shape)):
            by_sample[number] = found
    fitted = {part: by_sample[sample] for part, sample in enumerate(samples.of_part.tolist()) if sample in by_sample}
    settings = history.parts.settings
    makers, scales = [_stated(row) for row in settings.distinct], settings.column("weibull_scale").tolist()
    stated = {
        part: replace(maker, scale=scales[part])
        for part, row in enumerate(settings.index.tolist())
        if (maker := makers[row]) and scales[part] > 0
    }
    present = {part: _present(factors, part, settings[part].conditions or {}) for part in fitted | stated}
    return Regressions(fitted, of_mode, stated, present)


def _stated(settings: PlanSettings) -> Regression | None:
    """Return the maker's Weibull holds where every factor is 0."""
    effects, shape, scale = settings.condition_effects, settings.weibull_shape, settings.weibull_scale
    if not effects or shape is None or scale is None:
        return None
    cox = CoxFit({name: Effect(a, np.nan, np.nan) for name, a in effects.items()}, {}, dict.fromkeys(effects, 0.0))
    columns = {}
    for name in effects:
        factor, _, label = (text.strip() for text in name.partition("="))
        columns[name] = _Column(factor, label or None, -np.inf, np.inf)
    return Regression(cox, columns, {}, {}, shape, 0.0, scale)


def _present(factors: dict[str, _Factor], part: int, stated: Factors) -> Factors:
    logged: Factors = {
        name: float(factor.now[part]) if factor.labels is None else factor.labels[int(factor.now[part])]
        for name, factor in factors.items()
        if not np.isnan(factor.now[part]) and name_key(name) not in map(name_key, stated)
    }
    return logged | stated


def _factor_values(history: History) -> dict[str, dict[int, float | str]]:
    """Gather each factor's values, by the code of the set of factors that gives them."""
    events = history.events
    spelled: dict[str, str] = {}
    values: dict[str, dict[int, float | str]] = {}
    for code in np.unique(events.factors[events.factors != NONE]).tolist() if events.factor_sets else ():
        for name, value in events.factor_sets[code].items():
            key = name_key(name)
            spelled[key] = min(name, spelled.get(key, name))
            values.setdefault(key, {}).setdefault(code, value)
    return {name: values[name_key(name)] for name in sorted(spelled.values())}


def _read_factor(history: History, samples: Samples, by_set: dict[int, float | str]) -> _Factor:
    """Give each life the value of the event that ended it, or else the latest of its part or whole asset."""
    events, parts = history.events, history.parts
    given: list[float | str | None] = [None] * (len(events.factor_sets) + 1)
    for code, value in by_set.items():
        given[code] = value
    labels = None
    if any(isinstance(value, str) for value in given):
        spelled = {
            name_key(text): text for text in sorted({show_factor(v) for v in given if v is not None}, reverse=True)
        }
        labels, place = list(spelled.values()), {folded: n for n, folded in enumerate(spelled)}
        given = [None if value is None else place[name_key(show_factor(value))] for value in given]
    values = np.array(given, dtype=np.float64)[events.factors]
    rows = np.flatnonzero(~np.isnan(values))
    holder = np.where(history.part[rows] == NONE, len(parts) + history.asset[rows], history.part[rows])
    rows, offsets = rows[np.argsort(holder, kind="stable")], offsets_by(holder, len(parts) + len(history.assets))

    def latest(holder: Ints, time: Floats) -> Ints:
        after = segment_search(events.time[rows], offsets, holder, time)
        return pick(rows, after - 1, after > offsets[holder], NONE)

    def value_at(asset: Ints, part: Ints, time: Floats) -> Floats:
        whole = len(parts) + asset
        row = np.maximum(latest(np.where(part == NONE, whole, part), time), latest(whole, time))
        return pick(values, row, row != NONE, np.nan)

    own = pick(values, samples.row, samples.row != NONE, np.nan)
    in_life = np.where(np.isnan(own), value_at(samples.asset, samples.part, samples.ended), own)
    return _Factor(labels, in_life, value_at(parts.asset, np.arange(len(parts)), np.full(len(parts), np.inf)))


class _Design(NamedTuple):
    """The lives of one sample that have every usable factor, and those factors as columns."""

    lives: Sample
    values: dict[str, Floats]
    columns: dict[str, _Column]
    baselines: dict[str, str]
    dropped: dict[str, str]

    @property
    def ordered(self) -> CoxSample:
        """Cox regression uses only the order of the lives, so a short one may stand anywhere below its bound."""
        lives = self.lives
        return CoxSample(np.where(lives.shorter, lives.time / 2, lives.time), lives.failed, self.values, lives.entry)


def _design(sample: Sample, rows: slice, factors: dict[str, _Factor]) -> _Design:
    coverage = {name: float(np.mean(~np.isnan(factor.in_life[rows]))) for name, factor in factors.items()}
    dropped = {name: "too few lives have it" for name, share in coverage.items() if 0 < share < _LEAST_COVERAGE}
    values: dict[str, Floats] = {}
    columns, baselines = {}, {}
    for name in (name for name, share in coverage.items() if share >= _LEAST_COVERAGE):
        own, labels = factors[name].in_life[rows], factors[name].labels
        seen, counts = np.unique(own[~np.isnan(own)], return_counts=True)
        commonest, *others = seen[np.argsort(-counts, kind="stable")].astype(int).tolist() if labels else [0, 0]
        if (len(values) + len(others)) * _FAILURES_FOR_A_COLUMN > sample.failed.sum():
            dropped[name] = "there are too few failures for so many factors and labels"
        elif labels is None:
            values[name], columns[name] = own, _Column(name, None, float(seen[0]), float(seen[-1]))
        else:
            baselines[name] = labels[commonest]
            for code in others:
                values[f"{name}={labels[code]}"] = np.where(np.isnan(own), np.nan, own == code)
                columns[f"{name}={labels[code]}"] = _Column(name, labels[code], 0, 1)
    whole = ~np.isnan(sum(values.values(), np.zeros(len(sample.time))))
    lives = sample.take(whole)
    return _Design(lives, {name: column[whole] for name, column in values.items()}, columns, baselines, dropped)


def _fit(designs: list[_Design]) -> Iterator[Regression]:
    if not designs:
        return
    fits = list(zip(designs, fit_many_cox([design.ordered for design in designs], SIGNIFICANCE), strict=True))
    ratios = [cox.hazard_ratios(design.values, len(design.lives.time)) for design, cox in fits]
    lives = joined([design.lives for design in designs])
    weibull = lives.fit(offsets_of(np.array([len(ratio) for ratio in ratios])), np.concatenate(ratios))
    figures = np.column_stack((weibull.shape, weibull.log_shape_se, weibull.scale)).tolist()
    for (design, cox), life in zip(fits, figures, strict=True):
        kept = {name: design.columns[name] for name in cox.effects}
        yield Regression(cox, kept, design.baselines, design.dropped | cox.dropped, *(life if kept else [np.nan] * 3))
