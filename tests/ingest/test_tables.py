import io
import math
from datetime import date

import openpyxl
import pytest

from wearwatch.errors import InputError
from wearwatch.ingest.sources.files.plain_tables import read_table
from wearwatch.support.spreadsheets import write_csv, write_xlsx


@pytest.fixture
def table(tmp_path):
    def read(text):
        (tmp_path / "lives.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "lives.csv")

    return read


@pytest.mark.parametrize(
    "text",
    [
        "time,event\n1200.5,1\n30,0\n",
        "Belt lives\n\nTime;Event\n1.200,5;F\n30;S\nTotal;1.230,5\n",
        '{"time": 1200.5, "event": true}\n{"time": 30, "event": false}\n',
        '"","time","event"\n"1","1,200.5",1.0\n"2",30,0.0\n',
    ],
)
def test_a_plain_table_in_many_forms(table, text):
    lives = table(text)
    assert (lives.numbers("time"), lives.flags("event")) == ([1200.5, 30], [True, False])


@pytest.mark.parametrize(
    "text", ["time\n1,5\n20,25\n", "Lives of belts, 2024\ntime\n1,5\n20,25\n", "Title\n\ntime\n1.5\n20.25\n"]
)
def test_one_column(table, text):
    assert table(text).numbers("time") == [1.5, 20.25]


def test_a_fault_names_the_row_and_the_column(table):
    lives = table("time,event,dust\n\n10,1,\n20,2,3\n")
    assert math.isnan(lives.numbers("dust", empty=math.nan)[0])
    with pytest.raises(InputError, match='row 3: the cell in column "dust" has no number'):
        lives.numbers("dust")
    with pytest.raises(InputError, match='row 4: "2" in column "event"'):
        lives.flags("event")
    with pytest.raises(InputError, match='Did you mean "dust"'):
        lives.numbers("dusty")


def test_written_text_stays_text(tmp_path):
    rows = [["=1+1", -2.5, math.nan, date(2024, 1, 15)], ["http://x\ry", 0, None, True]]
    text = io.StringIO()
    write_csv(text, "abcd", rows)
    assert text.getvalue() == 'a,b,c,d\n\'=1+1,-2.5,,2024-01-15\n"http://x\ry",0,,true\n'
    write_xlsx(tmp_path / "out.xlsx", {"Plan": ("abcd", rows)})
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx")["Plan"][2]
    assert [(cell.value, cell.data_type) for cell in cells[:3]] == [("=1+1", "s"), (-2.5, "n"), (None, "n")]
    assert cells[3].value.date() == date(2024, 1, 15)
