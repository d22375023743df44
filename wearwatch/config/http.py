"""The `[http]` table."""

import ipaddress
import re
from typing import Annotated, Literal
from urllib.parse import quote, urlsplit

import msgspec

from wearwatch.config.base import Section

_ADDRESS = re.compile(r"(?:\[(?P<v6>[0-9a-fA-F:.]+)\]|(?P<name>[\w.-]*)):(?P<port>\d{1,5})", re.ASCII)
_EVERY_INTERFACE = ("0.0.0.0", "::")

Right = Literal["all", "read", "ingest"]
TOKEN_KEYS: dict[Right, str] = {"all": "token", "read": "read_token", "ingest": "ingest_token"}


def is_loopback(host: str) -> bool:
    """Tell whether this name or address can only mean the machine itself."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().rstrip(".").rpartition(".")[2] == "localhost"


class Http(Section, frozen=True):
    """Where the pages, the API and the metrics are served."""

    listen: str = "127.0.0.1:9780"
    token: str | None = None
    """Allows everything. Once any token is set, every route but the health routes needs one. An empty one is none."""
    url: str | None = None
    """The address under which people reach the pages, for links in notifications."""
    read_token: str | None = None
    """Reads, and changes nothing."""
    ingest_token: str | None = None
    """Posts events, and reads nothing."""
    max_series: Annotated[int, msgspec.Meta(ge=100)] = 50_000
    """The most series of single assets in `/metrics`."""

    def __post_init__(self) -> None:
        if not is_loopback(self.address[0]) and not self.tokens:
            raise ValueError(
                f'listen = "{self.listen}" can be reached from other machines, so it needs a token. '
                'Set token = "${WEARWATCH_TOKEN}" with a long random text in that variable, or listen on 127.0.0.1'
            )
        for right, token in self.tokens.items():
            if not re.fullmatch(r"[!-~]([ -~]*[!-~])?", token):
                remedy = "use ASCII, with no line break and no space at either end"
                raise ValueError(f"{TOKEN_KEYS[right]} must fit an HTTP header: {remedy}")
        if len(set(self.tokens.values())) < len(self.tokens):
            raise ValueError(
                "token, read_token and ingest_token must differ, or the lesser would allow all the other does"
            )
        if self.url is not None and not _is_base_url(self.url):
            raise ValueError(
                'url must be an address such as "https://wearwatch.example.com", with no query or password'
            )

    def __repr__(self) -> str:
        return f"Http(listen={self.listen!r}, token={'<hidden>' if self.token else None}, url={self.url!r})"

    @property
    def tokens(self) -> dict[Right, str]:
        """The tokens that are set, by what they allow."""
        return {right: token for right, key in TOKEN_KEYS.items() if (token := getattr(self, key))}

    @property
    def address(self) -> tuple[str, int]:
        """The host and the port to bind. No host means every interface."""
        match = _ADDRESS.fullmatch(self.listen)
        if not match or int(match["port"]) > 65535:
            raise ValueError(f'listen = "{self.listen}" is not a host and a port; write it like "127.0.0.1:9780"')
        return match["v6"] or match["name"] or _EVERY_INTERFACE[0], int(match["port"])

    @property
    def base_url(self) -> str:
        """The address of the plant page, without its last slash."""
        if self.url:
            return self.url.rstrip("/")
        host, port = self.address
        if host in _EVERY_INTERFACE:
            host = "localhost"
        return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

    def asset_url(self, name: str) -> str:
        """Build the link to an asset's page. The name is in the query, since a path can't hold `..` or a slash."""
        return f"{self.base_url}/asset?name={quote(name, safe='')}"


def _is_base_url(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return (
            parts.scheme in ("http", "https")
            and bool(parts.hostname)
            and parts.port != 0
            and not re.search(r"[\s?#@]", url)
        )
    except ValueError:
        return False
