import csv
import io
import json

import msgspec
import openpyxl
import pytest

from tests.support.planning import event, lived
from wearwatch.planning.plan_results import Plan


def test_the_table_names_the_work_and_the_budget(example):
    text = " ".join(example("plan", "plating").out.split())
    assert "cooling fan A preventive Replace at 136 days 19 September 2024" in text
    assert "all 4 1 17,796 12,650" in text


def test_every_format_holds_the_same_plan(example, tmp_path):
    result = example("plan", "plating", "--json")
    plan = msgspec.json.decode(result.out, type=Plan)
    for name in ("plan.json", "plan.csv", "plan.xlsx"):
        assert example("plan", "plating", "-o", name).status == 0
    assert json.loads((tmp_path / "plan.json").read_text()) | {"doubts": []} == result.json
    printed = example("plan", "plating", "--csv").out
    assert printed == (tmp_path / "plan.csv").read_text(encoding="utf-8-sig")
    assert [row["task"] for row in csv.DictReader(io.StringIO(printed))] == [row.task for row in plan.parts]
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Plan", "Budget", "Spares", "Overhauls", "Notes"]
    assert list(book["Budget"].values)[-1][:4] == ("all", 4, 1, pytest.approx(plan.total.yearly_cost, abs=0.01))


def test_a_name_never_becomes_a_formula(report):
    printed = report("plan", lived([9], "=1+1"), "", "--csv").out
    assert printed.splitlines()[1].startswith("'=1+1,")


def test_long_plans_are_cut_short_unless_all_is_asked_for(report):
    log = [event(n, f"p{n}") for n in range(30)]
    assert "and 5 more" in report("plan", log).out
    assert report("plan", log, "", "--all").out.count(", seal: ") == 30
    assert [row["asset"] for row in report("plan", log, "", "--asset", "P7", "--json").json["parts"]] == ["p7"]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["-o", "plan.pdf"], 2, ".xlsx"),
        (["-o", "log.csv"], 2, "overwrite"),
        (["--json", "--csv"], 2, "one of"),
        (["-o", "nowhere/plan.csv"], 1, "can't be written"),
        (["-o", "nowhere/plan.xlsx"], 1, "can't be written"),
    ],
)
def test_wrong_outputs(report, arguments, status, words):
    outcome = report("plan", lived([9]), "", *arguments)
    assert outcome.status == status
    assert words in outcome.err
