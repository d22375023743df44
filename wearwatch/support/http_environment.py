"""What `requests` may take from the environment."""

import os
import urllib.request

_LOOPBACK = "localhost,127.0.0.0/8,::1"


def restrict_environment() -> None:
    """Keep `requests` from sending loopback traffic to a proxy, and from replacing credentials with `.netrc`'s.

    This goes through the environment, since that is the only way to the requests that Apprise makes.
    """
    if os.environ.get("NETRC") != os.devnull:
        os.environ["NETRC"] = os.devnull
    proxies = urllib.request.getproxies_environment()
    direct = proxies.pop("no", "")
    if proxies and direct != "*" and _LOOPBACK not in direct:
        os.environ["no_proxy"] = f"{direct},{_LOOPBACK}".lstrip(",")
