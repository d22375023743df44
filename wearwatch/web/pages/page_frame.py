"""What every page has: its header, its banners, and paging."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from starlette.responses import HTMLResponse, RedirectResponse, Response

from wearwatch.alerts.health import find_problems
from wearwatch.config import Config
from wearwatch.ingest.sources.files.open_doubts import stored_doubts
from wearwatch.model.doubts import Doubt
from wearwatch.model.problems import Problem
from wearwatch.store.stored_rejects import count_rejects
from wearwatch.web.pages.outcomes import Outcome, find_outcome
from wearwatch.web.rendering import CONTENT_POLICY, link, render
from wearwatch.web.visits import Visit


class PageFrame(NamedTuple):
    """What templates/page.html shows around a page."""

    page: str
    problems: list[Problem]
    doubts: list[Doubt]
    rejects: int
    outcome: Outcome | None


@dataclass(frozen=True)
class Paging:
    """One page of a list. A page past the end is the last one."""

    visit: Visit
    total: int
    size: int

    @property
    def number(self) -> int:
        """Counted from 1."""
        return max(1, min(page_number(self.visit), math.ceil(self.total / self.size)))

    @property
    def offset(self) -> int:
        """The number of rows before this page."""
        return (self.number - 1) * self.size

    @property
    def end(self) -> int:
        """The number of rows up to this page's end."""
        return min(self.offset + self.size, self.total)

    @property
    def previous(self) -> str | None:
        """The address of the page before."""
        return self._address(self.number - 1) if self.number > 1 else None

    @property
    def next(self) -> str | None:
        """The address of the page after."""
        return self._address(self.number + 1) if self.end < self.total else None

    def _address(self, number: int) -> str:
        return f"{varied(self.visit, page=number)}#list"


def page_number(visit: Visit) -> int:
    """Read which page of rows is asked for, from 1."""
    asked = visit.query.get("page", "")[:12]
    return max(1, int(asked)) if asked.isdecimal() else 1


def varied(visit: Visit, /, **changes: object) -> str:
    """Build the address of this page with some parameters changed, at its first page of rows."""
    parameters: dict[str, object] = {**visit.query, "page": None, "done": None, **changes}
    return link(visit.request.scope["path"][1:], **parameters)


def asset_address(asset: str, component: str | None = None, **more: object) -> str:
    """Build the address of an asset's page. The component "" is failures without one, and None the critical one."""
    return link("asset", name=asset, component=component, **more)


def show_page(visit: Visit, template: str, **values: Any) -> Response:
    """Render the template within the header and the banners."""
    frame = PageFrame(
        page=visit.request.scope["path"][1:],
        problems=find_problems(visit.db, visit.config, visit.now),
        doubts=stored_doubts(visit.db, visit.config),
        rejects=count_rejects(visit.db),
        outcome=find_outcome(visit),
    )
    shared: dict[str, Any] = {
        "frame": frame,
        "query": visit.query,
        "varied": partial(varied, visit),
        "addresses": asset_address,
    }
    return show_document(template, visit.config, **shared, **values)


def show_document(template: str, config: Config, status: int = 200, **values: Any) -> Response:
    """Render the template alone."""
    headers = {"Content-Security-Policy": f"{CONTENT_POLICY}; frame-ancestors 'none'"}
    return HTMLResponse(render(template, config, **values), status, headers)


def go_to(address: str) -> Response:
    """Redirect after a form, so that reloading the next page does not post it again."""
    return RedirectResponse(address, 303)
