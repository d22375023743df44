"""Follow edits of the config and of the asset register."""

import time
from collections.abc import Callable
from pathlib import Path

from wearwatch.config import Config
from wearwatch.errors import ConfigError, WearwatchError

_SETTLE_SECONDS = 1.0
"""Editors save in steps, and half a config may well be a valid one."""
_RETRY_SECONDS = 5.0

Stamp = tuple[int, int, int] | None


class ConfigWatch:
    """Reads the files again once they have changed and then stood still."""

    def __init__(
        self, path: Path, load: Callable[[Path], Config], config: Config, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._path, self._load, self._clock = path, load, clock
        self._first = self._config = config
        self._stamps = self._look()
        # The file may have changed since `config` was read. Where there is none yet, one may come.
        self._changed_at: float | None = clock() if path.exists() else None
        self.error: str | None = None
        """Why the files as they stand were refused."""

    def hurry(self) -> None:
        """Read the files at the next poll, changed or not."""
        self._changed_at = float("-inf") if self._path.exists() else self._changed_at

    def poll(self) -> Config | None:
        """Return the new config, if there is one. A broken edit sets `error`, and the old config holds."""
        if (stamps := self._look()) != self._stamps:
            self._stamps, self._changed_at = stamps, self._clock()
        if self._changed_at is None or self._clock() < self._changed_at + _SETTLE_SECONDS:
            return None
        self._changed_at = None
        try:
            config = self._checked(self._load(self._path))
        except WearwatchError as error:
            # The fault may lie in a file that only the refused config names.
            self.error, self._changed_at = str(error), self._clock() + _RETRY_SECONDS
            return None
        except Exception as error:
            self.error = (
                f"{self._path} could not be read (an unexpected {type(error).__name__}); try `wearwatch check`."
            )
            return None
        self.error, unchanged, self._config = None, config == self._config, config
        return None if unchanged else config

    def _checked(self, config: Config) -> Config:
        for key, old, new in (
            ("database", self._first.database.absolute(), config.database.absolute()),
            ("http.listen", self._first.http.listen, config.http.listen),
        ):
            if old != new:
                raise ConfigError(f"{self._path}: {key} changes only at a start. Restart wearwatch, or undo that edit.")
        return config

    def _look(self) -> list[Stamp]:
        register = self._config.register
        return [_stamp(path) for path in (self._path, register and register.file) if path]


def _stamp(path: Path) -> Stamp:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size
