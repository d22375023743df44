"""What an import passes over, or takes at its word, is said."""

from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

CASES = Path(__file__).parents[1] / "fixtures/exports"


def test_failures_that_a_stop_excuses_are_counted(cli):
    Path("log.csv").write_text((CASES / "long-stop.csv").read_text().replace("1000", "740").replace("02-01", "01-30"))
    assert "excuses 4 failures that began within it" in cli("analyze", "log.csv").err


def test_a_stop_too_long_to_be_true_excuses_none_and_says_so(cli):
    outcome = cli("kpi", CASES / "long-stop.csv", "--json")
    assert ("would have excused 4 failures" in outcome.err, outcome.json["plant"]["failures"]) == (True, 5)


def test_exact_copies(imported):
    log = imported("time,asset\n" + "2024-01-15,a\n" * 12 + "2024-01-15,b\n")
    assert "11 rows are exact copies of an earlier row" in log.notes
    assert "cop" not in imported("time,asset\n2024-01-15,a\n2024-01-16,a\n").notes.rpartition("/")[2]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("01-15,P1,Active 05-14,P1,Cleared", "the longest for 120 days"),
        (
            "01-02,P1,Active 01-03,P1,Cleared 01-15,P1,Active 05-13,P2,Active 05-14,P2,Cleared",
            "the longest for 120 days",
        ),
        ("01-15,P1,Active 01-16,P1,Cleared 05-13,P1,Active 05-14,P1,Cleared", None),
    ],
)
def test_an_alarm_left_open_for_months(imported, rows, words):
    notes = imported("Timestamp,Tag,State\n" + "".join(f"2024-{row}\n" for row in rows.split())).notes
    assert words in notes if words else "is open" not in notes


@pytest.mark.parametrize("name", ["log.csv", "log.xlsx"])
def test_a_spreadsheets_error_cells(imported, tmp_path, name):
    rows = [["Date", "Machine", "Cost", "Rate"], ["2024-01-15", "#REF!", 1, 1], ["2024-01-16", "a", "#DIV/0!", "#N/A"]]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    (tmp_path / "log.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    log = imported(tmp_path / name)
    assert (log.column("asset"), log.column("cost"), log.counts.rejected) == (["a"], [None], 1)
    assert '"Cost" has a spreadsheet\'s error, such as #DIV/0!, in 1 cell' in log.notes
    assert ("#REF!" in log.notes, "Rate" in log.notes) == (True, False)


def test_a_failed_formula_is_no_empty_kind(imported, tmp_path):
    book = openpyxl.Workbook()
    for row in (["time", "asset", "kind"], ["2024-01-15", "a", "#REF!"], ["2024-01-16", "a", None]):
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    log = imported(tmp_path / "log.xlsx")
    assert (log.times, log.counts.rejected) == (["2024-01-16 00:00"], 1)


def test_a_row_is_the_same_row_whether_its_formula_failed_or_is_empty(cli):
    for name, rate in (("old.xlsx", None), ("new.xlsx", "#DIV/0!")):
        book = openpyxl.Workbook()
        for row in (["Date", "Machine", "Rate"], ["2024-01-15", "a", rate]):
            book.active.append(row)
        book.save(name)
        counts = cli("import", name, "--json").json
    assert (counts["stored"], counts["duplicate"]) == (0, 1)


@pytest.mark.parametrize("date_1904", [False, True])
def test_a_day_or_more_in_a_cell_of_hours(imported, tmp_path, date_1904):
    with xlsxwriter.Workbook(tmp_path / "log.xlsx", {"date_1904": date_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Date", "Machine", "Downtime"])
        for row, hours in enumerate([2, 24, 26.5, 50], 1):
            sheet.write_row(row, 0, [f"2024-0{row}-15", "a"])
            sheet.write_number(row, 2, hours / 24, book.add_format({"num_format": "h:mm"}))
    assert imported(tmp_path / "log.xlsx").column("downtime_hours") == [2, 24, 26.5, 50]
