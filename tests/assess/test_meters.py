"""Meters in km or cycles. The trucks here are simulated."""

import numpy as np
import pytest

from tests.support.assessing import failing, mark, wearing
from tests.support.planning import day, event

KM = '[defaults]\nmeter_unit = "km"\n'
LIMIT = KM + 'mtbf_threshold = "1,500 km"\n'


def driven(km_a_day, days=200, asset="pump", field="meter", every=5):
    readings = (mark(n, "meter", asset, **{field: 50_000 + n * km_a_day}) for n in range(0, days + 1, every))
    return [*mark(0, "start", asset), *(row for rows in readings for row in rows)]


WORN = failing(wearing(40, 200))


@pytest.mark.parametrize("method", ["mle", "bayes"])
@pytest.mark.parametrize("km_a_day", [3, 400, 2e6])
def test_a_steady_meter_gives_the_calendar_s_result_in_its_unit(analysis, method, km_a_day):
    plain = analysis(WORN + mark(0, "start"), '[defaults]\nmtbf_threshold = "4d"', 200, method).part()
    found = analysis(WORN + driven(km_a_day), f'{KM}mtbf_threshold = "{4 * km_a_day:.0f}km"', 200, method)
    part, meter = found.part(), found.part()["meter"]
    assert (found.asset()["clock"], found.asset()["meter_unit"], part["state"]) == ("meter", "km", "due")
    for key in ("mtbf", "mtbf_low", "threshold", "age"):
        assert part[f"{key}_hours"] == pytest.approx(plain[f"{key}_hours"], rel=0.02)
        assert meter[key] == pytest.approx(part[f"{key}_hours"] / 24 * km_a_day, rel=1e-4)
    assert "km, below the threshold of" in part["reason"]


def test_more_driving_is_no_wear(analysis):
    days = np.arange(0, 401, 4)
    km = days**3 / 400
    events = [row for n, value in zip(days, km, strict=True) for row in mark(int(n), "meter", meter=value)]
    events += failing(np.interp(np.arange(1, 81) * 2000, km, days))
    assert analysis(events, '[defaults]\nclock = "calendar"').part()["findings"] == ["wear"]
    part = analysis(events, KM).part()
    assert (part["findings"], part["meter"]["mtbf"]) == ([], pytest.approx(2000, rel=0.1))


def fleet(paces):
    events = []
    for number, km_a_day in enumerate(paces):
        events += driven(km_a_day, 400, f"t{number}", every=10)
        events += failing(np.arange(4000, 400 * km_a_day, 4000) / km_a_day, f"t{number}")
    return events


def test_like_machines_are_compared_km_for_km(analysis):
    found = analysis(fleet([200, 200, 200, 200, 900]), f'{KM}type = "truck"', 400)
    slow, busy = found.part(asset="t0"), found.part(asset="t4")
    assert (busy["findings"], busy["fleet_ratio"]) == ([], pytest.approx(1, abs=0.15))
    assert [one["meter"]["mtbf"] for one in (slow, busy)] == pytest.approx([4000, 4000], rel=0.1)
    assert [one["mtbf_hours"] for one in (slow, busy)] == pytest.approx([480, 107], rel=0.1)


def test_a_threshold_in_time_stays_a_time(analysis):
    found = analysis(fleet([200, 200, 900]), f'{KM}type = "truck"\nmtbf_threshold = "8d"', 400)
    assert [(one["state"], one["threshold_hours"]) for one in (found.part(asset="t0"), found.part(asset="t2"))] == [
        ("ok", 192),
        ("due", 192),
    ]


@pytest.mark.parametrize("wrong", [lambda km: 10 * km, lambda km: km / 10, lambda km: 0])
@pytest.mark.parametrize("place", [-9, -1])
def test_a_mistyped_reading_changes_nothing_and_is_said(analysis, wrong, place):
    readings = driven(400)
    clean = analysis(WORN + readings, LIMIT, 200).part()
    readings[place] = readings[place] | {"meter": wrong(readings[place]["meter"])}
    part = analysis(WORN + readings, LIMIT, 200).part()
    assert part["meter"] | {"unit": 0} == pytest.approx(clean["meter"] | {"unit": 0}, rel=1e-3)
    assert "run backwards or too fast" in part["reason"]


@pytest.mark.parametrize(
    ("events", "config", "words"),
    [
        (driven(400, field="meter_hours"), "", "runs faster than time, so it goes by the calendar: set meter_unit"),
        (driven(400), "", "has no unit, so it goes by the calendar: set meter_unit"),
        (driven(400), '[defaults]\nmeter_unit = "h"', "runs faster than time"),
        (driven(0), KM, "no two readings of meter show a gain in km"),
        (mark(0, "start"), LIMIT, "its mtbf_threshold does not apply"),
    ],
)
def test_a_meter_that_can_t_be_used_is_said(analysis, report, events, config, words):
    found, plain = analysis(WORN + events, config, 200), analysis(WORN + mark(0, "start"), "", 200)
    assert (found.asset()["clock"], found.part()["meter"], found.part()["threshold_hours"]) == ("calendar", None, None)
    assert found.part()["mtbf_hours"] == pytest.approx(plain.part()["mtbf_hours"], rel=0.01)
    assert words in found.part()["reason"]
    for command in ("analyze", "plan"):
        assert found.asset()["meter_note"] in " ".join(report(command, WORN + events, config).out.split())


