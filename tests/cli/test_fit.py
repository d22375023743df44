import re
import shlex
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
CRANE, BELT, PLATING = (EXAMPLES / name for name in ("crane/weekly.csv", "belt/lives.csv", "plating/lives.csv"))
COSTS = "--preventive-cost", 1, "--failure-cost", 5
SHRINKING = "90 100 70 75 50 55 30 35 12 9"


@pytest.fixture
def fit(cli, tmp_path):
    """Run `fit` on a table that is given as its lines."""

    def run(command, lines, *arguments):
        (tmp_path / "table.csv").write_text("\n".join(lines) + "\n")
        return cli("fit", command, "table.csv", *arguments)

    return run


def lives(text):
    """+ marks a suspension."""
    return ["time,event", *(f"{word.rstrip('+')},{int(not word.endswith('+'))}" for word in text.split())]


@pytest.mark.parametrize(("method", "score"), [("mle", "loglik"), ("least-squares", "r_squared")])
def test_nhpp_json_has_every_model_and_test(cli, method, score):
    result = cli("fit", "nhpp", CRANE, "--method", method, "--json").json
    assert result["best"] == "log-linear"
    assert result["trend"]["laplace"] > 4
    assert (result["trend"]["mil_hdbk_189"], result["trend"]["lewis_robinson"]) == (None, None)
    keys = {"constant": "rate", "power-law": "lambda beta", "linear": "intercept slope", "log-linear": "alpha beta"}
    for name, parameters in keys.items():
        assert all(isinstance(result["models"][name][key], float) for key in (*parameters.split(), score))


def test_nhpp_says_when_to_overhaul(cli):
    out = cli("fit", "nhpp", CRANE, "--mtbf-threshold", 0.100154, "--overhaul-cost", 18000, "--failure-cost", 650).out
    assert "Failures are speeding up" in out
    assert "meets the threshold at age 10.953" in out
    assert "An overhaul every 8.5682 is cheapest, at 4,030.1" in out


def test_nhpp_with_a_falling_rate_asks_for_no_overhaul(fit):
    flags = "--mtbf-threshold", 3, "--overhaul-cost", 9, "--failure-cost", 1
    out = fit("nhpp", lives("1 2 2.5 4 7 12 30 100+"), *flags).out
    assert "not falling to the threshold" in out
    assert "No overhaul pays" in out


def test_nhpp_without_failures_has_no_estimate(fit):
    result = fit("nhpp", lives("365+"), "--json").json
    assert (result["best"], result["reason"]) == (None, "there are no failures")
    assert result["models"]["power-law"]["beta"] is None
    assert "No estimate, because there are no failures." in fit("nhpp", lives("365+")).out


def test_nhpp_warns_of_a_record_without_an_end_and_names_its_period(fit):
    outcome = fit("nhpp", lives("3 9 14 20 22 24"), "--method", "least-squares")
    assert "ends at the last failure" in outcome.err
    assert "periods of 2," in outcome.err


def test_systems_share_a_rate_in_any_order_of_rows(fit):
    rows = ["a,4,1", "B,30,0", "a,10,0", "b,12,1", "c,20,0", "b,25,1"]
    results = [fit("nhpp", ["system,time,event", *order], "--json").json for order in (rows, rows[::-1])]
    assert results[0]["systems"] == 3
    assert results[0]["models"]["constant"]["rate"] == pytest.approx(3 / 60)
    assert results[0]["models"]["power-law"] == pytest.approx(results[1]["models"]["power-law"])


@pytest.mark.parametrize("sample", ["20+ 40+ 60+ 90", "8 8 8", "10+ 20+ 30+"])
def test_lives_without_a_finite_estimate_are_told_why(fit, sample):
    result = fit("life", lives(sample), *COSTS, "--json").json
    assert (result["weibull"], result["replacement"]["age"]) == (None, None)
    assert f"No Weibull estimate, because {result['reason']}." in fit("life", lives(sample), *COSTS).out


