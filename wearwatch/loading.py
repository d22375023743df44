"""From the store to the analysis."""

import time
from collections.abc import Collection
from dataclasses import dataclass

from wearwatch.assess.history import History, build_history
from wearwatch.assess.results import Assessment
from wearwatch.assess.snapshot import Snapshot
from wearwatch.config import Config
from wearwatch.eventlog import main_span
from wearwatch.records import Counts
from wearwatch.store.coverage import read_coverage
from wearwatch.store.database import Database
from wearwatch.store.log import read_log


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
    """The history of the plant, or of the assets with these keys; those need the last full refit's snapshot."""
    # Coverage first: read after the events, it could vouch for some that came in between.
    coverage = read_coverage(db)
    began = snapshot.began if snapshot and assets is not None else None
    return build_history(read_log(db, assets), config, as_of, coverage, began=began, only=assets)


def history_of_logs(db: Database, config: Config, as_of: float | None) -> History:
    """The history of logs that were just read whole. Without an as-of it runs to their end, stray dates aside."""
    log = read_log(db)
    if as_of is None:
        as_of = main_span(log.time)[1] if len(log) else time.time()
    return build_history(log, config, as_of)


def status_of(assessment: Assessment, counts: Counts) -> dict[str, object]:
    """The JSON of `analyze`."""
    return {
        "as_of": assessment.as_of,
        "method": assessment.method,
        "events": counts,
        "assets": assessment.assets,
        "components": assessment.components,
    }
