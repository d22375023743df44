"""The `[alerts]` and `[[routes]]` tables."""

import hashlib
import re
from collections.abc import Iterable
from datetime import time
from typing import Annotated, Any, Literal, get_args
from urllib.parse import urlsplit

import msgspec

from wearwatch.config.base import Section, require_lengths
from wearwatch.config.body_templates import fill_body
from wearwatch.model.events import name_key
from wearwatch.support.times import Duration

AlertKindName = Literal["overhaul", "replacement", "notice"]
AlertState = Literal["due", "plan", "replace", "notice"]
"""What an alert is about: an overhaul that is due or to be planned, a part at its replacement age, or a finding."""

_ADVICE = ("overhaul", "find-cause", "replace-asset")
_KEYS_OF_ONE_KIND = {"body": "webhook", "order_from": "webhook", "work_order": "webhook", "silences": "alertmanager"}
_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_HEADER_VALUE = re.compile(r"[!-~]([ -~]*[!-~])?")


class Alerts(Section, frozen=True):
    """When people are told."""

    reminders: bool = True
    remind_after: Duration = Duration(3 * 24)
    """The wait before the first reminder. Each further wait is twice as long."""
    remind_at_least_every: Duration = Duration(8 * 168)
    summary_from: Annotated[int, msgspec.Meta(ge=2)] = 4
    """This many alerts at once reach people as one summary."""
    metrics: Literal["critical", "all"] = "critical"
    """The components that get series of their own."""

    def __post_init__(self) -> None:
        require_lengths(self, "remind_after", "remind_at_least_every")


class Route(Section, frozen=True):
    """One place that notifications go to. Its address and headers are secrets, and are never shown."""

    webhook: str | None = None
    alertmanager: str | None = None
    apprise: str | None = None
    name: str | None = None
    states: tuple[str, ...] = ("due", "plan", "replace")
    areas: tuple[str, ...] = ()
    """Empty is every area."""
    advice: tuple[str, ...] = ()
    """Empty is any advice, or none."""
    send_resolved: bool = True
    summarize: bool | None = None
    """Whether many alerts at once become one message. By default they do where people read them."""
    digest: bool | str = False
    """The local time of one message a day, in place of all others. True is 07:00."""
    headers: dict[str, str] = {}
    timeout: Duration = Duration(10 / 3600)
    body: dict[str, Any] | None = None
    """The JSON to post in place of the notification."""
    order_from: str | None = None
    """The key of the answer that holds the work order's number."""
    idempotency_header: str = "Idempotency-Key"
    work_order: bool | None = None
    """Whether an alert goes here once only. By default it does where `body` or `order_from` is set."""
    silences: bool = False

    def __post_init__(self) -> None:
        if sum(getattr(self, kind) is not None for kind in ROUTE_CHECKS) != 1:
            *others, last = ROUTE_CHECKS
            raise ValueError(f"a route needs exactly one of {', '.join(others)} and {last}")
        if not self.states or not set(self.states) <= set(get_args(AlertState)):
            raise ValueError('states must list one or more of "due", "plan" and "replace", or "notice"')
        if not set(self.advice) <= set(_ADVICE):
            raise ValueError('advice may list "overhaul", "find-cause" and "replace-asset"')
        for key, kind in _KEYS_OF_ONE_KIND.items():
            if getattr(self, key) not in (None, False) and self.kind != kind:
                raise ValueError(f"only a route with {kind} takes {key}")
        ROUTE_CHECKS[self.kind](self)
        if self.name is not None and not re.fullmatch(r"\w[\w .-]{0,63}", self.name):
            raise ValueError("name must be up to 64 letters, digits, spaces, dots and hyphens")
        if not all(_HEADER_NAME.fullmatch(key) and _HEADER_VALUE.fullmatch(text) for key, text in self.headers.items()):
            raise ValueError("headers must be ASCII, not empty, with no line break and no space at either end")
        if isinstance(self.digest, str) and not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", self.digest, re.ASCII):
            raise ValueError(f'digest = "{self.digest}" is not a time of day; write it like "07:00"')
        if not 0 < self.timeout <= 1:
            raise ValueError("timeout must be longer than zero, and an hour at most")

    def __repr__(self) -> str:
        return f"Route({self.label!r})"

    @property
    def kind(self) -> str:
        """The key that holds the address."""
        return next(kind for kind in ROUTE_CHECKS if getattr(self, kind) is not None)

    @property
    def address(self) -> str:
        """The URL, secrets included."""
        return str(getattr(self, self.kind))

    @property
    def label(self) -> str:
        """What logs, metrics and the outbox call the route. It doesn't depend on the order of the routes."""
        identity = repr((self.address, sorted(self.states), sorted(self.areas), self.digest, *sorted(self.advice)))
        return self.name or f"{self.kind}-{hashlib.sha256(identity.encode()).hexdigest()[:6]}"

    @property
    def raises_orders(self) -> bool:
        """Whether each message is a work order, so that an alert sends one and no more."""
        return (self.body is not None or self.order_from is not None) if self.work_order is None else self.work_order

    @property
    def digest_time(self) -> time | None:
        """The time of the daily digest on the plant's clock, where the route takes one."""
        if isinstance(self.digest, bool):
            return time(7) if self.digest else None
        hour, minute = self.digest.split(":")
        return time(int(hour), int(minute))

    def takes(self, state: str, area: str | None, advice: str | None) -> bool:
        """Say whether an alert in this state and area, with this advice, goes here."""
        if self.advice and advice not in self.advice:
            return False
        return state in self.states and (not self.areas or name_key(area or "") in map(name_key, self.areas))


def _check_http(route: Route) -> None:
    if not _is_http_url(route.address):
        raise ValueError(f'{route.kind} must be an address such as "https://example.com/path"')


def _check_webhook(route: Route) -> None:
    _check_http(route)
    fill_body(route.body, {})
    if not _HEADER_NAME.fullmatch(route.idempotency_header):
        raise ValueError('idempotency_header must be the name of a header, such as "Idempotency-Key"')
    if route.raises_orders and (route.digest or route.summarize):
        raise ValueError("a work order is for one alert; take out digest and summarize, or set work_order = false")
    if route.order_from is not None and not (route.order_from and route.raises_orders):
        raise ValueError("order_from must name a key of the answer to a work order")


def _check_alertmanager(route: Route) -> None:
    _check_http(route)
    if route.digest or route.summarize or not route.send_resolved:
        raise ValueError("Alertmanager groups alerts itself; take out digest, summarize and send_resolved")


def _check_apprise(route: Route) -> None:
    if not re.match(r"[a-zA-Z0-9]+://", route.address):
        raise ValueError('apprise must be an Apprise URL, such as "mailtos://user:password@example.com"')
    if route.headers:
        raise ValueError("an Apprise route takes no headers; its URL holds all its settings")


ROUTE_CHECKS = {"webhook": _check_webhook, "alertmanager": _check_alertmanager, "apprise": _check_apprise}
"""Each key of `Route` that holds an address, with the check of such a route's settings."""


def refuse_twin_routes(routes: Iterable[Route]) -> None:
    """Refuse two routes with one label, which would share one queue."""
    seen: dict[str, int] = {}
    for number, route in enumerate(routes, 1):
        if seen.setdefault(route.label, number) != number:
            raise ValueError(
                f"routes[{seen[route.label]}] and routes[{number}] are one route. "
                "Take one out, or give each a name of its own"
            )


def _is_http_url(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0 and url.isprintable()
    except ValueError:
        return False
