import re
import time

import pytest

from tests.support.web import THRESHOLD, failures, sound, wearing
from wearwatch.support.times import show_hours


def listed(page):
    return [
        name for name, address in page.links.items() if "/asset?" in address and any(name in row for row in page.rows)
    ]


def test_the_empty_page_gives_an_event_that_works(site):
    page = site.page("/")
    assert "No events yet" in page.text
    assert site.post("/api/v1/events", data=re.search(r"-d '(.*?)'", page.text)[1]).json()["stored"] == 1
    assert "first assessment is under way" in site.page("/").text
    site.refit()
    assert listed(site.page("/")) == ["crane-1"]


@pytest.mark.parametrize("path", ["/plan", "/losses", "/rejects"])
def test_the_other_pages_of_an_empty_plant_say_so(site, path):
    site.refit()
    assert re.search("no plan yet|No stoppage is logged yet|No record was rejected", site.page(path).text)


def test_assets_come_by_urgency_with_their_figures_and_state_in_words(site):
    site.configure(THRESHOLD)
    site.send(sound("fan", component="Belt"), wearing("pump"))
    page, [part, _] = site.page("/"), site.get("/api/v1/status").json()["components"]
    assert "1 asset is due for overhaul" in page.text
    assert page.rows[1].startswith("Due Alert open pump Seal 40 failures, rising")
    assert f"{show_hours(part['mtbf_hours'])} against 5 days" in page.rows[1]
    assert page.rows[2].startswith("OK fan Belt")
    assert "pump Now Overhaul" in page.text.rpartition("Coming work")[2]


def test_search_and_filters_narrow_the_list(site):
    site.configure(THRESHOLD + '[assets]\npump = {area = "north", type = "p"}\nfan = {area = "south", type = "f"}')
    site.send(wearing("pump"), sound("fan", component="V Belt"), sound("100%_mill"))
    assert listed(site.page("/", q="BELT")) == ["fan"]
    assert listed(site.page("/", q="%")) == ["100%_mill"]
    assert listed(site.page("/", state="due")) == listed(site.page("/", area="north")) == ["pump"]
    assert listed(site.page("/", type="f", area="", q="")) == ["fan"]
    assert "No asset matches" in site.page("/", state="due", area="south").text


def test_paging_shows_each_match_once(site):
    site.send(*(failures(f"{kind}-{n:02}", [1]) for n in range(60) for kind in ("pump", "fan")))
    page = site.page("/", q="pump")
    seen = listed(page)
    while "Next" in page.links:
        page = site.page(page.links["Next"])
        seen += listed(page)
    assert seen == [f"pump-{n:02}" for n in range(60)]
    assert "51 to 60 of 60" in site.page("/", q="pump", page="9" * 30).text
    for odd in ("0", "-1", "x", "²"):
        assert "1 to 25 of 120" in site.page("/", page=odd).text


def test_a_silent_asset_raises_the_banner(site):
    site.send(failures("pump", range(300, 400, 2)), sound("fan"))
    page = site.page("/")
    assert "Stale data. 1 asset has stopped reporting" in page.text
    assert listed(site.page(page.links["Show it"])) == ["pump"]
    assert "Stale data. The figures end on" in site.page("/asset", name="pump").text


def test_stuck_notifications_and_stalled_refits_raise_the_banner_without_secrets(site):
    site.configure(THRESHOLD + f'[[routes]]\nwebhook = "{site.url}/hook/s3cret"')
    site.post("/api/v1/events", json=wearing("pump"))
    site.refit(time.time() - 3600)
    page = site.page("/")
    assert "1 notification is stuck" in page.text
    assert "The last refit was" in page.text
    assert "s3cret" not in page.html


def test_rejects_are_listed_with_place_reason_and_text(site):
    site.post("/api/v1/events", json=[{"time": "<b>soon</b>", "asset": "pump", "note": "x" * 5000}])
    page = site.page(site.page("/").links["Rejects (1)"])
    assert "1 record was rejected" in page.text
    row = page.row("HTTP request, event 1")
    assert '"<b>soon</b>"' in row
    assert len(row) < 1000
