"""The losses of a log: the same from its file and its database, and with every cost where it was booked."""

from collections import Counter

import numpy as np
import pytest

from tests.support.planning import day, event

SPAN = ("--from", day(40), "--to", day(150))


def random_log(seed):
    """Dated rows, so that failures, their repeats and unrelated replacements often share a day."""
    random = np.random.default_rng(seed)

    def one(*choices):
        return choices[random.integers(len(choices))]

    return [
        event(
            int(random.integers(0, 60 if asset == "c" else 200)),
            asset,
            one("seal", "belt", ""),
            one("failure", "failure", "replacement", "stop"),
            id=number,
            mode=one("leak", "noise", ""),
            owner=one("Sales", "Fitters", ""),
            cost=one("", int(random.integers(1, 900))),
            downtime_hours=one("", int(random.integers(1, 90))),
        )
        for number, asset in enumerate(random.choice([*"aaabbcd"], 400).tolist())
    ]


def leaves(losses, path=()):
    for loss in losses:
        yield from leaves(loss["parts"], (*path, loss["name"])) if loss["parts"] else [((*path, loss["name"]), loss)]


def assert_adds_up(whole, parts):
    for key in ("stoppages", "downtime_hours", "cost"):
        assert sum(part[key] or 0 for part in parts) == pytest.approx(whole[key] or 0)
    for part in parts:
        if part.get("parts"):
            assert_adds_up(part, part["parts"])


@pytest.mark.parametrize("seed", range(6))
def test_the_losses_of_any_log(report, cli, seed):
    log, config = random_log(seed), '[assets.a]\narea = "hot"\n[defaults]\n' + 'merge_window = "2d"' * (seed % 2)
    whole = report("kpi", log, config, "--json", "--monthly").json
    part = cli("kpi", "log.csv", "--json", *SPAN).json
    assert cli("import", "log.csv").status == 0
    for from_file, arguments in ((whole, ["--monthly"]), (part, SPAN)):
        stored = cli("kpi", "--json", *arguments).json
        assert stored | {"doubts": []} == from_file | {"doubts": []}
        for key in ("pareto", "owners", "assets", "months"):
            assert_adds_up(from_file["plant"], from_file[key])

    for figures, first, last in ((whole, 0, 200), (part, 40, 150)):
        booked, by_month = Counter(), Counter()
        for row in log:
            if row["cost"] and day(first) <= row["time"] < day(last):
                booked[row["asset"], row["component"] or None, row["mode"] or None] += row["cost"]
                by_month[row["time"][:7]] += row["cost"]
        assert {path[1:]: loss["cost"] for path, loss in leaves(figures["pareto"]) if loss["cost"]} == booked
        assert {month["month"]: month["cost"] for month in figures["months"] if month["cost"]} == by_month


def mills():
    log = [event(0, mill, "", "start") for mill in ("idle", "broken")]
    for month in range(6):
        log.append(event(30 * month + 1, "idle", downtime_hours=2))
        log.append(event(30 * month + 5, "idle", "", "stop", downtime_hours=400, owner="Sales"))
        log += [event(30 * month + 5 * n + 2, "broken", downtime_hours=6, owner="Fitters") for n in range(5)]
    return log


def test_an_owners_stops_can_be_left_out(report, cli):
    everything = report("kpi", mills(), "", "--json").json
    assert everything["worst_asset"] == "idle"
    assert [(o["name"], o["downtime_hours"]) for o in everything["assets"][0]["owners"]] == [
        ("Sales", 2400),
        (None, 12),
    ]
    assert "Sales owns 100% of its downtime" in " ".join(cli("kpi", "log.csv").out.split())
    without = cli("kpi", "log.csv", "--json", "--without-owner", "sales").json
    assert (without["worst_asset"], without["plant"]["downtime_hours"]) == ("broken", 192)
    assert without["plant"]["running_hours"] == everything["plant"]["running_hours"]
    assert cli("kpi", "log.csv", "--json", "--owner", "Fitters").json["plant"]["failures"] == 30
    assert "Choose from: Fitters and Sales" in cli("kpi", "log.csv", "--owner", "Salse").err


@pytest.mark.parametrize("span", [("--from", day(900), "--to", day(930)), ("--from", day(-900), "--to", day(-800))])
def test_a_span_outside_the_log_has_no_data(report, span):
    log = [*mills()[2:], event(50, "rare", downtime_hours=1)]
    figures = report("kpi", log, "", "--json", *span).json
    assert (figures["plant"]["availability"], figures["months"]) == (None, [])


def test_a_span_far_wider_than_the_log_gains_no_months(report):
    log = [*mills()[2:], event(50, "rare", downtime_hours=1)]
    months = report("kpi", log, "", "--json", "--from", day(-900), "--to", day(2000)).json["months"]
    assert [month["month"] for month in months] == [f"2020-0{n}" for n in range(1, 7)]


def test_months_in_which_a_busy_plant_logged_nothing_have_no_data(report, cli):
    log = [event(n / 2, f"m{n % 7}", downtime_hours=3) for n in range(500) if not 80 < n < 300]
    months = report("kpi", log, "", "--json").json["months"]
    assert [month["month"][5:] for month in months] == ["01", "02", "05", "06", "07", "08", "09"]
    assert "2020-03 no data" in " ".join(cli("kpi", "log.csv").out.split())


def test_the_excavators_unspecified_cost(cli, field_data):
    logs = field_data / "logs"
    span = ("--from", "2009-03-01", "--to", "2009-09-01", "--asset", "C", "--json")
    figures = cli("kpi", logs / "excavators.csv", "--config", logs / "excavators.toml", *span).json
    costs = {path[2:]: loss["cost"] for path, loss in leaves(figures["pareto"])}
    assert costs[None, "Unspecified"] == pytest.approx(1477, abs=1)


def test_the_elevators_database_gives_its_files_week(cli, field_data, tmp_path):
    (tmp_path / "wearwatch.toml").write_text('[columns]\nend = "estimated_return"')
    week = ("--from", "2018-05-14", "--to", "2018-05-21", "--json")
    assert cli("import", field_data / "logs" / "elevators.csv").status == 0
    stored, from_file = cli("kpi", *week).json, cli("kpi", field_data / "logs" / "elevators.csv", *week).json
    assert stored["plant"] == from_file["plant"]
    assert stored["plant"]["availability"] == pytest.approx(0.943, abs=0.0005)
    assert cli("kpi", "--json").json["months"][-1]["month"] < "2019"
