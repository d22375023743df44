"""Templates to HTML. The style and the script are inside each page, so a page loads nothing else."""

import base64
import hashlib
from datetime import timedelta
from functools import cache, partial
from importlib.resources import files
from typing import Any
from urllib.parse import quote, urlencode
from zoneinfo import ZoneInfo

import jinja2
from markupsafe import Markup

from wearwatch import __version__
from wearwatch.config import Config
from wearwatch.model.events import name_key
from wearwatch.planning.attention import TASK_WORDS, task_of
from wearwatch.planning.briefing import FINDING_WORDS
from wearwatch.support.times import DAY, local_time
from wearwatch.support.words import show_count, show_rounded
from wearwatch.web import figure_formats
from wearwatch.web.policy_grid import POLICY_WORDS

_STYLE, _SCRIPT, _IMPORT_SCRIPT = (
    "".join(files("wearwatch.web").joinpath("templates", name).read_text("utf-8") for name in names)
    for names in (("style.css", "schedule.css"), ("live.js",), ("import.js",))
)


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


CONTENT_POLICY = (
    f"default-src 'none'; style-src {_digest(_STYLE)}; script-src {_digest(_SCRIPT)} {_digest(_IMPORT_SCRIPT)}; "
    "img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'"
)
"""The browser runs this style and these scripts, and nothing that a user's text might smuggle in."""


def link(page: str, /, **parameters: object) -> str:
    """Build a page's address, relative so that it works under a proxy's prefix. None leaves a parameter out."""
    query = urlencode({name: value for name, value in parameters.items() if value is not None}, quote_via=quote)
    return f"./{page}?{query}" if query else f"./{page}"


def render(template: str, config: Config, **values: Any) -> str:
    """Render a template, escaping every value."""
    return _environment(config.zone).get_template(template).render(config=config, **values)


@cache
def _environment(zone: ZoneInfo) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("wearwatch.web"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {
        "number": figure_formats.show_number,
        "duration": figure_formats.show_duration,
        "percent": figure_formats.show_percent,
        "counted": show_count,
        "rounded": show_rounded,
        "part": figure_formats.show_part,
        "key": name_key,
        "task": lambda part: TASK_WORDS[task_of(part) or "watch"][0],
        "day": partial(figure_formats.show_day, zone=zone),
        "iso_day": lambda now, days_on: local_time(now, zone).date() + timedelta(days_on),
        "time": partial(figure_formats.show_time, zone=zone),
        "distance": partial(figure_formats.show_distance, zone=zone),
    }
    environment.globals |= {
        "DAY": DAY,
        "link": link,
        "finding_words": FINDING_WORDS,
        "policy_words": POLICY_WORDS,
        "style": Markup(_STYLE),
        "script": Markup(_SCRIPT),
        "import_script": Markup(_IMPORT_SCRIPT),
        "content_policy": CONTENT_POLICY,
        "version": __version__,
    }
    return environment
