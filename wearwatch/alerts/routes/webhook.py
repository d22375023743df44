"""A JSON POST for each message."""

from wearwatch.alerts.routes.http_request import request, require_success
from wearwatch.alerts.routes.sender import Sender
from wearwatch.alerts.summaries import Summary
from wearwatch.store.outbox import Notification


class Webhook(Sender):
    """Posts the message as it is stored."""

    def send(self, message: Notification | Summary, previous: Notification | None = None) -> None:
        require_success(request(self.route, "POST", self.route.address, message))

    def probe(self) -> str:
        # Receivers answer HEAD in every way, since they expect only POST. Any answer shows that one is there.
        request(self.route, "HEAD", self.route.address)
        return "its server answers"
