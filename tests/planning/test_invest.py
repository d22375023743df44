import pytest

from tests.support.planning import EXAMPLES
from wearwatch.engine.policy.investment import net_present_value

OPTIONS = EXAMPLES / "hopper" / "options.csv"
LINE = "downtime_hours,output\n0,1000\n10,801\n20,598\n30,401\n"


def test_the_options_of_the_cement_works(cli):
    result = cli("invest", OPTIONS, "--rate", "9%", "--years", "10,20", "--json").json
    options = result["options"]
    assert [option["npv"]["10"] for option in options] == pytest.approx([179.407, 179.927, 66.242], rel=1e-5)
    assert [option["npv"]["20"] for option in options] == pytest.approx([314.328, 266.069, 98.447], rel=1e-5)
    assert [option["payback_years"] for option in options] == pytest.approx([2.813, 0.755, 0.842], abs=5e-4)
    assert result["best"] == {"10": "2", "20": "1"}
    assert "179.41" in cli("invest", OPTIONS, "--rate", "0.09").out


def test_without_discounting():
    assert net_present_value(100, 30, 0, 5) == 50


def test_an_hour_is_priced_by_regression_and_prices_the_hours_saved(cli, tmp_path):
    (tmp_path / "made.csv").write_text(LINE)
    (tmp_path / "options.csv").write_text("option,investment,hours_saved,saving\nliner,500,10,\nnothing,5,,\n")
    result = cli("invest", "options.csv", "--rate", "5%", "--production", "made.csv", "--price", 3, "--json").json
    assert (result["output_loss"]["per_hour"], result["hour_price"]) == pytest.approx((20, 60))
    assert [(o["yearly_gain"], o["payback_years"]) for o in result["options"]] == [
        pytest.approx((600, 5 / 6)),
        (0, None),
    ]


def test_output_that_does_not_fall_gives_no_price(cli, tmp_path):
    (tmp_path / "made.csv").write_text("downtime_hours,output\n0,100\n10,130\n20,90\n30,101\n")
    assert cli("invest", "--production", "made.csv", "--price", 3, "--json").json["hour_price"] is None
    assert "no loss at all" in " ".join(cli("invest", "--production", "made.csv").out.split())


@pytest.mark.parametrize(
    ("table", "arguments", "words"),
    [
        ("investment,saving\n1,1", ["t.csv"], "--rate is missing"),
        ("investment,saving\n1,1", ["t.csv", "--rate", "9"], "like --rate 9%"),
        ("investment,saving\n1,1", ["t.csv", "--rate", "9%", "--years", "0"], "--years"),
        ("investment,saving\n-1,1", ["t.csv", "--rate", "9%"], "row 2"),
        ("investment,gain\n1,1", ["t.csv", "--rate", "9%"], "no yearly gain"),
        ("investment,hours_saved\n1,1", ["t.csv", "--rate", "9%"], "--production"),
        ("downtime_hours,output\n1,1\n2,2", ["--production", "t.csv"], "at least 3 periods"),
        ("", [], "Give a table"),
    ],
)
def test_wrong_input(cli, tmp_path, table, arguments, words):
    (tmp_path / "t.csv").write_text(table)
    outcome = cli("invest", *arguments)
    assert outcome.status in (1, 2)
    assert words in outcome.err
