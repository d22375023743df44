"""Faults that the user can mend. Each message names the place, the cause and the remedy."""


class WearwatchError(Exception):
    """The work failed. A command shows the message without a traceback."""

    exit_status = 1


class ConfigError(WearwatchError):
    """The config or the command's arguments are wrong."""

    exit_status = 2


class InputError(WearwatchError, ValueError):
    """A file, message or array can't be read as what it should be."""


class StoreError(WearwatchError):
    """The database can't be opened or written."""
