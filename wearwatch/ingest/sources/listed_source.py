"""What the sources of `[[sources]]` share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

from wearwatch.config.root import Config
from wearwatch.config.sources import SourceSettings
from wearwatch.errors import WearwatchError
from wearwatch.ingest.sources.source import Source, is_up
from wearwatch.model.problems import Problem
from wearwatch.store.database import Database
from wearwatch.store.source_states import SourceState, read_state


class SourceError(WearwatchError):
    """A source can't be read. The message holds no secret."""


@dataclass(frozen=True)
class ListedSource(Source):
    """A source that is one table of `[[sources]]`."""

    settings: SourceSettings

    @classmethod
    def configured(cls, config: Config) -> list[Self]:
        return [cls(settings) for settings in config.sources if settings.enabled and settings.kind == cls.kind]

    @property
    def name(self) -> str:
        return self.settings.name

    def find_problems(self, db: Database, now: float) -> Iterator[Problem]:
        state, subject = read_state(db, self.name), f'Source "{self.name}"'
        if state.error and state.harmless:
            yield Problem(self.name, f"{subject}: {state.error}")
        elif state.error:
            yield Problem(self.name, f'No events are coming from source "{self.name}". {state.error}', blocking=True)
        elif state.checked is None:
            yield Problem(self.name, f"{subject} has not answered yet.", blocking=True)
        elif not is_up(state, now):
            yield Problem(self.name, f"{subject} has stopped answering. See the service's log.", blocking=True)
        elif state.backlog and state.complete_until is None:
            yield Problem(self.name, f"{subject} is being read for the first time. Alerts wait for it.", blocking=True)

    def has_backlog(self, state: SourceState, started: float) -> bool:
        return bool(state.backlog)


@contextmanager
def driver_from(extra: str) -> Iterator[None]:
    """Turn a failed import into the command that installs this extra."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise SourceError(f"The package {error.name} is not installed. Run: pip install 'wearwatch[{extra}]'") from None
