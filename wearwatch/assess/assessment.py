"""Assess every component, and each asset by its critical ones. A pure function of history and config."""

from collections.abc import Iterator

import numpy as np

from wearwatch.assess.component_results import component_results, instants
from wearwatch.assess.decision import Decision, decide
from wearwatch.assess.figures import figures_of
from wearwatch.assess.finding_reasons import Diagnosis
from wearwatch.assess.fleet_ratio import usual_rates
from wearwatch.assess.observations import batches, observe
from wearwatch.assess.results import FINDINGS, STATES, Assessment, AssetResult, ComponentResult
from wearwatch.assess.snapshot import Snapshot, lessons_for, part_keys
from wearwatch.config import Config
from wearwatch.engine.nhpp.bursts import discovery_level
from wearwatch.history.cycles import find_cycles
from wearwatch.history.fmeca import critical_parts, part_criticality
from wearwatch.history.logged_means import LoggedMeans
from wearwatch.history.part_weibulls import fleet_weibulls, part_weibulls
from wearwatch.history.plant_history import History
from wearwatch.model.events import ALL_COMPONENTS
from wearwatch.support.arrays import Bools, Floats, Ints, segment_sum
from wearwatch.support.batches import joined
from wearwatch.support.times import utc_time

FALSE_DISCOVERIES = 0.05
"""The share of the components on `watch` that may be there by chance."""
_DUE, _PLAN, _WATCH, _UNKNOWN, _OK = range(len(STATES))


def assess(history: History, config: Config, snapshot: Snapshot | None = None) -> tuple[Assessment, Snapshot]:
    """Assess the plant and make a snapshot; or, given one, assess a history that may hold only some assets."""
    parts, logged = history.parts, LoggedMeans(history, snapshot.group_means if snapshot else None)
    # The Weibull fits need the most working memory, so they come before the decisions fill the history's caches.
    weibulls, every = part_weibulls(history, snapshot.weibulls if snapshot else None), np.arange(len(parts))
    found = joined([figures_of(decision) for decision in present_decisions(history, config, snapshot, logged)])
    in_service = np.isnan(history.retired_at)[parts.asset]
    judged = found.enough & in_service & ~found.stale
    usual = (
        snapshot.usual_rates(history) if snapshot else usual_rates(history, every, 0 * every, found.symptoms.own_rate)
    )
    if snapshot is None:
        level, lessons = discovery_level(found.rise_p[judged], FALSE_DISCOVERIES), lessons_for(history, config, None)
        numbers = {key: number for number, key in enumerate(part_keys(history))}
        snapshot = Snapshot(
            history.began,
            level,
            lessons,
            usual,
            numbers,
            logged.group_means(),
            fleet_weibulls(history),
            history.meters.paces,
        )

    speeding_up = judged & (found.direction > 0) & (found.rise_p <= snapshot.watch_level)
    diagnosis = Diagnosis.of(history, found, usual, speeding_up & (config.monitor.method != "bayes"))
    watched = speeding_up | found.seems_past | diagnosis.found.any(axis=1)
    cases = [~in_service, found.due, found.alerting, found.stale, watched, found.enough | found.quiet]
    state = np.select(cases, [_OK, _DUE, _PLAN, _UNKNOWN, _WATCH, _OK], _UNKNOWN)
    criticality = part_criticality(history)
    critical = critical_parts(history, every, parts.offsets, criticality)
    components = component_results(history, diagnosis, state, criticality, critical, weibulls, config.zone)

    due_at = np.where(in_service & ~np.isnan(found.due_at), found.due_at.round(), np.inf)
    leading = np.lexsort((-criticality, due_at, state, ~critical, parts.asset))[parts.offsets[:-1]]
    assets = _asset_results(history, components, leading, segment_sum(critical & ~found.clear, parts.offsets) == 0)
    asset_order, part_order = _by_urgency(history, critical[leading], state[leading], due_at[leading], criticality)
    return Assessment(
        utc_time(history.as_of),
        config.monitor.method,
        [assets[asset] for asset in asset_order.tolist()],
        [components[part] for part in part_order.tolist()],
    ), snapshot


def present_decisions(
    history: History, config: Config, snapshot: Snapshot | None = None, logged: LoggedMeans | None = None
) -> Iterator[Decision]:
    """Decide on every part's current cycle at the as-of, batch by batch in the order of the parts."""
    cycles, at = find_cycles(history), np.full(len(history.parts), history.as_of)
    lessons, logged = lessons_for(history, config, snapshot), logged or LoggedMeans(history)
    for block in batches(cycles, cycles.current, at, reads_once=lessons is not None):
        yield decide(observe(history, cycles, cycles.current[block], at[block]), config.monitor, logged, lessons)


def _asset_results(
    history: History, components: list[ComponentResult], leading: Ints, clear: Bools
) -> list[AssetResult]:
    watch, retired = history.watch, ~np.isnan(history.retired_at)
    columns = (leading, watch.stale, retired, (clear & ~watch.stale) | retired)
    rows = zip(*(column.tolist() for column in columns), instants(watch.last_event), strict=True)
    results, offsets = [], history.parts.offsets.tolist()
    for asset, (part, stale, is_retired, is_clear, last_event) in enumerate(rows):
        lead, settings = components[part], history.assets.settings[asset]
        named = [one for one in components[offsets[asset] : offsets[asset + 1]] if one.advice]
        # The component that sets the asset's state speaks first, and then the worst of the others.
        named.sort(key=lambda one: (one is not lead, STATES.index(one.state), one.component == ALL_COMPONENTS))
        alone = offsets[asset + 1] - offsets[asset] == 1
        reasons = {
            name: _of_asset(one, text, alone) for one in named[::-1] for name, text in one.finding_reasons.items()
        }
        results.append(
            AssetResult(
                asset=lead.asset,
                state=lead.state if lead.critical else "ok",
                critical_component=lead.component if lead.critical else None,
                due_at=lead.due_at if lead.critical else None,
                clock=history.clock_name(asset),
                observed_until=lead.observed_until,
                stale=stale,
                reason=lead.reason if lead.critical else "No component is set as critical.",
                type=settings.type,
                area=settings.area,
                retired=is_retired,
                clear=is_clear,
                last_event=last_event,
                findings=tuple(name for name in FINDINGS if name in reasons),
                finding_reasons=reasons,
                advice=named[0].advice if named else None,
                meter_unit=history.meters.units.get(asset),
                meter_note=history.meters.notes.get(asset),
            )
        )
    return results


def _of_asset(result: ComponentResult, sentence: str, alone: bool) -> str:
    whole = alone or result.component in (None, ALL_COMPONENTS)
    return sentence if whole else f"{result.component}: {sentence}"


def _by_urgency(history: History, judged: Bools, state: Ints, due_at: Floats, criticality: Floats) -> tuple[Ints, Ints]:
    """Sort assets by state, date and name, and their parts in that order, each asset's by criticality with `*` last."""
    assets = np.lexsort((np.where(judged, due_at, np.inf), np.where(judged, state, _OK)))
    return assets, np.lexsort((-criticality, history.parts.is_all, np.argsort(assets)[history.parts.asset]))
