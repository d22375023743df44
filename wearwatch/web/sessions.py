"""The token, and the cookie that stands for it in a browser."""

import hmac

from starlette.requests import Request

from wearwatch.config.http import Http
from wearwatch.support.times import DAY

SESSION_SECONDS = int(30 * DAY)


def cookie_name(http: Http) -> str:
    """Name the cookie for this instance, since browsers share cookies among the ports of a host."""
    return f"wearwatch_{http.address[1]}"


def is_token(given: str, token: str) -> bool:
    """Compare a guess with the token in constant time."""
    return hmac.compare_digest(given.encode(errors="replace"), token.encode())


def new_session(token: str, now: float) -> str:
    """Make a cookie's value: its expiry, signed with the token. A new token therefore ends every session."""
    return _signed(str(int(now) + SESSION_SECONDS), token)


def has_access(request: Request, http: Http, now: float) -> bool:
    """Tell whether no token is set, or the request carries it or a live session."""
    if not http.token:
        return True
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return is_token(given.strip(), http.token)
    session = request.cookies.get(cookie_name(http), "")
    expiry = session.partition(".")[0]
    return is_token(session, _signed(expiry, http.token)) and now < int(expiry)


def _signed(expiry: str, token: str) -> str:
    signature = hmac.new(token.encode(), f"session until {expiry}".encode(errors="replace"), "sha256")
    return f"{expiry}.{signature.hexdigest()}"
