"""The records that could not be read as events."""

from starlette.responses import Response

from wearwatch.ingest.mapping.unmapped import named_cells
from wearwatch.store.stored_rejects import count_by_reason, count_rejects, list_rejects
from wearwatch.store.totals import held
from wearwatch.web.pages.page_frame import Paging, show_page
from wearwatch.web.visits import Visit


def show_rejects(visit: Visit) -> Response:
    """Count the rejected records by their reason, and list them, newest first."""
    paging = Paging(visit, count_rejects(visit.db), 25)
    rejects = [
        (one, named_cells(one.origin, one.payload)) for one in list_rejects(visit.db, paging.size, paging.offset)
    ]
    reasons = count_by_reason(visit.db)
    return show_page(visit, "rejects.html", rejects=rejects, reasons=reasons, paging=paging, counts=held(visit.db))
