import json
import re
from pathlib import Path

import numpy as np
import pytest

from tests.support.web import THRESHOLD, Page, sound, wearing

CRANE = Path(__file__).parents[2] / "examples" / "crane"


def read(name="report.html"):
    return Page(Path(name).read_text("utf-8"))


def sheets(page):
    return [attributes["id"] for _, attributes in page.tags if attributes.get("id", "").startswith("asset-")]


@pytest.fixture
def log(tmp_path):
    (tmp_path / "wearwatch.toml").write_text(THRESHOLD)
    (tmp_path / "log.jsonl").write_text("\n".join(map(json.dumps, [*wearing("pump"), *sound("fan"), *sound("mill")])))
    return "log.jsonl"


def test_the_report_of_a_log_is_one_file_that_needs_no_other(cli):
    done = cli("report", CRANE / "events.csv", "--config", CRANE / "wearwatch.toml", "-o", "crane.html")
    assert (done.status, done.out) == (0, "Wrote crane.html.\n")
    assert [path.name for path in Path().iterdir()] == ["crane.html"]
    page = read("crane.html")
    assert "crane-1" in page.row("O-ring 56 failures, rising Wear 14.1 h against 16.8 h")
    for heading in ("Mean time between failures", "FMECA ranking", "Maintenance plan", "Where the plant loses most"):
        assert heading in page.text
    addresses = {one[name] for _, one in page.tags for name in ("href", "src", "action") if name in one}
    assert {address for address in addresses if not address.startswith("data:")} == {"#asset-1", "#plan", "#losses"}
    assert not {"script", "form"} & {tag for tag, _ in page.tags}


def test_no_headline_says_overhaul_against_the_advice(cli, tmp_path):
    (tmp_path / "wearwatch.toml").write_text('[defaults]\nmtbf_threshold = "10d"\n')
    days = np.datetime64("2024-01-01") + np.arange(0, 400, 2)
    (tmp_path / "log.csv").write_text("time,asset\n" + "".join(f"{day},filler\n" for day in days))
    text = Page(cli("report", "log.csv", "-o", "-").out).text
    assert ("1 asset has a fault to trace" in text, "due for overhaul" in text, "bayes" in text) == (True, False, False)


def test_the_charts_are_of_the_most_urgent_or_of_those_named(cli, log):
    cli("report", log)
    assert len(sheets(read())) == 3
    cli("report", log, "--top", 1)
    assert (sheets(read()), read().links["pump"], "fan" in read().links) == (["asset-1"], "#asset-1", False)
    cli("report", log, "--asset", "MILL", "--asset", "fan")
    assert (read().links["mill"], read().links["fan"], "pump" in read().links) == ("#asset-1", "#asset-2", False)


def test_the_report_of_the_database_knows_nothing_after_its_as_of(cli, log):
    Path("late.csv").write_text("time,asset,component\n2020-01-01,press,early\n2020-03-01,press,late\n")
    cli("import", log, "late.csv")
    page = Page(cli("report", "--as-of", "2020-02-01", "-o", "-").out)
    assert "as of 1 Feb 2020" in page.text
    assert page.row("early")
    assert not any(re.search(r"\b(late|pump)\b", row) for row in page.rows)
    assert "Too little is known" in cli("report", "--as-of", "2019-01-01", "-o", "-").out


@pytest.mark.parametrize(
    ("arguments", "status", "reason"),
    [
        (("--asset", "pmup"), 2, 'no asset is named "pmup"'),
        (("-o", "log.jsonl"), 2, "is left alone"),
        (("-o", "nowhere/report.html"), 1, "can't be written"),
    ],
)
def test_a_wrong_argument_is_explained_and_spoils_no_file(cli, log, arguments, status, reason):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = cli("report", log, *arguments)
    assert (done.status, reason in done.err) == (status, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_excavators_have_a_report(cli, field_data):
    logs = field_data / "logs"
    assert cli("report", logs / "excavators.csv", "--config", logs / "excavators.toml").status == 0
    page = read()
    assert len(sheets(page)) == 5
    assert "1 of 5,485 records could not be read" in page.text
    assert "Cost by asset" in page.text


def test_the_json_of_a_report_is_that_of_its_commands(cli, log):
    figures = cli("report", log, "--json").json
    assert {name: part | {"doubts": figures["doubts"]} for name, part in figures.items() if name != "doubts"} == {
        command: cli(command, log, "--json").json
        for command in ("analyze", "criticality", "plan", "kpi", "forecast", "schedule")
    }
    assert not Path("report.html").exists()
    assert cli("report", log, "--json", "-o", "both.html").json == figures
    assert "Maintenance report" in read("both.html").text
