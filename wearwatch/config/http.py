"""The `[http]` table."""

import ipaddress
import re
from urllib.parse import quote, urlsplit

from wearwatch.config.base import Section

_ADDRESS = re.compile(r"(?:\[(?P<v6>[0-9a-fA-F:.]+)\]|(?P<name>[\w.-]*)):(?P<port>\d{1,5})", re.ASCII)
_EVERY_INTERFACE = ("0.0.0.0", "::")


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
    """Once set, every route but the health routes needs it. An empty one is none."""
    url: str | None = None
    """The address under which people reach the pages, for links in notifications."""

    def __post_init__(self) -> None:
        if not is_loopback(self.address[0]) and not self.token:
            raise ValueError(
                f'listen = "{self.listen}" can be reached from other machines, so it needs a token. '
                'Set token = "${WEARWATCH_TOKEN}" with a long random text in that variable, or listen on 127.0.0.1'
            )
        if self.token and not re.fullmatch(r"[!-~]([ -~]*[!-~])?", self.token):
            raise ValueError("token must fit an HTTP header: use ASCII, with no line break and no space at either end")
        if self.url is not None and not _is_base_url(self.url):
            raise ValueError(
                'url must be an address such as "https://wearwatch.example.com", with no query or password'
            )

    def __repr__(self) -> str:
        return f"Http(listen={self.listen!r}, token={'<hidden>' if self.token else None}, url={self.url!r})"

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