def test_either_field_serves_where_its_meaning_is_plain(analysis):
    assert analysis(WORN + driven(400, field="meter_hours"), LIMIT).part() == analysis(WORN + driven(400), LIMIT).part()
    hours = analysis(WORN + driven(8), '[defaults]\nmeter_unit = "hours"')
    assert (hours.asset()["clock"], hours.part()) == ("running", analysis(WORN + driven(8, field="meter_hours")).part())


MAKER = """type = "truck"
overhaul_every = "100000 km"
[defaults.components.seal]
weibull_shape = 3
weibull_scale = "60000km"
failure_cost = 5000
replacement_cost = 500
"""


def test_the_plan_and_the_life_give_one_interval_in_km_and_each_truck_its_own_date(report):
    events = driven(100, 50, "t0") + driven(300, 50, "t1")
    plan = report("plan", events, KM + MAKER, "--json").json
    rows = {row["asset"]: row for row in plan["parts"]}
    # The cheapest age of a Weibull(3) whose failure costs ten swaps is 0.3825 of its scale.
    for asset, km_a_day in (("t0", 100), ("t1", 300)):
        row, meter = rows[asset], rows[asset]["meter"]
        assert (meter["interval"], meter["age"]) == pytest.approx((22_950, 50 * km_a_day), rel=2e-3)
        assert row["interval_hours"] == pytest.approx(22_950 / km_a_day * 24, rel=2e-3)
        assert row["task"] == "Replace at 22,900 km"
        assert row["next_at"][:10] == day(meter["interval"] / km_a_day)[:10]
    [overhaul] = plan["overhauls"]
    assert (overhaul["at"][:10], overhaul["reason"]) == (day(333.3)[:10], "It is overhauled every 100,000 km.")
    life = report("life", events, KM + MAKER, "--asset", "t1", "--component", "seal").out
    assert all(words in life for words in ("Scale km", "60,000", "22,94"))


def test_kpis_keep_their_hours_and_add_the_distance(report):
    events = driven(400) + failing(range(10, 200, 20), downtime_hours=24)
    [row], [plain] = (report("kpi", events, config, "--json").json["assets"] for config in (KM, ""))
    assert row | {"meter": None} == plain
    assert (row["meter"]["total"], row["meter"]["mtbf"]) == pytest.approx((80_000, 8000))


def test_a_proposed_threshold_is_in_km_and_does_what_it_says(report):
    events, config = fleet([200, 200, 300, 900]) + failing(wearing(60, 400, 4), "t0"), f'{KM}type = "truck"\n'
    [row] = report("thresholds", events, config, "--alerts-per-year", 2, "--json").json["thresholds"]
    assert row["meter"]["mtbf"] == pytest.approx(4000, rel=0.1)
    line = f'mtbf_threshold = "{row["meter"]["threshold"]:g} km"'
    assert line in report("thresholds", events, config, "--alerts-per-year", 2).out
    assert [alert["asset"] for alert in report("backtest", events, config + line, "--json").json["alerts"]] == ["t0"]


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ('[defaults]\nmtbf_threshold = "5000km"', "no meter_unit is set"),
        (f'{LIMIT}[assets.press]\nmeter_unit = "cycles"', 'press: mtbf_threshold: "1500 km"'),
        (f'{KM}mtbf_threshold = "5.000 km"', "could be 5 or 5000"),
        (f'{KM}mtbf_threshold = "5 days"', "is not a duration"),
        ('[defaults]\nmeter_unit = "m"', "reads as a time"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(report, config, words):
    outcome = report("analyze", [event(0, "pump", "seal")], config)
    assert (outcome.status, words in outcome.err) == (2, True)


def test_init_finds_the_odometer_and_a_register_takes_km(cli, tmp_path):
    rows = (f"{day(n)[:10]},Bus {n % 2},{20_000 + 300 * n} km,{n * 7 % 40}\n" for n in range(0, 200, 5))
    (tmp_path / "log.csv").write_text("Date,Vehicle,Odometer (km),Miles\n" + "".join(rows))
    (tmp_path / "assets.csv").write_text("asset,type,MTBF threshold (km)\nBus 0,bus,5000\nBus 1,bus,800\n")
    assert cli("init", "log.csv", "assets.csv").status == 0
    found = cli("analyze", "log.csv", "--json").json["components"]
    assert [(one["state"], one["meter"]["threshold"]) for one in found] == [("due", 5000), ("ok", 800)]
    assert found[1]["meter"]["mtbf"] == pytest.approx(3000, rel=0.1)


def test_a_column_of_trips_is_no_meter(cli, tmp_path):
    rows = (f"{day(n)[:10]},Bus {n % 2},{n * 7 % 40}\n" for n in range(40))
    (tmp_path / "log.csv").write_text("Date,Vehicle,km\n" + "".join(rows))
    assert {one["meter_note"] for one in cli("analyze", "log.csv", "--json").json["assets"]} == {None}
