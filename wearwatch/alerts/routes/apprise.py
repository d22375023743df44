"""Mail, Slack, Teams, PagerDuty and the rest, through Apprise."""

import hashlib
import logging
import re
from functools import cached_property
from typing import Any
from urllib.parse import parse_qs

from wearwatch.alerts.kinds import KINDS
from wearwatch.alerts.routes.http_request import error_of, request, require_success
from wearwatch.alerts.routes.sender import Attempt, DeliveryError, Fault, Sender
from wearwatch.alerts.summaries import Summary
from wearwatch.model.events import name_key
from wearwatch.store.outbox import Notification
from wearwatch.support.http_environment import restrict_environment

_KEEP_INCIDENTS = ("pagerduty", "opsgenie")
_HTTP_STATUS = re.compile(r"\berror=([345]\d\d)\b")
_NO_CONNECTION = re.compile(r"connection error|socket exception", re.IGNORECASE)
_NO_ANSWER = re.compile(r"read timed out", re.IGNORECASE)
_SMTP_RECIPIENT = re.compile(r"Socket Exception: \{.*: \(([45]\d\d), b")
_SMTP_MESSAGE = re.compile(r"Socket Exception: \(([45]\d\d), b")
_UNKNOWN = "the service didn't take the message; try the URL with `apprise -vv -b test URL`"
_MILDEST_FIRST = (Fault.NO_ANSWER, Fault.OUTAGE, Fault.TOO_LARGE, Fault.REFUSED, Fault.SETUP)


class Apprise(Sender):
    """Sends the title and the text as plain text, once to each recipient, cut to the service's limit."""

    @property
    def summarizes(self) -> bool:
        """People get summaries. A service with incidents gets one for each alert, so that each can close."""
        return self._scheme not in _KEEP_INCIDENTS if self.route.summarize is None else self.route.summarize

    @cached_property
    def _scheme(self) -> str:
        return self.route.address.partition(":")[0].lower()

    @cached_property
    def _options(self) -> dict[str, list[str]]:
        return parse_qs(self.route.address.partition("?")[2].lower())

    def send(self, message: Notification | Summary, attempt: Attempt) -> None:
        restrict_environment()
        client = self._client()
        service = client[0]
        if "overflow" not in self._options:
            service.overflow_mode = type(service.overflow_mode)("truncate")
        keeps_incidents = self._scheme in _KEEP_INCIDENTS and "action" not in self._options
        if keeps_incidents and self._name_or_close_incident(service, message):
            return
        if hasattr(service, "smtp_host"):
            errors = _mail_each(client, message, attempt.reached)
        else:
            _skip_reached(service, attempt.reached)
            errors = _http_errors(_notify(client, message), attempt.reached)
        if errors:
            error = min(errors, key=lambda one: _MILDEST_FIRST.index(one.fault))
            if attempt.reached and error.fault not in (Fault.OUTAGE, Fault.NO_ANSWER):
                raise DeliveryError(f"not every recipient got it: {error}", Fault.REFUSED)
            raise error

    def probe(self) -> str:
        self._client()
        return "Apprise knows its URL"

    def _name_or_close_incident(self, service: Any, message: Notification | Summary) -> bool:
        """Give the incident a key that its resolution repeats, and say whether the message needs no more sending."""
        if isinstance(message, Summary):
            for member in {one.alert_id: one for one in message.alerts}.values():
                if member.status == "resolved":
                    self.send(member, Attempt())
            if message.status == "resolved":
                return True
        key = message.id if isinstance(message, Summary) else self._incident_key(message)
        if self._scheme == "pagerduty":
            service.action, service.dedup = "map", service.dedup or key
            return False
        service.alias = service.alias or key
        if message.status == "firing":
            return False
        # Apprise closes only what the same process opened, and by the id of the request, not of the incident.
        from apprise.plugins.opsgenie import OPSGENIE_API_LOOKUP

        url = f"{OPSGENIE_API_LOOKUP[service.region_name]}/{service.quote(service.alias, safe='')}/close"
        body, headers = (
            {"source": "wearwatch", "note": message.summary},
            {"Authorization": f"GenieKey {service.apikey}"},
        )
        status = request(self.route, "POST", f"{url}?identifierType=alias", body, headers=headers).status
        if status != 404:  # Someone has deleted it.
            require_success(status)
        return True

    def _incident_key(self, one: Notification) -> str:
        """Name what the alert is about. Its id won't do: after a restore from backup, it opens again under another."""
        labels = sorted((name, name_key(value or "")) for name, value in KINDS[one.kind].labels(one).items())
        return _hashed((self.monitor_id, name_key(one.asset), labels))

    def _client(self) -> Any:
        import apprise

        # Apprise writes tokens from the URL into its log, at every level.
        logger = logging.getLogger("apprise")
        logger.propagate = False
        logger.setLevel(logging.DEBUG)  # Only that level has a mail server's answer.
        client = apprise.Apprise(asset=apprise.AppriseAsset(app_id="wearwatch", app_desc="wearwatch", async_mode=False))
        if not client.add(self.route.address):
            raise DeliveryError(
                "Apprise can't use this URL; `apprise --details` lists each service's form", Fault.SETUP
            )
        if len(client) > 1:
            raise DeliveryError("it holds several URLs; give each a route of its own", Fault.SETUP)
        return client


