"""What every kind of route can do."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from wearwatch.alerts.summaries import Summary
from wearwatch.config.alerts import Route
from wearwatch.store.outbox import Notification


class DeliveryError(Exception):
    """A route didn't take a message. The text is ours, never a library's, since those quote the URL."""

    def __init__(self, reason: str, *, refused: bool = False) -> None:
        super().__init__(reason)
        self.refused = refused
        """Whether the route said no, so that trying again soon is unlikely to help."""


class Sender(ABC):
    """Talks to one route. Every method raises `DeliveryError` where it fails."""

    read_by_people: ClassVar[bool] = False
    """Whether many alerts at once become one message, unless the config says otherwise."""
    refresh_seconds: ClassVar[float | None] = None
    """How often `refresh` is called; None for a route that remembers its alerts."""

    def __init__(self, route: Route) -> None:
        self.route = route

    @property
    def summarizes(self) -> bool:
        """Whether many alerts at once become one message."""
        return self.read_by_people if self.route.summarize is None else self.route.summarize

    @abstractmethod
    def send(self, message: Notification | Summary, previous: Notification | None = None) -> None:
        """Deliver one message. `previous` is the last that the route got of the same alert."""

    @abstractmethod
    def probe(self) -> str:
        """Try the route as far as can be done without telling anyone, and say how far that was."""

    def refresh(self, firing: Sequence[Notification]) -> None:  # noqa: B027
        """Say that these alerts are still open, to a route that would forget them."""
