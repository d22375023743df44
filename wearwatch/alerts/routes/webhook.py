"""A JSON POST for each message, or for each work order."""

from typing import Any

import msgspec

from wearwatch.alerts.kinds.phrases import WORD_BREAK
from wearwatch.alerts.routes.http_request import request, require_success
from wearwatch.alerts.routes.sender import Attempt, Sender
from wearwatch.alerts.summaries import Summary
from wearwatch.config.body_templates import fill_body
from wearwatch.store.outbox import Notification

_LONGEST_ANSWER_BYTES = 1 << 22
_LONGEST_NUMBER = 100


class Webhook(Sender):
    """Posts the message as it is stored, or in the shape of the route's `body`."""

    def send(self, message: Notification | Summary, attempt: Attempt) -> None:
        route, fields = self.route, msgspec.to_builtins(message)
        if route.raises_orders:
            # A CMMS pings nobody, and may not store the marks that keep a chat from it.
            fields |= {
                name: fields[name].replace(WORD_BREAK, "").removeprefix("Reminder: ")
                for name in ("title", "summary", "text")
            }
        body = fields if route.body is None else fill_body(route.body, fields)
        headers = {route.idempotency_header: fields["alert_id"] if route.raises_orders else message.id}
        wanted = _LONGEST_ANSWER_BYTES if route.order_from else 0
        answer = request(route, "POST", route.address, body, headers=headers, read_bytes=wanted)
        attempt.order = _find_number(answer.body, route.order_from) if route.order_from else None
        has_it = answer.status == 409 and route.raises_orders and (attempt.order or attempt.may_have_arrived)
        if not has_it:
            require_success(answer.status)

    def probe(self) -> str:
        # Receivers answer HEAD in every way, since they expect only POST. Any answer shows that one is there.
        request(self.route, "HEAD", self.route.address)
        return "its server answers"

    def send_test(self, message: Notification) -> str:
        if self.route.raises_orders:
            return f"{self.probe()}; it gets no test message, which would raise a work order"
        return super().send_test(message)


def _find_number(answer: bytes, path: str) -> str | None:
    """Read the value under this key, or along a path such as `data.0.id`."""
    try:
        found: Any = msgspec.json.decode(answer)
        for key in [path] if isinstance(found, dict) and path in found else path.split("."):
            found = found[int(key) if isinstance(found, list) else key]
    except (ValueError, LookupError, TypeError, RecursionError):
        return None
    return " ".join(str(found).split())[:_LONGEST_NUMBER] or None if type(found) in (str, int) else None
