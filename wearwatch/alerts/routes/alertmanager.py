"""Alerts and silences for Prometheus Alertmanager, through its API v2."""

import hashlib
import time
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, TypeVar
from urllib.parse import quote, urlsplit

import msgspec

from wearwatch.alerts.kinds import KINDS
from wearwatch.alerts.routes.http_request import Answer, request, require_success
from wearwatch.alerts.routes.sender import Attempt, DeliveryError, Fault, Sender
from wearwatch.alerts.summaries import Summary
from wearwatch.config.alerts import Route
from wearwatch.store.alert_episodes import Episode
from wearwatch.store.outbox import Notification
from wearwatch.support.times import DAY, instant

_LASTS = 14 * DAY
"""Alertmanager ends an alert that isn't sent again in time. An outage of ours must not look like an overhaul."""
_TEST_LASTS = 120.0
_ENDED = -30.0
"""Alertmanager keeps the later of two ends that are both in its future, so an end lies safely in its past."""
_SKEW_SECONDS = 5.0
_ALERTS_A_REQUEST = 200
_LONGEST_ANSWER_BYTES = 1 << 26

T = TypeVar("T")
Labels = frozenset[tuple[str, str]]


class _Alert(msgspec.Struct, rename="camel"):
    labels: dict[str, str]
    annotations: dict[str, str]
    starts_at: datetime
    url: str = msgspec.field(default="", name="generatorURL")


class _Silence(msgspec.Struct, rename="camel"):
    id: str
    matchers: list[dict[str, Any]]
    status: dict[str, str]
    starts_at: datetime
    ends_at: datetime
    created_by: str
    comment: str

    @property
    def labels(self) -> Labels:
        return frozenset((one["name"], one["value"]) for one in self.matchers)


