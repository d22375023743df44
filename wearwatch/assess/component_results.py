"""From columns of figures to one result for each component."""

from datetime import datetime, tzinfo
from typing import Any

import numpy as np
from msgspec.structs import force_setattr

from wearwatch.assess.finding_reasons import Diagnosis
from wearwatch.assess.money import money_of
from wearwatch.assess.overhauls import overhaul_effects
from wearwatch.assess.results import STATES, ComponentResult, Weibull
from wearwatch.assess.state_reasons import Circumstances, explain
from wearwatch.assess.thresholds import SOURCES
from wearwatch.engine.nhpp.rate_models import MODEL_NAMES
from wearwatch.history.cycles import find_cycles
from wearwatch.history.part_weibulls import PartWeibulls
from wearwatch.history.plant_history import History
from wearwatch.support.arrays import Bools, Floats, Ints
from wearwatch.support.meter_units import Meter
from wearwatch.support.times import DAY, instant

_TRENDS = ("steady", "rising", None, "falling")


def component_results(
    history: History,
    diagnosis: Diagnosis,
    state: Ints,
    criticality: Floats,
    critical: Bools,
    weibulls: PartWeibulls,
    zone: tzinfo,
) -> list[ComponentResult]:
    """Make one result for each part. `state` is an index into `STATES`."""
    parts, cycles, found = history.parts, find_cycles(history), diagnosis.figures
    current, stretch = cycles.current, history.stretch[parts.asset]
    retired_at = history.retired_at[parts.asset]
    in_service = np.isnan(retired_at)
    effects = overhaul_effects(history, cycles, found.until, found.dispersion, found.chance_lowered)
    named = np.flatnonzero((diagnosis.found.any(axis=1) | found.alerting) & in_service).tolist()
    reasons = {part: diagnosis.reasons(part, zone) for part in named}
    advice = {part: diagnosis.advice(part) for part in named}
    priced = (~np.isnan(found.costs.failure) & in_service & found.enough).tolist()

    def while_in_service(values: Floats) -> Floats:
        return np.where(in_service, values, np.nan)

    columns: dict[str, list[Any]] = {
        "asset": [history.assets.names[asset] for asset in parts.asset.tolist()],
        "component": parts.names,
        "state": _named(STATES, state),
        "reason": [""] * len(parts),
        "failures": found.failures.astype(np.int64).tolist(),
        "criticality": criticality.tolist(),
        "model": _named((*MODEL_NAMES, None), found.model),
        "trend": _named(_TRENDS, np.where(found.enough, found.direction, 2)),
        "mtbf_hours": _numbers(found.mtbf / stretch),
        "mtbf_low_hours": _numbers(found.mtbf_low / stretch),
        "mtbf_high_hours": _numbers(found.mtbf_high / stretch),
        "threshold_hours": _numbers(found.threshold / stretch),
        "probability_due": _numbers(while_in_service(found.probability).round(4)),
        "due_at": instants(while_in_service(found.due_at)),
        "due_earliest": instants(while_in_service(found.due_earliest)),
        "due_latest": instants(while_in_service(found.due_latest)),
        "critical": critical.tolist(),
        "threshold_source": _named(SOURCES, found.source),
        "clear": (found.clear | ~in_service).tolist(),
        "cycle_start": instants(cycles.start[current]),
        "last_overhaul": instants(np.where(cycles.after_overhaul[current], cycles.start[current], np.nan)),
        "age_hours": _numbers(found.age / stretch),
        "observed_until": instants(found.until),
        "expected_failures_30d": _numbers(while_in_service(found.forecast)),
        "dispersion": _numbers(np.where(found.enough, found.dispersion, np.nan)),
        "fleet_share": _numbers(found.fleet_share.round(4)),
        "overhaul_effect": [effects.get(part) for part in range(len(parts))],
        "money": [
            money_of(found.costs, p, effects.get(p), stretch[p]) if has else None for p, has in enumerate(priced)
        ],
        "weibull": _weibulls(weibulls, stretch),
        "weibull_reason": weibulls.reasons(),
        "expected_failures_30d_low": _counts(while_in_service(found.forecast_low)),
        "expected_failures_30d_high": _counts(while_in_service(found.forecast_high)),
        "restoration": _numbers(found.restoration.round(2)),
        "restoration_low": _numbers(found.restoration_low.round(2)),
        "restoration_high": _numbers(found.restoration_high.round(2)),
        "fleet_ratio": _numbers(diagnosis.fleet_ratio.round(2)),
        "findings": [tuple(reasons.get(part, ())) for part in range(len(parts))],
        "finding_reasons": [reasons.get(part, {}) for part in range(len(parts))],
        "advice": [advice.get(part) for part in range(len(parts))],
        "meter": [None] * len(parts),
    }
    results = list(map(ComponentResult, *(columns[name] for name in ComponentResult.__struct_fields__)))
    for asset, meter in history.meter.items():
        for result in results[parts.offsets[asset] : parts.offsets[asset + 1]]:
            force_setattr(result, "meter", _in_units(result, meter))
    circumstances = map(
        Circumstances,
        (found.exposure / stretch).tolist(),
        found.no_estimate.tolist(),
        found.seems_past.tolist(),
        found.clockless.tolist(),
        instants(retired_at),
        (history.watch.last_event[parts.asset] > retired_at + DAY).tolist(),
        instants(np.where(found.stale, history.watch.last_event[parts.asset], np.nan)),
        map(history.meters.notes.get, parts.asset.tolist()),
        parts.settings.in_units("mtbf_threshold").tolist(),
    )
    for result, around in zip(results, circumstances, strict=True):
        force_setattr(result, "reason", explain(result, around, zone))
    return results


def _in_units(result: ComponentResult, meter: Meter) -> Meter:
    return meter.with_hours(
        mtbf=result.mtbf_hours,
        mtbf_low=result.mtbf_low_hours,
        mtbf_high=result.mtbf_high_hours,
        threshold=result.threshold_hours,
        age=result.age_hours,
        interval=result.money.best_interval_hours if result.money else None,
        scale=result.weibull.scale_hours if result.weibull else None,
    )


def instants(seconds: Floats) -> list[datetime | None]:
    """Give the UTC time of each; None for NaN."""
    distinct, index = np.unique(seconds, return_inverse=True)
    return _named(tuple(map(instant, distinct.tolist())), index)


def _numbers(values: Floats) -> list[float | None]:
    """Round to seven digits, which is more than any figure here deserves; NaN becomes None."""
    values = values.astype(np.float64)
    with np.errstate(all="ignore"):
        unit = 10 ** np.clip(6 - np.floor(np.log10(np.abs(values))), 0, 15)
        rounded = np.round(values * unit) / unit
    return [value if value == value else None for value in rounded.tolist()]


def _counts(values: Floats) -> list[int | None]:
    return [int(value) if value == value else None for value in values.tolist()]


def _named(names: tuple[Any, ...], index: Ints) -> list[Any]:
    return [names[number] for number in index.tolist()]


def _weibulls(found: PartWeibulls, stretch: Floats) -> list[Weibull | None]:
    failures, suspensions = (count.astype(np.int64).tolist() for count in (found.fits.failures, found.fits.suspensions))
    rows = zip(_numbers(found.shape), _numbers(found.scale / stretch), failures, suspensions, strict=True)
    return [Weibull(shape, scale, *counts) if shape and scale else None for shape, scale, *counts in rows]
