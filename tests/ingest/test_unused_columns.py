"""A column that the names pass over still gets its say, and a clear file raises no doubt. All rows are made up."""

import re
from itertools import cycle
from pathlib import Path

import pytest

ROWS = 40


def read(cli, header, *rows):
    """Run `kpi` on three machines whose rows take turns at having these cells."""
    lines = [f"2024-{n % 10 + 1:02}-{n // 10 + 13},P-{n % 3},{row}" for n, row in zip(range(ROWS), cycle(rows))]
    Path("log.csv").write_text("\n".join([f"Date,Machine,{header}", *lines]), "utf-8")
    return cli("kpi", "log.csv", "--json").json


def doubted(result):
    return [doubt["column"] for doubt in result["doubts"]]


@pytest.mark.parametrize(
    ("header", "rows", "column", "failures", "otherwise"),
    [
        ("Work type,Job class", ["Corrective,Pumps", "Corrective,Project", "PM,Pumps", "PM,Fans"], "Job class", 20, 10),
        (
            "Department,Problem,Minutes",
            ["Maintenance,Jam,5", "Production,Label mix-up,9", "Maintenance,Leak,5", "Stores,Late trolley,7"],
            "Department",
            40,
            20,
        ),
        (
            "Order type,Breakdown",
            ["Z1,X", "Z1,", "Z1,", "Z1,", "Z2,", "Z2,", "Z2,", "Z2,"],
            "Order type",
            5,
            20,
        ),
    ],
)
def test_the_doubt_has_the_lines_of_the_other_reading_too(cli, header, rows, column, failures, otherwise):
    result = read(cli, header, *rows)
    assert (result["plant"]["failures"], doubted(result)[-1]) == (failures, column)
    taken, other = re.split(r"# or, to .*\n", result["doubts"][-1]["config"])
    Path("wearwatch.toml").write_text(taken + re.sub("(?m)^# ", "", other), "utf-8")
    settled = read(cli, header, *rows)
    assert (settled["plant"]["failures"], settled["doubts"]) == (otherwise, [])


@pytest.mark.parametrize(
    ("header", "rows", "failures"),
    [
        ("Reason,Breakdown or running late", ["Flat tire,Breakdown", "Other,Running late"], 20),
        ("PPM/UPM", ["UPM", "PPM"], 20),
        ("IsScheduledRepair", ["False", "True"], 20),
        ("Work type", ["Reactive", "Non-Repair", "Preventive", "Mejora"], 10),
        ("Work type,Status", ["CM,Closed", "CM,Closed - Incomplete"], 20),
        ("Status,Reason", ["Down,Engine", "Standby,Blast", "Running,Hauling", "Down,Hose"], 20),
        ("State,Reason code", ["Down,E1", "Running,", "Down,E2", "Setup,"], 20),
        ("Work type,User status", ["CM,APPR", "CM,REJE"], 20),
        ("Type", ["Mech", "Elec", "Tooling", "Utilities"], 40),
        ("Root cause,Action,Detected by", ["Wear,Cleaning,Routine inspection", "Dirt,Replaced,Operator"], 40),
        ("Department,Problem,Minutes", ["Maintenance,Jam,5", "Production,Belt broken,9"], 40),
        ("Response time (min),Speed (m/min)", [f"{n},{2 * n}" for n in range(5, 9)], 40),
    ],
)
def test_a_clear_file_raises_no_doubt(cli, header, rows, failures):
    result = read(cli, header, *rows)
    assert (result["plant"]["failures"], result["doubts"]) == (failures, [])


def test_reasons_in_free_text_are_no_codes(cli):
    result = read(cli, "Reason", *(f"Guide {n} out of line" for n in range(ROWS)))
    assert (result["plant"]["failures"], result["doubts"]) == (ROWS, [])


@pytest.mark.parametrize(
    ("header", "hours", "doubts"),
    [
        ("B/D Start,B/D End,Total B/D Time (Min)", 30, []),
        ("Jam Mulai,Jam Selesai,Durasi (menit)", 30, []),
        ("Heure de l'incident,Heure de reprise,Porte", 30, []),
        ("Alkaa,Loppuu,Kesto", 30, ["Kesto"]),
        ("Alkaa,Shift end,Hukka (min)", None, ["Hukka (min)"]),
        ("Alkaa,Shift end,Dead time", None, ["Dead time"]),
    ],
)
def test_times_of_day_and_downtime_far_from_the_date(cli, header, hours, doubts):
    rows = ["A,08:00,08:15,15", "A,09:00,09:30,30", "A,10:00,11:00,60", "A,11:00,12:15,75"]
    result = read(cli, f"Crew,{header}", *rows)
    assert (result["plant"]["downtime_hours"], doubted(result)) == (hours, doubts)


def test_hours_of_a_stop_are_a_length_and_its_hour_is_none(cli):
    assert read(cli, "Horas de parada", "1.5")["plant"]["downtime_hours"] == 60
    assert read(cli, "Hora de parada", "14:30")["plant"]["downtime_hours"] is None


def test_an_area_stands_in_for_the_machines_with_a_doubt(cli):
    Path("log.csv").write_text("fecha,zona\n" + "".join(f"2024-01-{n + 10},{n % 2 + 11}\n" for n in range(8)))
    result = cli("kpi", "log.csv", "--json").json
    assert (len(result["assets"]), doubted(result)) == (2, ["zona"])
    assert 'value = "machine"' in result["doubts"][0]["config"]


def test_a_numero_sign_heads_a_column_and_decimal_commas_split_none(imported):
    log = imported("№;Date;Machine;Downtime, h\n1;13.03.2024;A;1,5\n2;14.03.2024;A;2,25\n")
    assert log.column("downtime_hours") == [1.5, 2.25]


def test_incidents_that_cannot_be_read_raise_a_doubt(cli):
    result = read(cli, "Incident category", "Door fault", "Brake fault", "Engine fault", "Train crew")
    assert doubted(result) == ["Incident category"]


def test_a_functional_location_has_no_rival_in_a_column_of_amounts(cli):
    rows = "".join(f"2024-01-{n + 10},A-{n % 2},{n % 5}.50,{n % 4 + 100}\n" for n in range(20))
    Path("log.csv").write_text(f"Date,Functional Loc.,Trabalho real,Grupo\n{rows}")
    result = cli("kpi", "log.csv", "--json").json
    assert (len(result["assets"]), result["doubts"]) == (2, [])


def test_tallies_are_no_snapshots(imported):
    rows = [f"2024-0{n + 1}-01,2024-0{n}-01,mill,{part},2\n" for n in range(1, 9) for part in ("belt", "seal")]
    rows += [f"2024-0{n + 1}-01,,mill,,\n" for n in range(1, 9)]
    log = imported("TIME,SINCE,ASSET,COMPONENT,COUNT\n" + "".join(rows))
    assert (log.counts.stored, log.column("count").count(2)) == (24, 16)
