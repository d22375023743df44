"""The import page, and the page of rejects."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE
from tests.support.simulated_exports import simulate
from tests.support.web import AS_BROWSER, Page
from wearwatch.config import read_config
from wearwatch.ingest import limits
from wearwatch.ingest.sources.files.importing import import_logs
from wearwatch.store.stored_events import iter_events

NOTES = ["Bearing replaced", "New belt", "<script>alert(1)</script> belt"]
LOG = "Date,Machine,Order type,Text,Spent\n" + "".join(
    f"2024-{1 + n // 9:02}-{10 + n * 7 % 19},P-{n % 2},{'Z1' if n % 5 else 'Z7'},{NOTES[n % 3]},5\n" for n in range(30)
)
COMMENTED = "# Our plant\n[defaults]\nmtbf_threshold = '5d'  # ask Ana\n"


def drop(site, content=LOG, name="orders-2024.csv", status=200):
    answer = site.post("/upload", files={"file": (name, content)}, headers=AS_BROWSER, allow_redirects=True)
    assert answer.status_code == status, answer.text[-1500:]
    return Page(answer.text, answer.url)


def submit(site, page, **choices):
    fields = {tag["name"]: tag["value"] for _, tag in page.tags if tag.get("type") == "hidden"}
    return site.submit("/import", **fields | choices)


def saved(site):
    site.config = read_config(site.folder / "wearwatch.toml")
    return site.config


def test_from_the_empty_page_through_unknown_codes_to_the_plant(make_service, tab, tmp_path):
    service = make_service(COMMENTED).start()
    (export := tmp_path / "orders.csv").write_text(LOG)
    tab.set_viewport_size(PHONE)
    tab.goto(service.url)
    tab.get_by_role("link", name="Import an export").click()
    tab.locator("input[type=file]").set_input_files(export)
    expect(tab.locator("#counts")).to_contain_text(re.compile(r"Failures\s*30"))
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    tab.get_by_label("Meaning of Z7").select_option("ignore")
    expect(tab.locator("#counts")).to_contain_text(re.compile(r"Failures\s*24"))
    tab.get_by_label("Use these components").check()
    expect(tab.locator("#sample")).to_contain_text("P-1, belt")
    tab.get_by_role("button", name="Import", exact=True).click()
    expect(tab.get_by_text("24 stored")).to_be_visible()
    tab.get_by_role("link", name="Go to the plant").click()
    expect(tab.get_by_role("row", name="P-1")).to_contain_text(re.compile("belt|bearing"))
    expect(tab.get_by_text("Doubt.")).to_have_count(0)
    config = service.folder / "wearwatch.toml"
    assert ("# ask Ana" in config.read_text(), read_config(config).kinds["ignore"]) == (True, ["Z7"])


def test_a_column_can_be_changed_and_nothing_is_stored_before_the_import(site):
    page = submit(site, drop(site), asset='"Order type"', cost='"Spent"', kind='""')
    assert "Failures 30 Machines 2" in page.text
    assert list(iter_events(site.db)) == []
    submit(site, page, asset='"Order type"', cost='"Spent"', kind='""', **{"import": 1})
    assert {(event.asset, event.cost, event.component) for event in iter_events(site.db)} == {
        ("Z1", 5, None),
        ("Z7", 5, None),
    }
    assert saved(site).columns["cost"] == "Spent"
    assert not list(site.folder.glob("*-uploads/*"))


def test_a_read_only_config_gets_its_lines_shown(site):
    site.configure(COMMENTED)
    (site.folder / "wearwatch.toml").chmod(0o444)
    done = submit(site, drop(site), **{"code-1": "ignore", "import": 1})
    assert ("Add these lines" in done.text, 'ignore = ["Z7"]' in done.text) == (True, True)
    assert ((site.folder / "wearwatch.toml").read_text(), len(list(iter_events(site.db)))) == (COMMENTED, 24)


def test_a_second_sort_of_export_gets_a_table_of_its_own(site, cli):
    submit(site, drop(site), **{"code-1": "ignore", "import": 1})
    saved(site)
    text, failures = simulate("bakery_sheet", 60)
    submit(site, drop(site, text, "../stops 2024-03.csv"), **{"import": 1})
    assert list(saved(site).files) == ["stops *.csv"]
    before = list(iter_events(site.db))
    assert sum(event.kind.word == "failure" for event in before) == 24 + failures
    cli("rebuild")
    assert list(iter_events(site.db)) == before


def test_the_next_export_needs_no_answer_and_a_new_code_is_marked(site):
    submit(site, drop(site), **{"code-1": "ignore", "import": 1})
    saved(site)
    page = drop(site, LOG.replace(",5\n", ",9\n") + "2024-05-20,P-1,Z9,Leak,1\n")
    assert ("Please check" in page.text, "Z9 1 row, unclear" in page.text) == (False, True)
    submit(site, page, **{"code-2": "failure", "import": 1})
    assert (len(list(iter_events(site.db))), saved(site).kinds["failure"]) == (25, ["Z1", "Z9"])


def test_what_would_be_refused_is_asked(site):
    page = drop(site, "Date,Downtime (h)\n01/02/2024,1\n")
    assert "Not ready." in submit(site, page, **{"import": 1}).text
    submit(site, page, machine="Kiln ${X}", date_order="day-first", **{"import": 1})
    [event] = iter_events(site.db)
    assert (event.asset, event.time) == ("Kiln ${X}", 1706745600)
    assert saved(site).for_file("orders-2024.csv").date_order == "day-first"


def test_another_sheet_can_be_chosen(site):
    page = drop(site, (Path(__file__).parents[1] / "fixtures/exports/wrong-sheet.xlsx").read_bytes(), "a.xlsx")
    assert "Failures 40" in page.text
    assert "4 rows" in submit(site, page, sheet="HOY").text


@pytest.mark.parametrize(("content", "words"), [(b"%PDF-1.7", "a.csv is PDF"), (b"Date,Machine\n", "has no rows")])
def test_an_unreadable_upload_is_named_and_not_kept(site, content, words):
    assert words in drop(site, content, "a.csv", 400).text
    assert not list(site.folder.glob("*-uploads/*"))


def test_an_upload_has_the_limit_of_files_and_needs_the_right_to_write(site, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    assert "larger than the limit" in drop(site, status=413).text
    assert site.page("/import", 400, upload="..")
    site.configure('[http]\ntoken = "a-long-test-token"\nread_token = "another-long-token"')
    reader = {"Authorization": "Bearer another-long-token"}
    assert [site.post(path, headers=reader).status_code for path in ("/upload", "/import")] == [403, 403]


def test_the_pages_show_the_doubt_of_an_imported_file_until_it_is_settled(site):
    (path := site.folder / "orders.csv").write_text(LOG)
    import_logs(site.db, [path], site.config)
    assert "Doubt. " in site.page("/").text
    site.configure('[columns]\nkind = "Order type"\n[kinds]\nfailure = ["Z1", "Z7"]')
    assert "Doubt." not in site.page("/").text


def test_rejects_are_counted_by_reason_and_shown_with_their_column_names(site):
    rows = "2024-01-13,P1\nsoon,P2\nlater,P3\n2024-01-14,\n"
    (path := site.folder / "log.csv").write_text(f"time,Machine\n{rows}")
    import_logs(site.db, [path], site.config)
    page = site.page("/rejects")
    assert page.rows[1:3] == ['2 a cell in column "time" is not a date', '1 there is no asset in column "Machine"']
    assert "time later Machine P3" in page.row('"later"')