@pytest.mark.parametrize(
    ("sample", "shape"),
    [
        ("20+ 30 40+ 60+", 2.210),
        ("2 3 5" + " 6+" * 200, 1.526),
        ("1 2 3 5", 1.985),
        ("1e9 2e9 3e9 5e9", 1.985),
        ("1e-6 2e-6 3e-6 5e-6", 1.985),
    ],
    ids=["one failure", "heavy censoring", "plain", "huge unit", "tiny unit"],
)
def test_hard_lives_have_their_estimate(fit, sample, shape):
    assert fit("life", lives(sample), "--json").json["weibull"]["shape"] == pytest.approx(shape, abs=5e-4)


def test_a_count_repeats_its_life(fit):
    result = fit("life", ["time,event,count", "2,1,1", "3,1,1", "5,1,1", "6,0,200"], "--json").json
    assert (result["suspensions"], round(result["weibull"]["shape"], 3)) == (200, 1.526)


def test_a_shape_of_one_runs_to_failure(cli):
    policy = cli("fit", "life", BELT, "--shape", 1, "--scale", 10, *COSTS, "--json").json["replacement"]
    assert policy["age"] is None
    assert policy["cost_rate"] == policy["run_to_failure_rate"] == pytest.approx(0.5)
    assert "Run to failure" in cli("fit", "life", BELT, "--shape", 1, "--scale", 10, *COSTS).out


@pytest.mark.parametrize("scale", [0.5, 1e6])
def test_the_replacement_age_follows_the_unit(cli, scale):
    result = cli("fit", "life", BELT, "--shape", 2.5, "--scale", scale, *COSTS, "--json").json
    assert result["replacement"]["age"] / scale == pytest.approx(0.493, abs=5e-4)


def test_durations_change_the_age_and_give_the_least_downtime(cli):
    flags = "--shape 2.1 --scale 27.6 --preventive-cost 1 --failure-cost 3 --preventive-time 0.5 --failure-time 2"
    assert "Replace at age 19.913" in (out := cli("fit", "life", BELT, *flags.split()).out)
    assert "For the least downtime" in out


def test_cox_keeps_the_factors_that_matter(cli):
    result = cli("fit", "life", BELT, "--factors", "RCOMP,DUST,PRODT", "--json").json
    assert list(result["cox"]) == ["RCOMP", "DUST"]
    assert result["cox"]["RCOMP"] == pytest.approx({"coefficient": -0.94285, "se": 0.47198, "p": 0.04576}, rel=1e-4)
    assert "0.507" in result["dropped_factors"]["PRODT"]


def test_better_conditions_put_off_the_replacement(cli):
    dusty, clean = (
        cli("fit", "life", BELT, "--factors", "RCOMP,DUST", "--at", f"dust={level}", *COSTS, "--json").json
        for level in (-1, 1)
    )
    assert clean["replacement"]["age"] > 1.5 * dusty["replacement"]["age"]


def test_failures_that_speed_up_get_no_replacement_age(fit):
    policy = fit("life", lives(SHRINKING), *COSTS, "--json").json["replacement"]
    assert policy["age"] is None
    assert "speed up" in policy["reason"]
    assert "don't apply" in fit("life", lives(SHRINKING)).out
    assert fit("life", lives(SHRINKING), *COSTS, "--unordered", "--json").json["replacement"]["age"] > 0


def test_a_doubtful_replacement_age_comes_with_its_doubts(fit):
    notes = " ".join(fit("life", lives("20+ 30 40+ 60+"), "--preventive-cost", 1, "--failure-cost", 1.6).out.split())
    assert all(doubt in notes for doubt in ("includes 1", "beyond the longest life", "saves under 5%"))


def test_a_table_sorted_shortest_first_is_no_trend(fit):
    assert fit("life", lives(" ".join(sorted(SHRINKING.split(), key=int))), "--json").json["order"] is None


