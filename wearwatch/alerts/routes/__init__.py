"""The ways in which a notification leaves: one module for each kind of route, and one row in `SENDERS`."""

from wearwatch.alerts.routes.alertmanager import Alertmanager
from wearwatch.alerts.routes.apprise import Apprise
from wearwatch.alerts.routes.sender import Attempt, DeliveryError, Fault, Sender
from wearwatch.alerts.routes.webhook import Webhook
from wearwatch.config.alerts import Route

__all__ = ["SENDERS", "Attempt", "DeliveryError", "Fault", "Sender", "make_sender"]

SENDERS: dict[str, type[Sender]] = {"webhook": Webhook, "alertmanager": Alertmanager, "apprise": Apprise}
"""By the key of `[[routes]]` that holds the address."""


def make_sender(route: Route, monitor_id: str = "") -> Sender:
    """Make the sender for this route, without contacting it."""
    return SENDERS[route.kind](route, monitor_id)
