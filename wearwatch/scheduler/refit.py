"""One refit, from the database back into it."""

import logging
import time
from collections.abc import Collection, Mapping
from typing import NamedTuple

from msgspec.structs import replace

from wearwatch.assess.assessment import assess
from wearwatch.assess.results import Assessment
from wearwatch.assess.snapshot import Snapshot
from wearwatch.config import Config
from wearwatch.history.asset_limits import FACTOR_NAMES
from wearwatch.history.containment import Containment, SetAside
from wearwatch.history.plant_history import History
from wearwatch.planning.plan import make_plan
from wearwatch.planning.plan_results import Plan
from wearwatch.store import assessments, job_status, plans, set_aside
from wearwatch.store.database import Database
from wearwatch.store.loading import load_assets, narrow
from wearwatch.store.log_reader import change_number

log = logging.getLogger(__name__)


class Refit(NamedTuple):
    """What a refit read and found. It has seen every event up to the change number `change`."""

    history: History
    assessment: Assessment
    snapshot: Snapshot
    change: int
    assets: Containment


class LastFullRefit(NamedTuple):
    """What a full refit leaves for the quick ones: the fleet's priors, and where to look for changes."""

    snapshot: Snapshot
    change: int
    upcoming: Mapping[str, float]
    """By `name_key`, the time of each asset's first event that is still in the future."""


def refit_all(db: Database, config: Config, now: float) -> Refit:
    """Assess the whole plant as of `now`, with new fleet priors. Only this takes back an asset that was set aside."""
    began = time.monotonic()
    refit = _refit(db, config, now, None, None)
    job_status.note_done(db, "full-refit", now, time.monotonic() - began)
    return refit


def refit_some(db: Database, config: Config, now: float, keys: Collection[str], snapshot: Snapshot) -> Refit:
    """Assess the assets with these `name_key`s, on the priors of the last full refit."""
    began = time.monotonic()
    refit = _refit(db, config, now, set(keys).difference(set_aside.read_set_aside(db, "refit")), snapshot)
    job_status.note_done(db, "quick-refit", now, time.monotonic() - began)
    return refit


def _refit(db: Database, config: Config, now: float, keys: Collection[str] | None, priors: Snapshot | None) -> Refit:
    """Assess and store. An asset that is set aside keeps its last assessment, so its alert stays as it is."""
    change, before = change_number(db), set_aside.read_set_aside(db, "refit") if keys is None else {}
    assets = load_assets(db, config, now, keys, priors, passed_on=())
    assessment, snapshot = assets.run(lambda history: assess(history, config, priors), suspects=before)
    assessments.save(db, assessment, change, as_of=now, only=keys, spared=assets.set_aside)
    _note_set_aside(db, "refit", before, assets.set_aside, assets.traces, change)
    return Refit(assets.history, assessment, snapshot, change, assets)


def replan(db: Database, config: Config, refit: Refit) -> Plan:
    """Make the maintenance plan from a full refit."""
    began, assets, before = time.monotonic(), refit.assets, set_aside.read_set_aside(db, "plan")
    unassessed = set(assets.set_aside)
    plan = assets.run(lambda history: make_plan(history, narrow(refit.assessment, history), config), suspects=before)
    if assets.factors_left_out:
        note = f"The events name {assets.factors_left_out:,} more factors than the {FACTOR_NAMES} commonest"
        plan = replace(plan, notes=[*plan.notes, f"{note}, and those are not read."])
    plans.save(db, plan, refit.change, spared=assets.set_aside)
    unplanned = {key: one for key, one in assets.set_aside.items() if key not in unassessed}
    _note_set_aside(db, "plan", before, unplanned, assets.traces, refit.change)
    job_status.note_done(db, "plan", refit.history.as_of, time.monotonic() - began)
    return plan


def _note_set_aside(
    db: Database,
    stage: set_aside.Stage,
    before: Mapping[str, set_aside.Entry],
    found: Mapping[str, SetAside],
    traces: Mapping[str, str],
    change: int,
) -> None:
    """Store which assets are set aside, and log each once."""
    set_aside.put_aside(db, stage, found, change)
    set_aside.take_back(db, stage, [key for key in before if key not in found], change)
    for key, one in found.items():
        if key not in before:
            log.error(
                'The asset "%s" is set aside from the %s. %s %s', one.asset, stage, one.reason, traces.get(key, "")
            )
    for key, entry in before.items():
        if key not in found:
            log.info('The asset "%s" is back in the %s.', entry.asset, stage)
