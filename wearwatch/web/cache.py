"""Results that take a whole plant's log to make, kept between page views."""

import threading
from collections.abc import Callable, Hashable
from time import monotonic
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")

_MOST_ENTRIES = 6
_LONGEST_SECONDS = 300.0
_QUICK_SECONDS = 0.25
_REUSE_FACTOR = 30


class _Entry(NamedTuple):
    value: Any
    version: object
    made_at: float
    took_seconds: float


class Cache:
    """Keeps slow results, and serves one a little past its date while events keep coming.

    So a slow result is still served for 30 times as long as it took, and a quick one only while it is current.
    """

    def __init__(self, clock: Callable[[], float] = monotonic) -> None:
        self._clock = clock
        self._entries: dict[Hashable, _Entry] = {}
        self._making = threading.RLock()

    def get(self, key: Hashable, version: object, make: Callable[[], T]) -> T:
        """Return the value under `key`, making it if need be. One is made at a time, which bounds the memory."""
        entry = self._usable(key, version)
        if entry is None:
            with self._making:
                entry = self._usable(key, version) or self._make(key, version, make)
        value: T = entry.value
        return value

    def _usable(self, key: Hashable, version: object) -> _Entry | None:
        if (entry := self._entries.get(key)) is None:
            return None
        grace = _REUSE_FACTOR * entry.took_seconds if entry.took_seconds > _QUICK_SECONDS else 0
        fresh_for = _LONGEST_SECONDS if entry.version == version else min(grace, _LONGEST_SECONDS)
        return entry if self._clock() - entry.made_at < fresh_for else None

    def _make(self, key: Hashable, version: object, make: Callable[[], Any]) -> _Entry:
        self._entries.pop(key, None)
        began = self._clock()
        value = make()
        self._entries[key] = entry = _Entry(value, version, self._clock(), self._clock() - began)
        newest = list(self._entries.items())[-_MOST_ENTRIES:]
        self._entries = {name: one for name, one in newest if entry.made_at - one.made_at < _LONGEST_SECONDS}
        return entry
