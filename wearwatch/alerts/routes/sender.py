"""What every kind of route can do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import ClassVar

from wearwatch.alerts.summaries import Summary
from wearwatch.config.alerts import Route
from wearwatch.store.alert_episodes import Episode
from wearwatch.store.outbox import Notification


class Fault(Enum):
    """Why a route didn't take a message, which decides whether and when it is tried again."""

    OUTAGE = auto()
    """The receiver is down or busy."""
    NO_ANSWER = auto()
    """The message left, and may have arrived."""
    SETUP = auto()
    """The address or the credentials are wrong, so no message would pass."""
    REFUSED = auto()
    """The receiver won't take this message, or not for every recipient."""
    TOO_LARGE = auto()


class DeliveryError(Exception):
    """A route didn't take a message. The text is ours, never a library's, since those quote the URL."""

    def __init__(self, reason: str, fault: Fault = Fault.OUTAGE) -> None:
        super().__init__(reason)
        self.fault = fault


@dataclass
class Attempt:
    """What a sender is told beside the message, and what it reports back."""

    previous: Notification | None = None
    """The last notification that the route got of the same alert."""
    reached: set[str] = field(default_factory=set)
    """Keys of the recipients that have the message. A sender skips these, and adds those that it reaches."""
    may_have_arrived: bool = False
    """Whether the last attempt ended without a clear answer."""
    order: str | None = None
    """The number of the work order that the message raised."""


class Sender(ABC):
    """Talks to one route. Every method raises `DeliveryError` where it fails."""

    refresh_seconds: ClassVar[float | None] = None
    """How often `refresh` is called; None for a route that remembers its alerts."""

    def __init__(self, route: Route, monitor_id: str = "") -> None:
        self.route = route
        self.monitor_id = monitor_id
        """Tells this monitor's alerts from those of others that send to the same place."""

    @property
    def summarizes(self) -> bool:
        """Whether many alerts at once become one message."""
        return bool(self.route.summarize)

    @abstractmethod
    def send(self, message: Notification | Summary, attempt: Attempt) -> None:
        """Deliver one message."""

    @abstractmethod
    def probe(self) -> str:
        """Try the route as far as can be done without telling anyone, and say how far that was."""

    def send_test(self, message: Notification) -> str:
        """Deliver a test message, and say what was done."""
        self.send(message, Attempt())
        return "it took a test message"

    def refresh(self, firing: Sequence[Notification], quiet: Mapping[str, Episode]) -> None:  # noqa: B027
        """Bring a route that keeps alerts in line with the open ones. `quiet` are to be silenced there, by id."""
