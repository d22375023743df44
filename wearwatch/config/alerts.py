"""The `[alerts]` and `[[routes]]` tables."""

from wearwatch.config.base import Section


class Alerts(Section, frozen=True):
    """When people are told."""


class Route(Section, frozen=True):
    """One place that notifications go to."""

    webhook: str | None = None
    alertmanager: str | None = None
    apprise: str | None = None
