"""Hold alerts while an assessment can't be trusted: half a history has arrived, or the clock has jumped."""

import logging
import time
from collections import deque
from collections.abc import Callable, Collection

from wearwatch.config import Config
from wearwatch.ingest.sources.source import Source
from wearwatch.ingest.sources.source_table import configured_sources
from wearwatch.store.assessments import Assessed
from wearwatch.store.coverage import last_import
from wearwatch.store.database import Database
from wearwatch.store.log_reader import change_number, changed_assets
from wearwatch.store.source_states import read_state
from wearwatch.support.times import DAY, HOUR, show_hours

log = logging.getLogger(__name__)

_SETTLE_SECONDS = 2.0
_FIRST_CONTACT_SECONDS = 20.0
_LONGEST_CATCH_UP_SECONDS = 1800.0
_JUMP_SECONDS = 300.0
_DISTRUST_SECONDS = HOUR


class ClockWatch:
    """Tells when the wall clock has moved against the monotonic one."""

    def __init__(self, tolerance_seconds: float) -> None:
        self._tolerance = tolerance_seconds
        self._offset: float | None = None

    def jump(self, now: float, tick: float) -> float:
        """Give the seconds that the wall clock has jumped since the last call; 0 if it hasn't."""
        moved = 0.0 if self._offset is None else now - tick - self._offset
        self._offset = now - tick
        return moved if abs(moved) > self._tolerance else 0.0


class AlertGate:
    """Call `look` before each refit, and ask `holds` about its results. `clock` is monotonic."""

    def __init__(self, db: Database, clock: Callable[[], float] = time.monotonic) -> None:
        self._db, self._clock = db, clock
        self._started_tick = clock()
        self._backlog_since: float | None = None
        self._changes: deque[tuple[float, int]] = deque()
        self._clock_watch = ClockWatch(_JUMP_SECONDS)
        self._jump: tuple[float, int] | None = None
        self._unsettled: set[str] = set()
        self._changed_since_jump: set[str] = set()
        self._waiting: Collection[str] = ()
        self._importing = False
        self.catching_up = False

    def look(self, config: Config, now: float) -> None:
        """See how the sources and the clock stand."""
        tick, change = self._clock(), change_number(self._db)
        self._look_at_sources(config, now, tick)
        self._look_at_clock(now, tick, change)
        self._changes.append((tick, change))
        while len(self._changes) > 1 and self._changes[1][0] <= tick - _SETTLE_SECONDS:
            self._changes.popleft()
        self._importing = abs(now - (last_import(self._db) or 0)) < _SETTLE_SECONDS

    def look_again(self, waiting: Collection[str] = ()) -> None:
        """After the refit, see which assets are still getting events. `waiting` have events that it didn't cover."""
        self._waiting = waiting
        self._unsettled = changed_assets(self._db, self._changes[0][1])
        self._changed_since_jump = changed_assets(self._db, self._jump[1]) if self._jump else set()

    def holds(self, key: str, assessed: Assessed | None, now: float) -> bool:
        """Tell whether the asset's alerts stay as they are for now."""
        if self.catching_up or key in self._waiting:
            return True
        if self._jump is not None and key not in self._changed_since_jump:
            return True
        return is_history(assessed, now) and (self._importing or key in self._unsettled)

    def _look_at_sources(self, config: Config, now: float, tick: float) -> None:
        if any(self._has_backlog(source, now, tick) for source in configured_sources(config)):
            self._backlog_since = tick if self._backlog_since is None else self._backlog_since
            self.catching_up = tick - self._backlog_since < _LONGEST_CATCH_UP_SECONDS
        else:
            self._backlog_since, self.catching_up = None, False

    def _has_backlog(self, source: Source, now: float, tick: float) -> bool:
        """Tell whether to wait for a source. One that can't be reached holds nothing: what is known must be told."""
        state = read_state(self._db, source.name)
        running_seconds = tick - self._started_tick
        if state.checked is None or state.checked < now - running_seconds:
            return running_seconds < _FIRST_CONTACT_SECONDS
        return not state.error and source.has_backlog(state, now - running_seconds)

    def _look_at_clock(self, now: float, tick: float, change: int) -> None:
        if moved := self._clock_watch.jump(now, tick):
            log.warning(
                "The clock jumped %s by %s. For an hour, only assets with new events raise or resolve alerts.",
                *("ahead" if moved > 0 else "back", show_hours(abs(moved) / HOUR)),
            )
            self._jump = (tick, self._changes[-1][1] if self._changes else change)
        elif self._jump and tick - self._jump[0] > _DISTRUST_SECONDS:
            self._jump = None


def is_history(assessed: Assessed | None, now: float) -> bool:
    """Tell whether the asset's last event is old, so that later ones may be on their way."""
    last = assessed.asset.last_event if assessed else None
    return last is None or last.timestamp() < now - DAY