def _notify(client: Any, message: Notification | Summary) -> list[str] | None:
    """Send the message. Returns None where it went, and else Apprise's log, the only place that says why not."""
    tone = "success" if message.status == "resolved" else "failure" if message.state == "due" else "warning"
    title = f"[{message.site}] {message.title}" if message.site else message.title
    with client.notify(message.text, title, tone, body_format="text", log_level=logging.DEBUG) as result:
        return None if result else [entry.message for entry in result.logs() if " Payload: " not in entry.message]


def _skip_reached(service: Any, reached: set[str]) -> None:
    """Make the plugin's own record of who has the message, which lasts for one call, last from attempt to attempt."""
    piece, send_piece = 0, service._timed_send

    def send(**arguments: Any) -> Any:
        nonlocal piece
        piece = arguments.get("index", 0)
        return send_piece(**arguments)

    def key(recipient: object, per_message: bool) -> str:
        return _hashed((re.sub(" at 0x[0-9a-fA-F]+", "", repr(recipient)), None if per_message else piece))

    service._timed_send = send
    service.is_delivered = lambda recipient, per_message=False: key(recipient, per_message) in reached
    service.mark_delivered = lambda recipient, per_message=False: reached.add(key(recipient, per_message))


def _http_errors(log: list[str] | None, reached: set[str]) -> list[DeliveryError]:
    if log is None:
        return []
    errors = [error_of(int(found[1])) for line in log if (found := _HTTP_STATUS.search(line))]
    if any(map(_NO_ANSWER.search, log)):
        errors.append(DeliveryError("it gave no answer in time", Fault.NO_ANSWER))
    elif any(map(_NO_CONNECTION.search, log)):
        errors.append(DeliveryError("the connection failed; check the address, and that the service runs"))
    return errors or [DeliveryError(_UNKNOWN, Fault.REFUSED if reached else Fault.OUTAGE)]


def _mail_each(client: Any, message: Notification | Summary, reached: set[str]) -> list[DeliveryError]:
    """Send each address a mail of its own, since Apprise calls a mail failed when any of its copies is refused."""
    service, errors = client[0], []
    recipients = {address: name for name, address in service.targets}
    recipients |= {address: False for address in sorted(service.cc | service.bcc) if address not in recipients}
    service.cc, service.bcc, service.request_rate_per_sec = set(), set(), 0
    for address, name in recipients.items():
        if _hashed(address) not in reached:
            service.targets = [(name, address)]
            if (log := _notify(client, message)) is None:
                reached.add(_hashed(address))
                continue
            errors.append(_mail_error("\n".join(log)))
            if "Connection error" in " ".join(log):
                break
    return errors if recipients else [DeliveryError("its URL names no valid recipient", Fault.SETUP)]


def _mail_error(log: str) -> DeliveryError:
    if found := _SMTP_RECIPIENT.search(log):
        fault = Fault.OUTAGE if found[1] < "500" else Fault.SETUP
        return DeliveryError(f"the mail server answered {found[1]} to an address; check the recipients", fault)
    if not (found := _SMTP_MESSAGE.search(log)):
        return DeliveryError("the connection to the mail server failed; check the address, and that it runs")
    # A refusal of the login or the sender is one of every message. smtplib quotes the sender after the server's words.
    of_the_route = "Connection error" in log or re.search(r"['\"], '[^']*@[^']*'\)", log)
    fault = Fault.OUTAGE if found[1] < "500" else Fault.SETUP if of_the_route else Fault.REFUSED
    return DeliveryError(
        f"the mail server answered {found[1]}{'; check the login and the sender' * bool(of_the_route)}", fault
    )


def _hashed(value: object) -> str:
    """Make a key that can be stored: a recipient may be a token."""
    return hashlib.sha256(repr(value).encode(errors="replace")).hexdigest()[:32]
