"""A list of any length as one parameter of a statement."""

from collections.abc import Iterable

import msgspec

KEYS = "(SELECT value FROM json_each(?))"
"""What follows `IN`. Its parameter is `json_keys` of the list."""


def json_keys(keys: Iterable[str | int]) -> str:
    """The parameter of `KEYS`."""
    return msgspec.json.encode(list(keys)).decode()
