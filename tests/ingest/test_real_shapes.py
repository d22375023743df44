"""Exports are read rightly, or with a doubt that names the column. All rows are made up or simulated."""

from pathlib import Path

import pytest

from tests.support.simulated_exports import EXPORTS, simulate

CASES = Path(__file__).parents[1] / "fixtures/exports"


def doubted(result):
    return [doubt["column"] for doubt in result["doubts"]]


def kpi(cli, text):
    Path("log.csv").write_text(text, "utf-8")
    return cli("kpi", "log.csv", "--json").json


@pytest.mark.parametrize(
    ("name", "failures", "assets", "downtime_hours"),
    [
        ("unknown-order-types.csv", 4, ["TR-01"], None),
        ("clase-de-aviso-standard.csv", 4, ["10-20-30"], None),
        ("clase-de-aviso.csv", 6, ["10-20-30"], 15),
        ("empty-work-type.csv", 11, ["Saw"], 12),
        ("not-completed.csv", 6, ["TR-01"], None),
        ("repair-status.csv", 6, ["A"], 21.25),
        ("guid-as-asset.csv", 12, ["Coiler", "Press", "Saw"], 12),
        ("location-as-vehicle.csv", 8, ["7001", "7002"], 0.8),
        ("hash-is-no-asset.csv", 6, ["501", "502"], 3),
        ("delay-as-downtime.csv", 10, ["501"], 65),
        ("request-and-close-date.csv", 3, ["A", "B"], None),
        ("dates-only.csv", 4, ["P1", "P2"], None),
        ("date-id.csv", 10, ["501", "502"], None),
        ("year-month-day.csv", 10, ["Saw"], None),
        ("wrong-sheet.xlsx", 40, ["Horno", "Molino"], 60),
        ("zip-times.xlsx", 8, ["Saw"], None),
    ],
)
def test_a_small_case_is_read_rightly_and_without_doubt(cli, name, failures, assets, downtime_hours):
    result = cli("kpi", CASES / name, "--json", "--strict").json
    assert (result["plant"]["failures"], result["doubts"]) == (failures, [])
    assert sorted(row["asset"] for row in result["assets"]) == assets
    assert result["plant"]["downtime_hours"] == pytest.approx(downtime_hours)
    if downtime_hours is None:
        assert (result["plant"]["availability"], result["plant"]["mttr_hours"]) == (None, None)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("repair-status.csv", "11.25 h in a window of 2 h"),
        ("request-and-close-date.csv", '"Close Date" is not used'),
        ("dates-only.csv", '"End date" has dates without times'),
        ("delay-as-downtime.csv", '"delay_hours" holds only zeros'),
    ],
)
def test_what_is_odd_or_unused_is_said(cli, name, words):
    assert words in " ".join(cli("kpi", CASES / name).err.split())


@pytest.mark.parametrize("name", EXPORTS)
def test_a_simulated_export_and_the_lines_that_settle_its_doubts(cli, name):
    text, failures = simulate(name)
    result = kpi(cli, text)
    assert (result["plant"]["failures"], doubted(result)) == (failures, EXPORTS[name][1])
    for doubt in result["doubts"]:
        Path("wearwatch.toml").write_text(doubt["config"], "utf-8")
        assert kpi(cli, text) == result | {"doubts": []}


def test_a_time_past_midnight_keeps_every_time_of_day(imported):
    log = imported("Date,Start time,End time,Bus\n13/01/2024,08:15,08:45,501\n18/02/2024,24:20,24:50,501\n")
    assert (log.times, log.column("downtime_hours")) == (["2024-01-13 08:15", "2024-02-19 00:20"], [0.5, 0.5])


def test_one_name_that_alternates_between_lines_is_several_machines(imported):
    assert len(set(imported(simulate("bakery_sheet")[0]).column("asset"))) == 6


def test_machines_that_are_numbered_from_zero_keep_their_zero(imported):
    assert imported("Date,Machine\n2024-01-13,0\n2024-01-14,1\n2024-01-15,2\n").column("asset") == ["0", "1", "2"]


def test_the_number_is_preferred_to_a_name_that_machines_share(imported):
    rows = "".join(f"2024-01-{day},Pump,P-{day % 3}\n" for day in range(10, 22))
    assert set(imported(f"Date,Equipment,Equipment No\n{rows}").column("asset")) == {"P-0", "P-1", "P-2"}


def test_a_date_that_is_constant_for_each_asset_is_not_the_time(imported):
    rows = "".join(f"P-{day % 2},2015-0{day % 2 + 1}-20,2024-01-{day}\n" for day in range(10, 22))
    assert imported(f"Machine,Start date,Logged by fitter\n{rows}").times[0] == "2024-01-10 00:00"


