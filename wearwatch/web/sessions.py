"""The tokens, and the cookies that stand for them in a browser."""

import hashlib
import hmac
import secrets
from functools import cached_property
from pathlib import Path

from wearwatch.config.http import Http, Right
from wearwatch.store.database import Database
from wearwatch.store.ended_sessions import end_session, read_ended_sessions
from wearwatch.support.times import DAY

SESSION_SECONDS = int(30 * DAY)


def cookie_name(http: Http) -> str:
    """Name the cookie for this instance, since browsers share cookies among the ports of a host."""
    return f"wearwatch_{http.address[1]}"


def right_of_token(given: str, http: Http) -> Right | None:
    """Find what this token allows, comparing in constant time."""
    matches = [right for right, token in http.tokens.items() if _equal(given, token)]
    return matches[0] if matches else None


def new_session(token: str, now: float) -> str:
    """Make a cookie's value: its expiry and a random part, signed with the token. A new token ends its sessions."""
    return _signed(f"{int(now) + SESSION_SECONDS}-{secrets.token_hex(12)}", token)


def signer_of(session: str, http: Http) -> Right | None:
    """Find what the token that signed this session allows, whether or not the session has ended."""
    claim = session.partition(".")[0]
    return next((right for right, token in http.tokens.items() if _equal(session, _signed(claim, token))), None)


class Sessions:
    """Knows which signed sessions have ended."""

    def __init__(self, database_path: Path) -> None:
        self._database_path = database_path

    def is_live(self, session: str, now: float) -> bool:
        """Tell whether a signed session has neither expired nor been signed out of."""
        return now < _expiry(session) and _digest(session) not in self._ended

    def end(self, db: Database, session: str, now: float) -> None:
        """End a signed session, also for whoever has a copy of its cookie."""
        self._ended.add(_digest(session))
        end_session(db, _digest(session), _expiry(session), now)

    @cached_property
    def _ended(self) -> set[str]:
        with Database.open(self._database_path) as db:
            return read_ended_sessions(db)


def _equal(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode(errors="replace"))


def _signed(claim: str, token: str) -> str:
    signature = hmac.new(token.encode(), f"session until {claim}".encode(errors="replace"), "sha256")
    return f"{claim}.{signature.hexdigest()}"


def _expiry(session: str) -> int:
    return int(session.partition(".")[0].partition("-")[0])


def _digest(session: str) -> str:
    return hashlib.sha256(session.encode()).hexdigest()
