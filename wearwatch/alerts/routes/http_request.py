"""One HTTP request to a route."""

import http.client

import msgspec
import requests
from urllib3.exceptions import HTTPError, NameResolutionError

from wearwatch import __version__
from wearwatch.alerts.routes.sender import DeliveryError
from wearwatch.config.alerts import Route

_BUSY = (408, 425, 429)


def request(route: Route, method: str, url: str, body: object = None) -> int:
    """Make the request and return its status. A redirect is not followed, since that would drop the body."""
    headers = {"User-Agent": f"wearwatch/{__version__}", "Content-Type": "application/json", **route.headers}
    data = None if body is None else msgspec.json.encode(body)
    try:
        with requests.request(
            method, url, data=data, headers=headers, timeout=route.timeout.seconds, allow_redirects=False, stream=True
        ) as answer:
            return answer.status_code
    except requests.Timeout:
        raise DeliveryError(f"it gave no answer within {route.timeout.seconds:g} s") from None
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
    if 200 <= status < 300:
        return
    answer = f"it answered {status} {http.client.responses.get(status, '')}".rstrip()
    if status >= 500 or status in _BUSY:
        raise DeliveryError(answer)
    remedy = "use the address that it redirects to" if status < 400 else "check the address and its credentials"
    raise DeliveryError(f"{answer}; {remedy}", refused=True)
