"""From the store to the analysis."""

import time
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

import msgspec

from wearwatch.assess.results import Assessment, AssetResult, ComponentResult
from wearwatch.assess.snapshot import Snapshot
from wearwatch.config import Config
from wearwatch.history.plant_history import History, build_history
from wearwatch.model.eventlog import EventLog, main_span
from wearwatch.model.events import Kind
from wearwatch.model.records import Counts
from wearwatch.store.coverage import read_coverage
from wearwatch.store.database import Database
from wearwatch.store.log_reader import read_log
from wearwatch.support.times import DAY

_UNDER_A_YEAR = 300 * DAY


class Status(msgspec.Struct, frozen=True):
    """The JSON of `analyze`."""

    as_of: datetime
    method: str
    events: Counts
    assets: list[AssetResult]
    components: list[ComponentResult]


@dataclass(frozen=True)
class Plant:
    """What a report is made from."""

    config: Config
    db: Database
    history: History
    counts: Counts


def load_history(
    db: Database,
    config: Config,
    as_of: float,
    assets: Collection[str] | None = None,
    snapshot: Snapshot | None = None,
) -> History:
    """Build the history of the plant, or of the assets with these keys, which need the last full refit's snapshot."""
    # Coverage first: read after the events, it could vouch for some that came in between.
    coverage = read_coverage(db)
    began = snapshot.began if snapshot and assets is not None else None
    return build_history(read_log(db, assets), config, as_of, coverage, began=began, only=assets)


def history_of_logs(db: Database, config: Config, as_of: float | None) -> History:
    """Build the history of logs that were just read whole. Without an as-of it runs to their end, strays aside."""
    log = read_log(db)
    return build_history(log, config, _end_of(log) if as_of is None else as_of)


def _end_of(log: EventLog) -> float:
    """Find the end of a log. An overhaul or a reading after a long calm is a stray only if its year looks mistyped."""
    if not len(log):
        return time.time()
    end = main_span(log.time)[1]
    return float(log.time[(log.kind != Kind.FAILURE) & (log.time < end + _UNDER_A_YEAR)].max(initial=end))


def status_of(assessment: Assessment, counts: Counts) -> Status:
    """Put the assessment beside the counts of what became of the events."""
    return Status(assessment.as_of, assessment.method, counts, assessment.assets, assessment.components)