class Alertmanager(Sender):
    """Alertmanager identifies an alert by its labels, so whatever can change while it is open is an annotation."""

    refresh_seconds = 30.0

    def __init__(self, route: Route, monitor_id: str = "") -> None:
        super().__init__(route, monitor_id)
        self._signature = f"wearwatch {hashlib.sha256(f'{monitor_id} {route.label}'.encode()).hexdigest()[:12]}"
        self._skew = 0.0
        """How far its clock is ahead of ours. Every time that is sent is on its clock."""
        self._strays: set[Labels] = set()

    def send(self, message: Notification | Summary, attempt: Attempt) -> None:
        if isinstance(message, Summary):
            for member in message.alerts:
                self.send(member, Attempt())
            return
        lasts = _ENDED if message.status == "resolved" else _TEST_LASTS if message.cause == "test" else _LASTS
        alerts = [(self._alert(message), lasts)]
        if attempt.previous is not None and _labels(attempt.previous) != _labels(message):
            ended = (self._alert(attempt.previous), _ENDED)
            alerts = [ended] if message.status == "resolved" else [*alerts, ended]
        if self.route.silences and message.status == "resolved":
            # Alertmanager doesn't pass on the end of a silenced alert.
            ending = frozenset(alerts[0][0].labels.items())
            self._expire([one for one in self._own_silences() if one.labels == ending])
        self._post(alerts)

    def refresh(self, firing: Sequence[Notification], quiet: Mapping[str, Episode]) -> None:
        if self.route.silences:
            self._silence(
                {frozenset(_labels(one).items()): quiet[one.alert_id] for one in firing if one.alert_id in quiet}
            )
        alerts = [self._alert(one) for one in firing]
        self._post([(alert, _LASTS) for alert in alerts])
        self._end_strays({frozenset(alert.labels.items()) for alert in alerts})

    def probe(self) -> str:
        self._call("GET", "status")
        return "its API answers"

    def _alert(self, one: Notification) -> _Alert:
        annotations = {"summary": one.summary, "description": one.text, "component": one.component or ""}
        annotations |= {"state": one.state, "alert_id": one.alert_id}
        more = {"advice": one.advice, "order": one.order, "sender": None if one.cause == "test" else self._signature}
        return _Alert(
            _labels(one), annotations | {key: text for key, text in more.items() if text}, one.opened_at, one.url
        )

    def _post(self, alerts: Sequence[tuple[_Alert, float]]) -> None:
        """Post alerts, each with the seconds that it lasts. A post that shows that the clocks differ is made again."""
        for first in range(0, len(alerts), _ALERTS_A_REQUEST):
            for _ in range(2):
                skew = self._skew
                self._call("POST", "alerts", [self._timed(*one) for one in alerts[first : first + _ALERTS_A_REQUEST]])
                if skew == self._skew:
                    break

    def _timed(self, alert: _Alert, lasts_seconds: float) -> dict[str, Any]:
        now = self._now()
        start = min(alert.starts_at.timestamp(), now, now + lasts_seconds)
        return {**msgspec.to_builtins(alert), "startsAt": instant(start), "endsAt": instant(now + lasts_seconds)}

    def _end_strays(self, firing: set[Labels]) -> None:
        """End the alerts there that came from this route and that the database doesn't know, as after a restore.

        Each gets until the next refresh, in which replayed events may open it again.
        """
        try:
            names = "|".join(kind.alertname for kind in KINDS.values())
            held = self._read(f"""alerts?filter={quote(f'alertname=~"{names}"')}""", list[_Alert])
        except DeliveryError as error:
            if error.fault is Fault.OUTAGE and firing:
                raise
            return  # A receiver may take alerts and not list them.
        own = {frozenset(one.labels.items()): one for one in held if one.annotations.get("sender") == self._signature}
        strays = own.keys() - firing
        self._post([(own[labels], _ENDED) for labels in strays & self._strays])
        self._strays = strays

    def _silence(self, wanted: Mapping[Labels, Episode]) -> None:
        """Keep one silence for each quiet alert, and no other. That of an acknowledgement is renewed as it runs out."""
        own = self._own_silences()
        found = {one.labels: one for one in own}
        self._expire([one for one in own if one.labels not in wanted or found[one.labels] is not one])
        for labels, episode in wanted.items():
            snooze, old = episode.snoozed_until, found.get(labels)
            end, slack = (snooze + self._skew, 60.0) if snooze else (self._now() + _LASTS, DAY)
            comment = (
                f"{'Snoozed' if snooze else 'Acknowledged'} in wearwatch{f': {episode.note}' if episode.note else ''}"
            )
            if end < self._now() + _SKEW_SECONDS or (
                old and old.comment == comment and abs(old.ends_at.timestamp() - end) < slack
            ):
                continue
            matchers = [{"name": name, "value": value, "isRegex": False} for name, value in sorted(labels)]
            times = {"startsAt": old.starts_at if old else instant(self._now() + _ENDED), "endsAt": instant(end)}
            silence = {"matchers": matchers, "createdBy": self._signature, "comment": comment, **times}
            self._call("POST", "silences", silence | ({"id": old.id} if old else {}))

    def _own_silences(self) -> list[_Silence]:
        found = self._read("silences", list[_Silence])
        return [one for one in found if one.created_by == self._signature and one.status.get("state") != "expired"]

    def _expire(self, silences: Sequence[_Silence]) -> None:
        for one in silences:
            self._call("DELETE", f"silence/{quote(one.id, safe='')}")

    def _now(self) -> float:
        return int(time.time() + self._skew)

    def _read(self, endpoint: str, shape: type[T]) -> T:
        try:
            return msgspec.json.decode(self._call("GET", endpoint, read_bytes=_LONGEST_ANSWER_BYTES).body, type=shape)
        except msgspec.DecodeError:
            raise DeliveryError("its answer is not Alertmanager's; check the address", Fault.SETUP) from None

    def _call(self, method: str, endpoint: str, body: object = None, read_bytes: int = 0) -> Answer:
        parts, (path, _, query) = urlsplit(self.route.address), endpoint.partition("?")
        base = parts.path.rstrip("/").removesuffix("/api/v2/alerts")
        url = parts._replace(path=f"{base}/api/v2/{path}", query="&".join(filter(None, (parts.query, query)))).geturl()
        answer = request(self.route, method, url, body, read_bytes=read_bytes)
        if answer.time is not None and abs(answer.time - self._now()) > _SKEW_SECONDS:
            self._skew = answer.time - time.time()
        require_success(answer.status)
        return answer


def _labels(one: Notification) -> dict[str, str]:
    labels = {
        "alertname": KINDS[one.kind].alertname,
        **KINDS[one.kind].labels(one),
        "asset": one.asset,
        "severity": {"due": "critical", "notice": "info"}.get(one.alert_state, "warning"),
        "area": one.area,
        "site": one.site,
    }
    return {name: value for name, value in labels.items() if value}
