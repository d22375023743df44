import numpy as np
import pytest

from tests.support.planning import day, event
from wearwatch.engine.policy.ranking import rank_sum

START = event(0, component="", kind="start")


@pytest.fixture
def kpi(report):
    return lambda events, *arguments, config="": report("kpi", events, config, "--json", *arguments).json


def test_the_hopper(example):
    kpis = example("kpi", "hopper", "--json").json
    (mill,) = kpis["assets"]
    figures = [mill[key] for key in ("failures", "downtime_hours", "mtbf_hours", "mttr_hours", "availability")]
    assert figures == pytest.approx([134, 543.24, 61.3191, 4.05403, 0.937986], rel=1e-5)
    assert mill["meets_target"]
    assert [month["failures"] for month in kpis["months"]] == [3, 1, 6, 11, 9, 12, 11, 14, 16, 15, 16, 20]
    assert example("kpi", "hopper").out.count("BELOW 93%") == 4


def test_rank_sum_of_the_cement_works():
    ranks = np.array(
        [[6, 2, 4], [7, 9, 5], [9, 8, 6], [3, 3, 7], [4, 1, 3], [8, 7, 9], [5, 6, 8], [2, 4, 2], [1, 5, 1]]
    )
    sums = rank_sum(*(ranks.T**2 * 1.5))
    assert sums.tolist() == ranks.sum(axis=1).tolist()
    assert (sums.argmax(), sums.max()) == (5, 24)


def test_ties_share_ranks_and_the_unknown_stands_in_the_middle():
    assert rank_sum([1, 1, 5, np.nan], [np.nan] * 4).tolist() == [1.5, 1.5, 3, 2]


def test_the_worst_asset_comes_first(kpi):
    log = [event(d, "a", downtime_hours=1) for d in (0, 10, 20)]
    log += [event(5, "b", downtime_hours=30), event(6, "c", downtime_hours=0.5), event(9, "b", downtime_hours=3)]
    kpis = kpi(log)
    assert [(row["asset"], row["rank_sum"]) for row in kpis["assets"]] == [("b", 8), ("a", 7), ("c", 3)]
    assert kpis["worst_asset"] == "b"


def test_a_repair_of_unknown_length_is_not_a_short_one(kpi, report):
    log = [START, event(10, downtime_hours=96), event(30)]
    (pump,) = kpi(log)["assets"]
    assert (pump["mttr_hours"], pump["timed_repairs"], pump["failures"], pump["untimed_stoppages"]) == (96, 1, 2, 1)
    assert "MTTR is 96 h, from 1 of 2 repairs" in " ".join(report("kpi", log).out.split())


def test_a_log_without_downtime_has_no_availability(kpi):
    (pump,) = kpi([START, event(10), event(30)])["assets"]
    assert (pump["downtime_hours"], pump["mttr_hours"], pump["availability"]) == (None, None, None)
    assert pump["mtbf_hours"] == 360


def test_an_asset_that_never_failed_has_no_mtbf_of_zero(kpi):
    fan = kpi([START, event(365, downtime_hours=1)], config="[assets.fan]")["assets"][1]
    assert (fan["asset"], fan["failures"], fan["mtbf_hours"], fan["availability"]) == ("fan", 0, None, 1)


def test_overlapping_stops_count_once_and_go_to_the_first_owner(kpi):
    log = [
        START,
        event(1, downtime_hours=24, owner="mechanical"),
        event(1.25, component="motor", downtime_hours=2, owner="electrical"),
        event(1.5, component="motor", downtime_hours=24, owner="Electrical"),
        event(5, component="", kind="stop", downtime_hours=4, owner="production"),
    ]
    kpis = kpi(log, "--as-of", day(10))
    (pump,) = kpis["assets"]
    assert (pump["downtime_hours"], pump["failures"], pump["stoppages"]) == (40, 3, 4)
    assert (pump["availability"], pump["mttr_hours"]) == pytest.approx((200 / 240, 50 / 3))
    owners = {owner["name"].lower(): owner["downtime_hours"] for owner in kpis["owners"]}
    assert owners == {"mechanical": 24, "electrical": 12, "production": 4}


@pytest.mark.parametrize(("zone", "hours"), [("UTC", [6, 4]), ("Europe/Berlin", [5, 5])])
def test_a_stop_is_split_at_the_plants_end_of_month(kpi, zone, hours):
    months = kpi([START, event(30.75, downtime_hours=10)], config=f'timezone = "{zone}"')["months"]
    assert [(m["month"], m["failures"]) for m in months] == [("2020-01", 1), ("2020-02", 0)]
    assert [m["downtime_hours"] for m in months] == hours


