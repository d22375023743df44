"""From the store to the analysis."""

import time
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar

import msgspec

from wearwatch.assess.results import Assessment, AssetResult, ComponentResult
from wearwatch.assess.snapshot import Snapshot
from wearwatch.config import Config
from wearwatch.errors import WearwatchError
from wearwatch.history.containment import Containment, SetAside
from wearwatch.history.plant_history import History, build_history
from wearwatch.model.doubts import Doubt
from wearwatch.model.eventlog import EventLog
from wearwatch.model.log_end import end_of_log
from wearwatch.model.records import Counts
from wearwatch.store.coverage import read_coverage
from wearwatch.store.database import Database
from wearwatch.store.log_reader import read_log
from wearwatch.store.set_aside import read_set_aside

T = TypeVar("T")


class Status(msgspec.Struct, frozen=True):
    """The JSON of `analyze`."""

    as_of: datetime
    method: str
    events: Counts
    assets: list[AssetResult]
    components: list[ComponentResult]
    set_aside: list[SetAside]
    doubts: list[Doubt] | msgspec.UnsetType = msgspec.UNSET
    """A command leaves these unset, since it heads every result with its doubts."""


@dataclass(frozen=True)
class Plant:
    """What a report is made from."""

    config: Config
    db: Database
    containment: Containment
    counts: Counts

    @property
    def history(self) -> History:
        """The history of the assets that are not set aside."""
        return self.containment.history

    @property
    def set_aside(self) -> list[SetAside]:
        """The assets that passed a limit, or on which `run` has failed so far."""
        return list(self.containment.set_aside.values())

    def run(self, work: Callable[[History], T]) -> T:
        """Do work on the history, setting aside each asset that makes it fail."""
        return self.containment.run(work)


def load_assets(
    db: Database,
    config: Config,
    as_of: float,
    assets: Collection[str] | None = None,
    snapshot: Snapshot | None = None,
    passed_on: tuple[type[Exception], ...] = (WearwatchError,),
) -> Containment:
    """Read the events of the plant, or of the assets with these keys, which need the last full refit's snapshot."""
    # Coverage first: read after the events, it could vouch for some that came in between.
    coverage = read_coverage(db)
    began, paces = (snapshot.began, snapshot.paces) if snapshot and assets is not None else (None, None)

    def build(log: EventLog, only: Collection[str] | None) -> History:
        return build_history(log, config, as_of, coverage, began=began, paces=paces, only=only)

    return Containment(read_log(db, assets), build, config.asset_names, assets, passed_on)


def load_logs(db: Database, config: Config, as_of: float | None) -> Containment:
    """Read the events of logs that were just imported whole. Without an as-of they run to their end, strays aside."""

    def build(log: EventLog, only: Collection[str] | None) -> History:
        return build_history(log, config, _end_of(log) if as_of is None else as_of, only=only)

    return Containment(read_log(db), build, config.asset_names, passed_on=(WearwatchError,))


def load_history(
    db: Database,
    config: Config,
    as_of: float,
    assets: Collection[str] | None = None,
    snapshot: Snapshot | None = None,
) -> History:
    """Build the history of `load_assets`, without the assets that the service has set aside."""
    return as_served(db, load_assets(db, config, as_of, assets, snapshot)).history


def as_served(db: Database, assets: Containment) -> Containment:
    """Leave out the assets that the service has set aside."""
    assets.leave_out({key: SetAside(one.asset, one.reason) for key, one in read_set_aside(db, "refit").items()})
    return assets


def narrow(assessment: Assessment, history: History) -> Assessment:
    """Narrow an assessment to the assets of this history."""
    names = set(history.assets.names)
    assets = [one for one in assessment.assets if one.asset in names]
    components = [one for one in assessment.components if one.asset in names]
    return msgspec.structs.replace(assessment, assets=assets, components=components)


def history_of_logs(db: Database, config: Config, as_of: float | None) -> History:
    """Build the history of `load_logs`."""
    return load_logs(db, config, as_of).history


def _end_of(log: EventLog) -> float:
    return end_of_log(log) if len(log) else time.time()


def status_of(assessment: Assessment, counts: Counts, set_aside: Iterable[SetAside] = ()) -> Status:
    """Put the assessment beside the counts of what became of the events."""
    return Status(
        assessment.as_of, assessment.method, counts, assessment.assets, assessment.components, list(set_aside)
    )
