"""Put a user name or a password from the environment into a URL without breaking the URL."""

import re
from urllib.parse import quote

_LOGIN_SO_FAR = re.compile(r"[a-zA-Z][\w+.-]*://([^/?#@]*)")
_REST_OF_LOGIN = re.compile(r"([^/?#@]*)@")
_PASSWORD_PARAMETER = re.compile(r"[a-zA-Z][\w+.-]*://.*[?&](?:pass|password)=")
_VARIABLE = re.compile(r"\$\{[^}]*\}")


def escape_in_url(value: str, before: str, after: str) -> str:
    """Percent-encode a value where the text around it makes it part of a URL's login. Escapes in it are kept."""
    before, after = _VARIABLE.sub("x", before), _VARIABLE.sub("x", after)
    start, end = _LOGIN_SO_FAR.fullmatch(before), _REST_OF_LOGIN.match(after)
    if not (start and end) and not _PASSWORD_PARAMETER.fullmatch(before):
        return value
    whole_login = start and end and ":" not in start[1] + end[1]
    pieces = value.split(":", 1) if whole_login else [value]
    return ":".join(
        re.sub(r"%25(?=[0-9A-Fa-f]{2})", "%", quote(piece, safe="", errors="surrogateescape")) for piece in pieces
    )