def test_the_repeated_rows_of_snapshots_are_one_event(imported):
    outages = [("EL1", 0, 6), ("EL2", 2, 12), ("EL1", 8, 12), ("EL3", 0, 9)]
    rows = "".join(
        f"2024-01-15 {hour + 1:02}:00,{lift},2024-01-15 {start:02}:17\n"
        for hour in range(12)
        for lift, start, end in outages
        if start <= hour < end
    )
    log = imported(f"Timestamp,Elevator,Since when\n{rows}")
    assert sorted(log.times) == [f"2024-01-15 {hour:02}:17" for hour in (0, 0, 2, 8)]
    assert "snapshot" in log.notes


def test_snapshots_without_a_start_raise_a_doubt(cli):
    rows = "".join(f"2024-01-15 {hour:02}:00,EL{lift},Door fault\n" for hour in range(20) for lift in (1, 2))
    assert doubted(kpi(cli, f"Timestamp,Elevator,Reason\n{rows}")) == ["Timestamp"]


def test_a_code_that_comes_at_regular_intervals_is_taken_for_planned_work_with_a_doubt(cli):
    rows = [f"2024-{month:02}-01,A,X1" for month in range(1, 13)]
    rows += [f"2024-{day},A,X2" for day in ("01-19", "01-23", "04-02", "08-30", "09-04")]
    result = kpi(cli, "\n".join(["Date,Machine,Order type", *rows]))
    assert (result["plant"]["failures"], doubted(result)) == (5, ["Order type"])


def test_several_unknown_types_of_repair_raise_a_doubt(cli):
    rows = "".join(f"2024-01-{day},A,Z{day % 2},Repair leak\n" for day in range(10, 22))
    assert doubted(kpi(cli, f"Date,Machine,Order type,Description\n{rows}")) == ["Order type"]


@pytest.mark.parametrize(
    "cells", [["Pump", "Boiler", "Kiln"], ["Mechanical", "Electrical", "Hydraulic", "Sensor", "Other"]]
)
def test_a_type_of_machine_or_of_fault_raises_none(cli, cells):
    rows = "".join(f"2024-01-{day},M{day % 3},{cells[day % len(cells)]}\n" for day in range(10, 30))
    result = kpi(cli, f"Date,Machine,Type\n{rows}")
    assert (result["plant"]["failures"], result["doubts"]) == (20, [])


def test_orders_that_were_never_done_are_found_among_very_many_statuses(imported):
    rows = "".join(f"2024-01-15,A,CLSD {'NCMP ' * (n % 2)}X{n}\n" for n in range(500))
    assert imported(f"Date,Machine,System status\n{rows}").counts.stored == 250


def test_a_column_that_costs_many_rows_raises_a_doubt(cli):
    rows = "".join(f"2024-01-{day},A,{day if day % 4 else 'warranty'}\n" for day in range(10, 30))
    assert doubted(kpi(cli, f"Date,Machine,Total cost\n{rows}")) == ["Total cost"]


def test_one_stray_word_costs_its_row_and_not_the_column_of_downtime(imported):
    log = imported(
        "Date,Machine,Hours lost\n" + "".join(f"2024-01-{d},A,{2 if d > 10 else 'long'}\n" for d in range(10, 30))
    )
    assert (log.column("downtime_hours"), log.counts.rejected) == ([2] * 19, 1)


def test_a_usual_code_that_its_rows_contradict_raises_a_doubt(cli):
    rows = "".join(f"2024-01-{day},A,PM01,7,Weekly service\n2024-02-{day},A,PM02,,Leak\n" for day in range(10, 20))
    result = kpi(cli, f"Date,Machine,Order type,Maintenance plan,Description\n{rows}")
    assert (result["months"][-1]["failures"], result["plant"]["failures"], doubted(result)) == (10, 10, ["Order type"])


@pytest.mark.parametrize(
    ("header", "cells", "column"),
    [
        ("Duration", "45", "Duration"),
        ("Downtime user hrs,Downtime shop hrs", "9,2", "Downtime user hrs"),
        ("Actual finish", "2024-03-DAY 08:30", "Actual finish"),
    ],
)
def test_unclear_downtime_raises_a_doubt(cli, header, cells, column):
    rows = "".join(f"2024-01-{day} 07:00,A,{cells.replace('DAY', str(day))}\n" for day in range(10, 22))
    assert doubted(kpi(cli, f"Reported,Machine,{header}\n{rows}")) == [column]


def test_an_asset_that_is_told_by_its_values_alone_raises_a_doubt(cli):
    rows = "".join(f"2024-01-{day},{('Saha', 'Uuni')[day % 2]}\n" for day in range(10, 22))
    result = kpi(cli, f"Päivä,Kone\n{rows}")
    assert (len(result["assets"]), doubted(result)) == (2, ["Kone"])


@pytest.mark.parametrize("name", ["excavators.csv", "elevators.csv", "azure_failures.csv"])
def test_the_field_logs_raise_no_doubt(cli, field_data, name):
    assert cli("import", field_data / "logs" / name, "--json").json["doubts"] == []