def test_other_modes_are_suspensions(fit):
    rows = ["time,event,mode", "20,1,break", "30,1,Slip", "40,0,", "60,1,break"]
    assert fit("life", rows, "--mode", "slip", "--json").json["weibull"]["shape"] == pytest.approx(2.21, abs=5e-3)


def test_parts_are_fitted_apart_or_the_pooling_is_pointed_out(cli):
    groups = cli("fit", "life", PLATING, "--by", "part", "--method", "rank-x", "--json").json["groups"]
    assert groups["Motor 1"]["weibull"]["shape"] == pytest.approx(1.18496, rel=1e-4)
    assert "--by part" in cli("fit", "life", PLATING).err


@pytest.mark.parametrize(
    ("command", "lines", "flags", "message"),
    [
        ("life", lives("0 5 9 14"), "", "table.csv, row 2: .*above 0"),
        ("life", lives("5 -2 9"), "", "table.csv, row 3: .*negative"),
        ("life", lives("5 soon 9"), "", "table.csv, row 3"),
        ("life", ["time,event", "5,1", "6,2"], "", "table.csv, row 3"),
        ("life", ["time,censored", "5,1", "6,0"], "", 'no column "event"'),
        ("life", ["time,event"], "", "table.csv"),
        ("life", ["time,event,count", "5,1,900000000"], "", "the limit is"),
        ("life", lives("5 9"), "--factors heat", 'no column "heat"'),
        ("life", lives("5 9"), "--at heat=1", "not among the factors"),
        ("life", ["time,floor", "5,wet", "9,dry"], "--factors floor --at floor=oily", "It can be: dry, wet"),
        ("life", ["time,mode", "5,slip"], "--mode snap", "The modes are: slip"),
        ("nhpp", ["age,n", "1,2"], "", "start,end,count. It has: age, n"),
        ("nhpp", ["time,censored", "5,0", "6,1"], "", 'no column "event"'),
        ("nhpp", lives("3 9+ 12"), "", "row 4: .*after the end"),
        ("nhpp", lives("3 9+ 12+"), "", "row 4: an earlier row ends"),
        ("nhpp", ["system,time,event", "a,3,1", ",4,1"], "", 'row 3: "system" is empty'),
        ("nhpp", ["start,end,count", "0,2,1", "1,3,1"], "", "row 3: .*overlaps"),
        ("nhpp", ["start,end,count", "0,2,1", "2,2,1"], "", "row 3: end must be after start"),
        ("nhpp", ["start,end,count", "0,2,1.5"], "", "row 2: .*whole number"),
    ],
)
def test_a_bad_table_is_refused_with_its_row(fit, command, lines, flags, message):
    outcome = fit(command, lines, *flags.split())
    assert (outcome.status, outcome.out) == (1, "")
    assert re.search(message, outcome.err), outcome.err


@pytest.mark.parametrize(
    "arguments",
    [
        "life --preventive-cost 1",
        "life --preventive-cost 0 --failure-cost 1",
        "life --preventive-cost nan --failure-cost 1",
        "life --preventive-time 1 --failure-time 2",
        "life --confidence 95",
        "life --at dust",
        "life --method least-squares",
        "nhpp --period 7",
    ],
)
def test_wrong_usage_exits_with_2(cli, arguments):
    command, *flags = arguments.split()
    assert cli("fit", command, BELT, *flags).status == 2


@pytest.mark.parametrize("page", ["examples/crane/README.md", "examples/belt/README.md", "docs/life.md"])
def test_the_fits_in_the_manual_run(cli, monkeypatch, page):
    monkeypatch.chdir(EXAMPLES.parent)
    text = Path(page).read_text(encoding="utf-8").replace("\\\n", "")
    commands = re.findall(r"^wearwatch (fit .*)$", text, re.MULTILINE)
    assert commands
    for command in commands:
        outcome = cli(*shlex.split(command))
        assert (outcome.status, bool(outcome.out)) == (0, True), outcome.err
