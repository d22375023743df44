"""How the user's data becomes events."""

from wearwatch.config.base import Section


class Mapping(Section, frozen=True):
    """The top-level keys that map records to events."""

    columns: dict[str, str | list[str]] = {}
    kinds: dict[str, list[str]] = {}
