import json
import re
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import expect

from benchmarks.rig.programs import Program, free_port
from benchmarks.rig.service import WEARWATCH
from tests.support.browser import PHONE
from tests.support.web import THRESHOLD, sound, wearing
from wearwatch.store.totals import held

ODD_NAMES = ["<script>alert(1)</script>", "a/b?c", "مضخة ١", "../x&y=%41#\"'+{{7}}" + "Long_name" * 20]


def press(tab, words):
    tab.get_by_role("button", name=words, exact=True).click()


def follow(tab, words):
    tab.get_by_role("link", name=words, exact=True).first.click()


def assert_fits(tab):
    tab.wait_for_load_state()
    assert tab.evaluate("document.documentElement.scrollWidth") <= tab.viewport_size["width"], tab.url


def test_from_the_demos_alert_to_its_asset_and_through_the_overhaul(tab, tmp_path):
    address, asked = f"127.0.0.1:{free_port()}", []
    tab.on("request", lambda request: asked.append(request.url))
    with Program([*WEARWATCH, "demo", "--listen", address], tmp_path / "demo.log", f"http://{address}/readyz") as demo:
        tab.goto(re.search(r"http://\S+crane-1", demo.start().output())[0])
        expect(tab.locator("h1")).to_have_text("crane-1")
        expect(tab.get_by_role("img", name="Mean time between failures")).to_be_visible()
        alert = tab.get_by_label("Open alert")
        alert.get_by_label("Note").fill("Crew booked")
        press(tab, "Snooze")
        expect(alert).to_contain_text(re.compile("Snoozed until.*Crew booked", re.DOTALL))

        tab.get_by_text("Record an overhaul").click()
        press(tab, "Record overhaul")
        expect(tab.locator("#alerts")).to_contain_text(re.compile("Resolved .*: overhauled"))
        expect(alert).to_have_count(0)

        follow(tab, "Plant")
        expect(tab.get_by_role("row", name="crane-1")).not_to_contain_text(re.compile("Due|Plan|Snoozed"))
        tab.set_viewport_size(PHONE)
        for page in ("crane-1", "Plan", "Losses", re.compile("^Rejects"), "Plant"):
            follow(tab, page)
            assert_fits(tab)
        tab.goto("about:blank")
        assert demo.stop() == 0
    assert all(url.startswith(f"http://{address}/") for url in asked)


@pytest.mark.parametrize("name", ODD_NAMES, ids=["script", "slash", "arabic", "long and mixed"])
def test_any_name_works_on_every_page_and_link(site, tab, cli, name):
    named = json.dumps(name, ensure_ascii=False)
    site.configure(f'site = {named}\n{THRESHOLD}[assets]\n{named} = {{area = {named}, type = {named}}}\nfan.area = "b"')
    texts = dict.fromkeys(("component", "mode", "cause", "owner", "note", "source"), name)
    site.send(wearing(name, downtime_hours=1, cost=9, **texts), sound("fan"))
    site.post("/api/v1/events", json={"time": name, "asset": name})
    tab.set_viewport_size(PHONE)

    def on_its_page():
        expect(tab.locator("h1")).to_have_text(name)
        assert_fits(tab)

    tab.goto(site.config.http.asset_url(name).replace(site.config.http.base_url, site.url))
    on_its_page()
    follow(tab, "Plant")
    tab.get_by_role("searchbox").fill(name)
    tab.get_by_label("All areas").select_option(name)
    press(tab, "Search")
    expect(tab.get_by_text("1 asset matches")).to_be_visible()
    assert_fits(tab)
    follow(tab, name)
    on_its_page()
    follow(tab, "Plan")
    assert_fits(tab)
    follow(tab, f"{name} · {name}")
    on_its_page()
    follow(tab, "Losses")
    for level in ("asset", "component", "cause"):
        tab.locator("#list td a").first.click()
        expect(tab.locator("#list h2")).to_have_text(f"Downtime by {level}")
        assert_fits(tab)
    tab.locator("h1 a").click()
    tab.get_by_text("Void", exact=True).first.click()
    assert_fits(tab)
    press(tab, "Void it")
    expect(tab.get_by_text("Done. Voided the failure event")).to_be_visible()
    tab.get_by_text("Record an overhaul").click()
    tab.locator("select[name=component]").select_option(name)
    press(tab, "Record overhaul")
    expect(tab.get_by_role("row").filter(has_text=f"Overhaul · {name}")).to_be_visible()
    follow(tab, "Rejects (1)")
    assert_fits(tab)

    assert cli("report").status == 0
    tab.goto((site.folder / "report.html").as_uri())
    follow(tab, name)
    expect(tab.locator(":target h1")).to_have_text(name)
    assert_fits(tab)


def test_a_link_asks_for_the_token_once(site, tab):
    site.send(sound("a/b?c"))
    site.configure('[http]\ntoken = "open sesame"')
    tab.goto(f"{site.url}/asset?name=a%2Fb%3Fc")
    tab.get_by_label("Token").fill("open sesame")
    press(tab, "Sign in")
    expect(tab.locator("h1")).to_have_text("a/b?c")
    follow(tab, "Plant")
    press(tab, "Sign out")
    tab.goto(site.url)
    expect(tab.locator("h1")).to_have_text("Sign in to wearwatch")


def test_an_open_page_follows_the_plant_and_says_when_it_cannot(site, tab):
    site.configure(THRESHOLD)
    tab.goto(site.url)
    expect(tab.locator("h1")).to_have_text("No events yet")
    site.send(wearing("pump"))
    expect(tab.locator("h1")).to_have_text("1 asset is due for overhaul")
    site.stop()
    expect(tab.get_by_text("No connection")).to_be_visible()
    tab.goto("about:blank")
    tab.faults[:] = [fault for fault in tab.faults if "ERR_CONNECTION" not in fault]


def test_another_sites_page_can_neither_read_nor_write_for_a_signed_in_visitor(site, tab):
    site.send(sound("pump"))
    site.configure('[http]\ntoken = "open sesame"')
    tab.goto(site.url)
    tab.get_by_label("Token").fill("open sesame")
    press(tab, "Sign in")
    expect(tab.get_by_role("link", name="pump").first).to_be_visible()
    (site.folder / "index.html").write_text(
        f'<form method="post" action="{site.url}/overhaul"><button name="asset" value="pump">Go</button></form>'
    )
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=site.folder)) as other:
        Thread(target=other.serve_forever, daemon=True).start()
        tab.goto(f"http://127.0.0.1:{other.server_port}/")
        other.shutdown()
    read = "url => fetch(url, {credentials: 'include'}).then(answer => answer.text(), () => 'refused')"
    assert tab.evaluate(read, f"{site.url}/api/v1/status") == "refused"
    press(tab, "Go")
    expect(tab.get_by_text("A page of another site can't write here")).to_be_visible()
    assert held(site.db).stored == 20
    tab.goto("about:blank")
    tab.faults.clear()
