"""One HTTP request to a route."""

import http.client
from collections.abc import Mapping
from email.utils import parsedate_to_datetime
from typing import NamedTuple

import msgspec
import requests
from urllib3.exceptions import HTTPError, NameResolutionError

from wearwatch import __version__
from wearwatch.alerts.routes.sender import DeliveryError, Fault
from wearwatch.config.alerts import Route
from wearwatch.support.http_environment import restrict_environment

_FAULTS = {
    **dict.fromkeys((408, 423, 425, 429), Fault.OUTAGE),
    **dict.fromkeys((400, 409, 422), Fault.REFUSED),
    **dict.fromkeys((413, 414), Fault.TOO_LARGE),
}


class Answer(NamedTuple):
    """What a receiver said."""

    status: int
    body: bytes
    time: float | None
    """Its clock, from the `Date` header."""


def request(
    route: Route,
    method: str,
    url: str,
    body: object = None,
    *,
    headers: Mapping[str, str] | None = None,
    read_bytes: int = 0,
) -> Answer:
    """Make the request, and read this much of the answer. A redirect is not followed, as that would drop the body."""
    restrict_environment()
    own = {"User-Agent": f"wearwatch/{__version__}", "Content-Type": "application/json", **(headers or {})}
    data = None if body is None else msgspec.json.encode(body)
    try:
        with requests.request(
            method,
            url,
            data=data,
            headers=own | route.headers,
            timeout=route.timeout.seconds,
            allow_redirects=False,
            stream=True,
        ) as answer:
            content = answer.raw.read(read_bytes, decode_content=True) if read_bytes else b""
            return Answer(answer.status_code, content, _clock(answer.headers.get("Date")))
    except requests.Timeout as error:
        fault = Fault.NO_ANSWER if isinstance(error, requests.ReadTimeout) else Fault.OUTAGE
        raise DeliveryError(f"it gave no answer within {route.timeout.seconds:g} s", fault) from None
    except requests.exceptions.SSLError:
        reason = "TLS failed; for a private certificate authority, name its file in REQUESTS_CA_BUNDLE"
        raise DeliveryError(reason) from None
    except requests.ConnectionError as error:
        if error.args and isinstance(getattr(error.args[0], "reason", None), NameResolutionError):
            raise DeliveryError("its host name is not known; check the address") from None
        raise DeliveryError("the connection failed; check the address, and that the receiver runs") from None
    except (OSError, HTTPError, ValueError) as error:
        raise DeliveryError(f"the request could not be made ({type(error).__name__}); check the address") from None


def require_success(status: int) -> None:
    """Raise for any status but 2xx."""
    if not 200 <= status < 300:
        raise error_of(status)


def error_of(status: int) -> DeliveryError:
    """Tell from an HTTP status whose fault it is."""
    fault = Fault.OUTAGE if status >= 500 else _FAULTS.get(status, Fault.SETUP)
    answer = f"it answered {status} {http.client.responses.get(status, '')}".rstrip()
    if fault is Fault.SETUP:
        answer += (
            "; use the address that it redirects to" if status < 400 else "; check the address and its credentials"
        )
    return DeliveryError(answer, fault)


def _clock(date: str | None) -> float | None:
    try:
        return parsedate_to_datetime(date or "").timestamp()
    except (ValueError, OverflowError):
        return None
