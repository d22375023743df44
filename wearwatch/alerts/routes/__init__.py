"""The ways in which a notification leaves: one module for each kind of route."""

from wearwatch.alerts.routes.sender import DeliveryError, Sender
from wearwatch.config.alerts import Route

__all__ = ["DeliveryError", "Sender", "make_sender"]


def make_sender(route: Route) -> Sender:
    """The sender for this route. Nothing is contacted yet."""
    from wearwatch.alerts.routes.alertmanager import Alertmanager
    from wearwatch.alerts.routes.apprise import Apprise
    from wearwatch.alerts.routes.webhook import Webhook

    kinds: dict[str, type[Sender]] = {"webhook": Webhook, "alertmanager": Alertmanager, "apprise": Apprise}
    return kinds[route.kind](route)
