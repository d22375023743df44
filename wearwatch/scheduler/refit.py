"""One refit, from the database back into it."""

import time
from collections.abc import Collection, Mapping
from typing import NamedTuple

from wearwatch.assess.assessment import assess
from wearwatch.assess.results import Assessment
from wearwatch.assess.snapshot import Snapshot
from wearwatch.config import Config
from wearwatch.history.plant_history import History
from wearwatch.planning.plan import make_plan
from wearwatch.planning.plan_results import Plan
from wearwatch.store import assessments, job_status, plans
from wearwatch.store.database import Database
from wearwatch.store.loading import load_history
from wearwatch.store.log_reader import change_number


class Refit(NamedTuple):
    """What a refit read and found. It has seen every event up to the change number `change`."""

    history: History
    assessment: Assessment
    snapshot: Snapshot
    change: int


class LastFullRefit(NamedTuple):
    """What a full refit leaves for the quick ones: the fleet's priors, and where to look for changes."""

    snapshot: Snapshot
    change: int
    upcoming: Mapping[str, float]
    """By `name_key`, the time of each asset's first event that is still in the future."""


def refit_all(db: Database, config: Config, now: float) -> Refit:
    """Assess the whole plant as of `now`, with new fleet priors."""
    began = time.monotonic()
    refit = _refit(db, config, now, None, None)
    job_status.note_done(db, "full-refit", now, time.monotonic() - began)
    return refit


def refit_some(db: Database, config: Config, now: float, keys: Collection[str], snapshot: Snapshot) -> Refit:
    """Assess the assets with these `name_key`s, on the priors of the last full refit."""
    began = time.monotonic()
    refit = _refit(db, config, now, keys, snapshot)
    job_status.note_done(db, "quick-refit", now, time.monotonic() - began)
    return refit


def _refit(db: Database, config: Config, now: float, keys: Collection[str] | None, snapshot: Snapshot | None) -> Refit:
    change = change_number(db)
    history = load_history(db, config, now, keys, snapshot)
    assessment, snapshot = assess(history, config, snapshot)
    assessments.save(db, assessment, change, as_of=now, only=keys)
    return Refit(history, assessment, snapshot, change)


def replan(db: Database, config: Config, refit: Refit) -> Plan:
    """Make the maintenance plan from a full refit."""
    began = time.monotonic()
    plan = make_plan(refit.history, refit.assessment, config)
    plans.save(db, plan, refit.change)
    job_status.note_done(db, "plan", refit.history.as_of, time.monotonic() - began)
    return plan
