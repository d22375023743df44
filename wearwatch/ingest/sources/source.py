"""What every source that the service reads must do. `source_table.py` lists them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol, Self

from wearwatch.config.root import Config
from wearwatch.model.problems import Problem
from wearwatch.model.records import Origin, Record
from wearwatch.store.database import Database
from wearwatch.store.source_states import SourceState

SILENT_SECONDS = 120.0
"""A source that has not reported for so long counts as down."""

_BACKLOG_SECONDS = 15.0
_BACKLOG_RECORDS = 10_000


@dataclass(frozen=True)
class Batch:
    """What a source has to store and to report. All of it is committed in one transaction."""

    records: Sequence[tuple[Origin, Sequence[Record]]] = ()
    save_position: Callable[[], object] | None = None
    """Writes where the source stands after these records."""
    complete_until: float | None = None
    """Once this batch is stored, so is everything that the source held at this time."""
    backlog: int | None = None
    problem: str | None = None
    """What is wrong, where the source can go on all the same."""
    harmless: bool = False
    """Whether the service is ready in spite of that problem."""
    note_numbers: Callable[[list[int]], object] | None = None
    """Is told the numbers under which the records are kept, before `save_position`."""


Batches = Generator[Batch, None, None]


class Reading(Protocol):
    """What a source may ask of the loop that reads it."""

    db: Database

    def config(self) -> Config:
        """Give the present config."""

    def goes_on(self) -> bool:
        """Tell whether to go on: false once the service stops or the source's settings are edited."""

    def wait(self, seconds: float) -> None:
        """Sleep, but wake when the service stops."""


class Measure(NamedTuple):
    """A metric that only one kind of source has. Its name gets the prefix `wearwatch_`."""

    name: str
    meaning: str
    value: float | None


class Source(ABC):
    """One configured source. A subclass is a frozen dataclass of its settings, so that an edit makes it unequal.

    Every process imports the subclasses, so they import their drivers only in `read` and `probe`.
    """

    kind: ClassVar[str]
    when_absent: ClassVar[str | None] = None
    """What `check` says where the config has no source of this kind."""

    @classmethod
    @abstractmethod
    def configured(cls, config: Config) -> list[Self]:
        """List the sources of this kind in the config."""

    @classmethod  # noqa: B027
    def let_go(cls, db: Database, name: str) -> None:
        """Note that the config has stopped naming this source. Its position is kept, in case it comes back."""

    @property
    @abstractmethod
    def name(self) -> str:
        """The name under which its state is kept and shown."""

    @property
    @abstractmethod
    def description(self) -> str:
        """What it reads, for the log. It holds no secret."""

    @property
    def retry_seconds(self) -> float:
        """How long to wait after an error."""
        return 1.0

    @abstractmethod
    def read(self, reading: Reading) -> Batches:
        """Connect, and yield batches from the stored position on, every few seconds at least, while `goes_on`.

        The code after a `yield` runs only once that batch is committed. After an error or a return it is called again.
        """

    @abstractmethod
    def probe(self, config: Config) -> str:
        """Try the source for `check`, and say what was found. Raise `WearwatchError` where it can't be read."""

    @abstractmethod
    def find_problems(self, db: Database, now: float) -> Iterable[Problem]:
        """List its present faults, from what it has stored."""

    def measure(self, db: Database, now: float) -> Iterable[Measure]:
        """List the metrics that only this kind of source has."""
        return ()

    def has_backlog(self, state: SourceState, started: float) -> bool:
        """Tell whether alerts should wait for it: it is far behind, or has not caught up since the service started."""
        complete_by = max(started, (state.checked or 0) - _BACKLOG_SECONDS)
        return (state.complete_until or 0) < complete_by or (state.backlog or 0) > _BACKLOG_RECORDS


def is_up(state: SourceState, now: float) -> bool:
    """Tell whether a source has reported lately, and without an error."""
    return not state.error and state.checked is not None and now - state.checked < SILENT_SECONDS
