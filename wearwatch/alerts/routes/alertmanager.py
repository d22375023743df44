"""Alerts for Prometheus Alertmanager, through its API v2."""

import time
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

from wearwatch.alerts.kinds import KINDS
from wearwatch.alerts.routes.http_request import request, require_success
from wearwatch.alerts.routes.sender import Sender
from wearwatch.alerts.summaries import Summary
from wearwatch.store.outbox import Notification
from wearwatch.support.times import DAY, instant

_LASTS = 14 * DAY
"""Alertmanager ends an alert that isn't sent again in time. An outage of ours must not look like an overhaul."""
_TEST_LASTS = 120.0
_ALERTS_A_REQUEST = 200


class Alertmanager(Sender):
    """Alertmanager identifies an alert by its labels, so whatever can change while it is open is an annotation."""

    refresh_seconds = 30.0

    def send(self, message: Notification | Summary, previous: Notification | None = None) -> None:
        if isinstance(message, Summary):
            for member in message.alerts:
                self.send(member)
            return
        lasts = 0 if message.status == "resolved" else _TEST_LASTS if message.cause == "test" else _LASTS
        alerts = [_alert(message, lasts)]
        if previous is not None and _labels(previous) != _labels(message):
            ended = _alert(previous, 0)
            alerts = [ended] if message.status == "resolved" else [*alerts, ended]
        self._post(alerts)

    def refresh(self, firing: Sequence[Notification]) -> None:
        for first in range(0, len(firing), _ALERTS_A_REQUEST):
            self._post([_alert(one, _LASTS) for one in firing[first : first + _ALERTS_A_REQUEST]])

    def probe(self) -> str:
        require_success(request(self.route, "GET", self._url("status")))
        return "its API answers"

    def _post(self, alerts: list[dict[str, Any]]) -> None:
        require_success(request(self.route, "POST", self._url("alerts"), alerts))

    def _url(self, endpoint: str) -> str:
        parts = urlsplit(self.route.address)
        base = parts.path.rstrip("/").removesuffix("/api/v2/alerts")
        return parts._replace(path=f"{base}/api/v2/{endpoint}").geturl()


def _labels(one: Notification) -> dict[str, str]:
    labels = {
        **KINDS[one.kind].labels(one),
        "asset": one.asset,
        "severity": "critical" if one.alert_state == "due" else "warning",
        "area": one.area,
        "site": one.site,
    }
    return {name: value for name, value in labels.items() if value}


def _alert(one: Notification, lasts_seconds: float) -> dict[str, Any]:
    now = int(time.time())
    return {
        "labels": _labels(one),
        "annotations": {
            "summary": one.summary,
            "description": one.text,
            "component": one.component or "",
            "state": one.state,
            "alert_id": one.alert_id,
        },
        "startsAt": instant(min(one.opened_at.timestamp(), now)),
        "endsAt": instant(now + lasts_seconds),
        "generatorURL": one.url,
    }
