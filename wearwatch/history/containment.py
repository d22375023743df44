"""One asset never stops the plant: one that passes a limit, or on which the work fails, is set aside."""

import traceback
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import tzinfo
from functools import cached_property
from typing import TypeVar

import msgspec
import numpy as np

from wearwatch.history.asset_limits import AssetIndex, find_excess, keep_common_factors
from wearwatch.history.long_stops import cut_overruns, find_overruns
from wearwatch.history.plant_history import History
from wearwatch.model.eventlog import EventLog
from wearwatch.model.events import Kind
from wearwatch.support.times import show_moment

T = TypeVar("T")

Build = Callable[[EventLog, Collection[str] | None], History]
"""Builds the history of a log, and of the assets with these keys or else of all that the config names too."""


_OVERRUNS_NAMED = 3
REMEDY = "Correct the mapping, or take the wrong events out with `wearwatch withdraw`."


class SetAside(msgspec.Struct, frozen=True):
    """An asset that has no figures, and why."""

    asset: str
    reason: str


class Containment:
    """Runs work on the history of every asset but those set aside, with stops that are too long cut short.

    `only` are the keys of the assets wanted, where the log is not the whole plant's. `named` are the assets that
    the config names, by key. Errors of the types `passed_on` are no asset's fault.
    """

    def __init__(
        self,
        log: EventLog,
        build: Build,
        named: dict[str, str],
        only: Collection[str] | None = None,
        passed_on: tuple[type[Exception], ...] = (),
    ) -> None:
        index = AssetIndex.of(log)
        self._build, self._only, self._passed_on = build, only, passed_on
        wanted = {key: name for key, name in named.items() if only is None or key in only}
        self._names = dict(zip(index.keys, index.names, strict=True)) | wanted
        self._events = dict(zip(index.keys, index.events.tolist(), strict=True))
        self._as_logged, self._log, self._index = log, cut_overruns(log, index.of_event), index
        self.set_aside = {
            index.keys[asset]: SetAside(self._names[index.keys[asset]], reason)
            for asset, reason in find_excess(log, index).items()
        }
        """By `name_key`."""
        self.traces: dict[str, str] = {}
        """The traceback of each asset that was set aside for a fault."""
        self.factors_left_out = 0

    @cached_property
    def history(self) -> History:
        """The history of the assets that are not set aside."""
        log, self.factors_left_out = keep_common_factors(self._log_of(self._remaining()))
        return self._build(log, set(self._remaining()) if self.set_aside else self._only)

    def run(self, work: Callable[[History], T], suspects: Iterable[str] = ()) -> T:
        """Do the work, setting aside each asset that makes it fail. `suspects` failed before, and are tried first."""
        for key in sorted(set(suspects).intersection(self._remaining())):
            if fault := self._fault(work, [key]):
                self._put_aside({key: fault})
        while True:
            try:
                return work(self.history)
            except self._passed_on:
                raise
            except Exception as error:
                fault = _detached(error)
            self.__dict__.pop("history", None)
            keys = self._remaining()
            culprits = self._find_culprits(work, keys, fault) if keys else {}
            if not culprits or (self._only is None and len(culprits) == len(keys)):
                raise fault  # What fails on every asset of the plant is no asset's fault.
            self._put_aside(culprits)

    def describe_overruns(self, zone: tzinfo) -> list[str]:
        """Say which of the latest stops are too long to be believed."""
        log, (stops, _) = self._as_logged, find_overruns(self._as_logged, self._index.of_event)
        return [
            f"The {Kind(log.kind[row]).word} of {log.texts[log.asset[row]]} on {show_moment(log.time[row], zone)} is "
            f"logged as {log.downtime_hours[row]:,.0f} hours, but a failure follows within that time, so it ends "
            "there. Check the unit of its downtime."
            for row in stops[np.argsort(-log.time[stops])][:_OVERRUNS_NAMED].tolist()
        ]

    def leave_out(self, assets: dict[str, SetAside]) -> None:
        """Set these assets aside, by `name_key`."""
        if assets:
            self.__dict__.pop("history", None)
            self.set_aside |= assets

    def _remaining(self) -> list[str]:
        return [key for key in self._names if key not in self.set_aside]

    def _put_aside(self, faults: dict[str, Exception]) -> None:
        for key, fault in faults.items():
            cause = "ran out of memory" if isinstance(fault, MemoryError) else f"failed with {type(fault).__name__}"
            self.leave_out({key: SetAside(self._names[key], f"The work on its events {cause}.")})
            self.traces[key] = "".join(traceback.format_exception(fault))

    def _log_of(self, keys: Collection[str]) -> EventLog:
        chosen = set(keys)
        wanted = np.array([key in chosen for key in self._index.keys], np.bool_)
        return self._log if wanted.all() else self._log.take(wanted[self._index.of_event])

    def _fault(self, work: Callable[[History], object], keys: Sequence[str]) -> Exception | None:
        try:
            work(self._build(keep_common_factors(self._log_of(keys))[0], set(keys)))
        except self._passed_on:
            raise
        except Exception as error:
            return _detached(error)
        return None

    def _find_culprits(
        self, work: Callable[[History], object], keys: list[str], fault: Exception
    ) -> dict[str, Exception]:
        """Bisect assets that fail together. Find none where the work fails without any asset too."""
        if self._fault(work, []):
            return {}

        def search(some: list[str], known: Exception) -> dict[str, Exception]:
            if len(some) == 1:
                return {some[0]: known}
            found: dict[str, Exception] = {}
            for half in (some[: len(some) // 2], some[len(some) // 2 :]):
                if own := self._fault(work, half):
                    found |= search(half, own)
            return found or {self._last_straw(work, some): known}

        return search(sorted(keys, key=lambda key: self._events.get(key, 0)), fault)

    def _last_straw(self, work: Callable[[History], object], keys: list[str]) -> str:
        """Find the asset that ends the shortest failing run of these, for a fault that neither half has alone."""
        sound, failing = len(keys) // 2, len(keys)
        while failing - sound > 1:
            middle = (sound + failing) // 2
            sound, failing = (sound, middle) if self._fault(work, keys[:middle]) else (middle, failing)
        return keys[failing - 1]


def _detached(error: Exception) -> Exception:
    """Free the arrays that the error's frames hold, so that the next try has the memory."""
    traceback.clear_frames(error.__traceback__)
    return error
