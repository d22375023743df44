"""The `[http]` table."""

from wearwatch.config.base import Section


class Http(Section, frozen=True):
    """Where the pages, the API and the metrics are served."""

    listen: str = "127.0.0.1:9780"
    token: str | None = None
    url: str | None = None
    """The address under which people reach the pages, for links in notifications."""
