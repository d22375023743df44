"""Assess every component, and each asset by its critical ones. A pure function of history and config."""

import numpy as np

from wearwatch.assess.component_results import component_results, instants
from wearwatch.assess.decision import decide
from wearwatch.assess.figures import Figures, figures_of
from wearwatch.assess.observations import batches, observe
from wearwatch.assess.peers import Peers
from wearwatch.assess.results import STATES, Assessment, AssetResult, ComponentResult
from wearwatch.assess.snapshot import Snapshot
from wearwatch.config import Config
from wearwatch.engine.nhpp.bayes.fleet_priors import Priors
from wearwatch.engine.nhpp.bursts import discovery_level
from wearwatch.history.cycles import Cycles, find_cycles
from wearwatch.history.fmeca import critical_parts, part_criticality
from wearwatch.history.logged_means import LoggedMeans
from wearwatch.history.part_weibulls import fleet_weibulls, part_weibulls
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import NONE
from wearwatch.support.arrays import Bools, Floats, Ints, segment_sum
from wearwatch.support.batches import joined
from wearwatch.support.times import utc_time

FALSE_DISCOVERIES = 0.05
"""The share of the components on `watch` that may be there by chance."""
_DUE, _PLAN, _WATCH, _UNKNOWN, _OK = range(len(STATES))


def assess(history: History, config: Config, snapshot: Snapshot | None = None) -> tuple[Assessment, Snapshot]:
    """Without a snapshot this is a full refit, which makes one. With it, the history may hold only some assets."""
    cycles, parts = find_cycles(history), history.parts
    priors, prior_row = part_priors(history, cycles, config, snapshot)
    logged = LoggedMeans(history, snapshot.group_means if snapshot else None)
    found = _findings(history, cycles, config, logged, priors, prior_row)
    in_service = np.isnan(history.retired_at)[parts.asset]
    weibulls = part_weibulls(history, snapshot.weibulls if snapshot else None)
    if snapshot is None:
        level = discovery_level(found.rise_p[found.enough & in_service & ~found.stale], FALSE_DISCOVERIES)
        rows = {key: row for key, row in zip(_keys(history), prior_row.tolist(), strict=True) if row != NONE}
        snapshot = Snapshot(history.began, level, priors, rows, logged.group_means(), fleet_weibulls(history))

    speeding_up = found.enough & (found.direction > 0) & (found.rise_p <= snapshot.watch_level)
    cases = [~in_service, found.due, found.alerting, found.stale, speeding_up, found.enough | found.quiet]
    state = np.select(cases, [_OK, _DUE, _PLAN, _UNKNOWN, _WATCH, _OK], _UNKNOWN)
    criticality = part_criticality(history)
    critical = critical_parts(history, np.arange(len(parts)), parts.offsets, criticality)
    components = component_results(history, cycles, found, state, criticality, critical, weibulls, config.zone)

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


def part_priors(history: History, cycles: Cycles, config: Config, snapshot: Snapshot | None) -> tuple[Priors, Ints]:
    """The priors, learned now or taken from the snapshot, and each part's row in them."""
    if snapshot is not None:
        return snapshot.priors, np.array([snapshot.prior_of.get(key, NONE) for key in _keys(history)], dtype=np.int64)
    if config.monitor.method != "bayes":
        return Priors.none(1), np.full(len(history.parts), NONE)
    priors, rows = Peers.of(history, cycles).priors_at(np.array([history.as_of]))
    return priors, rows[0]


def _keys(history: History) -> list[tuple[str, str]]:
    assets, parts = history.assets.keys, history.parts
    return [(assets[asset], key) for asset, key in zip(parts.asset.tolist(), parts.keys, strict=True)]


def _findings(
    history: History, cycles: Cycles, config: Config, logged: LoggedMeans, priors: Priors, prior_row: Ints
) -> Figures:
    at = np.full(len(history.parts), history.as_of)
    pieces = []
    for block in list(batches(cycles, cycles.current, at)) or [slice(0, 0)]:
        observations = observe(history, cycles, cycles.current[block], at[block])
        pieces.append(figures_of(decide(observations, config.monitor, logged, priors.take(prior_row[block]))))
    return joined(pieces)


def _asset_results(
    history: History, components: list[ComponentResult], leading: Ints, clear: Bools
) -> list[AssetResult]:
    watch, retired = history.watch, ~np.isnan(history.retired_at)
    columns = (leading, history.running, watch.stale, retired, (clear & ~watch.stale) | retired)
    rows = zip(*(column.tolist() for column in columns), instants(watch.last_event), strict=True)
    results = []
    for asset, (part, running, stale, is_retired, is_clear, last_event) in enumerate(rows):
        lead, settings = components[part], history.assets.settings[asset]
        results.append(
            AssetResult(
                asset=lead.asset,
                state=lead.state if lead.critical else "ok",
                critical_component=lead.component if lead.critical else None,
                due_at=lead.due_at if lead.critical else None,
                clock="running" if running else "calendar",
                observed_until=lead.observed_until,
                stale=stale,
                reason=lead.reason if lead.critical else "No component is set as critical.",
                type=settings.type,
                area=settings.area,
                retired=is_retired,
                clear=is_clear,
                last_event=last_event,
            )
        )
    return results


def _by_urgency(history: History, judged: Bools, state: Ints, due_at: Floats, criticality: Floats) -> tuple[Ints, Ints]:
    """Assets by state, date and name; their parts in that order, each asset's by criticality with `*` last."""
    assets = np.lexsort((np.where(judged, due_at, np.inf), np.where(judged, state, _OK)))
    return assets, np.lexsort((-criticality, history.parts.is_all, np.argsort(assets)[history.parts.asset]))
