"""The records that could not be read as events."""

from starlette.responses import Response

from wearwatch.store.stored_rejects import count_rejects, list_rejects
from wearwatch.store.totals import held
from wearwatch.web.pages.page_frame import Paging, show_page
from wearwatch.web.visits import Visit


def show_rejects(visit: Visit) -> Response:
    """List the rejected records, newest first."""
    paging = Paging(visit, count_rejects(visit.db), 25)
    rejects = list_rejects(visit.db, paging.size, paging.offset)
    return show_page(visit, "rejects.html", rejects=rejects, paging=paging, counts=held(visit.db))
