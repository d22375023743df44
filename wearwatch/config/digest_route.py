"""Switch on the route for the daily digest that a starter config has as a comment."""

import json
import re

from wearwatch.config.reader import parse_config
from wearwatch.errors import ConfigError

_COMMENTED = re.compile(r"^# \[\[routes]]\n# apprise = .*\n((?:# \w+ = .*\n?)+)", re.MULTILINE)


def with_digest_route(starter: str, url: str) -> str:
    """Give the route this address: a webhook's where it is HTTP, and else Apprise's."""
    kind = "webhook" if url.lower().startswith(("http://", "https://")) else "apprise"
    head = f"[[routes]]\n{kind} = {json.dumps(url, ensure_ascii=False)}\n"
    try:
        parse_config(head)
    except ConfigError as error:
        raise ConfigError(f"--notify: {error}") from None
    return _COMMENTED.sub(lambda found: head + found[1].replace("# ", ""), starter)
