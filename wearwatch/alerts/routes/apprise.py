"""Mail, Slack, Teams, PagerDuty and the rest, through Apprise."""

import logging
import re
from typing import TYPE_CHECKING

from wearwatch.alerts.routes.http_request import require_success
from wearwatch.alerts.routes.sender import DeliveryError, Sender
from wearwatch.alerts.summaries import Summary
from wearwatch.store.outbox import Notification

if TYPE_CHECKING:
    import apprise

_STATUS = re.compile(r"\berror=([345]\d\d)\b")


class Apprise(Sender):
    """Sends the title and the text, as plain text."""

    read_by_people = True

    def send(self, message: Notification | Summary, previous: Notification | None = None) -> None:
        tone = "success" if message.status == "resolved" else "failure" if message.state == "due" else "warning"
        title = f"[{message.site}] {message.title}" if message.site else message.title
        with self._client().notify(message.text, title, tone, body_format="text") as result:
            if result:
                return
            said = " ".join(entry.message for entry in result.logs())
        if status := _STATUS.search(said):
            require_success(int(status[1]))
        raise DeliveryError("the service didn't take the message; try the URL with `apprise -vv -b test URL`")

    def probe(self) -> str:
        self._client()
        return "Apprise knows its URL"

    def _client(self) -> "apprise.Apprise":
        import apprise

        # Apprise writes tokens from the URL into its log, at every level.
        logger = logging.getLogger("apprise")
        logger.propagate = False
        client = apprise.Apprise(asset=apprise.AppriseAsset(app_id="wearwatch", app_desc="wearwatch", async_mode=False))
        if not client.add(self.route.address):
            raise DeliveryError(
                "Apprise can't use this URL; `apprise --details` lists each service's form", refused=True
            )
        if len(client) > 1:
            raise DeliveryError("it holds several URLs; give each a route of its own", refused=True)
        return client
