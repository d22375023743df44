import time

from msgspec.structs import replace

from tests.support.web import THRESHOLD, wearing
from wearwatch.alerts.lifecycle.review import Reviewer
from wearwatch.store import alert_episodes, assessments, work_orders
from wearwatch.store.log_reader import change_number


def test_the_asset_page_shows_a_notice_and_the_alerts_work_order(site):
    site.configure(THRESHOLD)
    site.send(wearing("pump"))
    latest, found = (
        assessments.read_latest(site.db),
        {"findings": ("sudden",), "finding_reasons": {"sudden": "<b>3 times."}},
    )
    latest = replace(
        latest, **{name: [replace(one, **found) for one in getattr(latest, name)] for name in ("assets", "components")}
    )
    assessments.save(site.db, latest, change_number(site.db), as_of=time.time())
    Reviewer(site.db).review(site.config, time.time())
    [alert] = [one for one in alert_episodes.read_open(site.db) if one.kind == "overhaul"]
    work_orders.add_order(site.db, alert.id, "cmms", "WO-17")
    text = site.page("/asset", name="pump").text
    assert "Seal on pump has suddenly got worse" in text
    assert "<b>3 times." in text
    assert "Work order WO-17" in text
    assert text.index("Alert open") < text.index("Notices")
    assert text.count("Alert open") == 1