def test_a_span_cuts_stops_and_leaves_out_its_end(kpi):
    log = [START, event(30.75, downtime_hours=10), event(40, downtime_hours=2), event(60, downtime_hours=5)]
    (pump,) = kpi(log, "--from", "2020-02-01", "--to", "2020-03-01")["assets"]
    assert (pump["failures"], pump["downtime_hours"], pump["running_hours"]) == (1, 6, 29 * 24 - 6)


def test_a_span_may_reach_past_both_ends_of_a_log(kpi):
    (pump,) = kpi([event(4, downtime_hours=3), event(20, downtime_hours=1)], "--from", day(0), "--to", day(31))[
        "assets"
    ]
    assert pump["availability"] == pytest.approx(740 / 744)


def test_an_empty_span(kpi, report):
    assert kpi([START, event(5)], "--from", day(400))["assets"] == []
    assert "No asset" in report("kpi", [START, event(5)], "", "--to", "2019-01-01").out


def test_time_out_of_service_does_not_count(kpi):
    log = [START, event(100, downtime_hours=0), event(50, "fan", "", "start"), event(60, "fan", "", "retire")]
    assert {row["asset"]: row["running_hours"] for row in kpi(log)["assets"]} == {"pump": 2400, "fan": 240}


def test_mtbf_is_on_running_hours(kpi):
    log = [START, event(7, downtime_hours=4), event(14, component="", kind="meter")]
    (pump,) = kpi(log, config="[defaults]\nhours_per_week = 40")["assets"]
    assert (pump["mtbf_hours"], pump["availability"]) == pytest.approx((76, 0.95))


def test_pareto_from_area_to_cause(kpi):
    log = [
        event(0, "a", downtime_hours=6, cause="dust", cost=1),
        event(1, "a", downtime_hours=1, mode="leak"),
        event(2, "a", "motor", downtime_hours=1),
        event(3, "b", downtime_hours=2, cost=9),
    ]
    config = '[assets.a]\narea = "mill"\n[assets.b]\narea = "kiln"'
    mill, kiln = kpi(log, config=config)["pareto"]
    assert (mill["name"], mill["share"], kiln["cumulative_share"]) == ("mill", 0.8, 1)
    seal = mill["parts"][0]["parts"][0]
    assert (seal["name"], [(c["name"], c["downtime_hours"]) for c in seal["parts"]]) == (
        "seal",
        [("dust", 6), ("leak", 1)],
    )
    assert kpi(log, "--by", "cost", config=config)["pareto"][0]["name"] == "kiln"


def test_one_asset_with_its_months(kpi):
    kpis = kpi([START, event(3), event(40), event(41, "fan")], "--asset", "PUMP", "--monthly")
    assert [[month["failures"] for month in row["months"]] for row in kpis["assets"]] == [[1, 1]]
    assert kpis["plant"]["failures"] == 2


def test_months_add_up_to_the_union_of_random_stops(kpi):
    random = np.random.default_rng(3)
    starts, lengths = random.integers(0, 4000, 150), random.integers(1, 90, 150)
    log = [
        event(s / 24, component=f"c{n}", downtime_hours=h) for n, (s, h) in enumerate(zip(starts, lengths, strict=True))
    ]
    down = {hour for start, length in zip(starts, lengths, strict=True) for hour in range(start, start + length)}
    assert sum(month["downtime_hours"] for month in kpi(log)["months"]) == pytest.approx(len(down))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["--from", "soon"], "--from"), (["--from", day(2), "--to", day(2)], "not after"), (["--asset", "pmp"], '"pump"')],
)
def test_wrong_options(report, arguments, words):
    outcome = report("kpi", [START, event(5)], "", *arguments)
    assert outcome.status == 2
    assert words in outcome.err


def test_a_tally_of_several_months_is_shared_out(kpi):
    log = [START, event(91, since=day(0), count=91, downtime_hours=182, cost=910)]
    months = kpi(log)["months"]
    assert [month["failures"] for month in months] == [31, 29, 31]
    assert [month["downtime_hours"] for month in months] == pytest.approx([62, 58, 62])
    february = kpi(log, "--from", day(31), "--to", day(60))["plant"]
    assert [february[key] for key in ("failures", "mttr_hours", "cost")] == pytest.approx([29, 2, 290])


def test_a_calm_month_is_not_fully_available_in_a_log_without_downtime(kpi):
    months = kpi([START, event(10), event(70)])["months"]
    assert [(month["failures"], month["availability"]) for month in months] == [(1, None), (0, None), (1, None)]
