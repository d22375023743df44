"""A status or a column whose words are unknown is judged by its rows, or asked about. All rows are made up."""

import random
from datetime import datetime, timedelta
from pathlib import Path

import pytest

ROWS = 120
MINUTES = [int(random.Random(n).lognormvariate(3.5, 0.9)) + 1 for n in range(ROWS)]


def moment(n, minutes=0):
    return datetime(2024, 1, 1, 7) + timedelta(days=n, minutes=n * 5 + minutes)


def read(cli, header, cells, first="Date,Machine"):
    """Run `kpi` on three machines. Return the plant's figures, and the columns in doubt."""
    lines = [f"{moment(n)},P-{n % 3},{cells(n)}" for n in range(ROWS)]
    Path("log.csv").write_text("\n".join([f"{first},{header}", *lines]), "utf-8")
    result = cli("kpi", "log.csv", "--json").json
    return result["plant"], [doubt["column"] for doubt in result["doubts"]]


@pytest.mark.parametrize(
    ("header", "usual", "every_fourth", "failures", "doubts"),
    [
        ("User status,Cost", "QX1,50", "QX2,0", 90, ["User status"]),
        ("System status,Cost,Labour hours", "TECO CNF,50,2", "CLSD QQQQ,0,0", 90, ["System status"]),
        ("Vaihe,Cost,Labour hours", "Valmis,50,2", "Peruttu,,", 90, ["Vaihe"]),
        ("État", "Terminé", "Sans suite", 120, ["État"]),
        ("Resolution", "Fixed", "False alarm", 120, ["Resolution"]),
        ("Fase", "Gereed", "Afgewezen", 120, ["Fase"]),
        ("System status,Cost", "TECO CNF PRC,50", "TECO PRC,0", 120, []),
        ("System status,Cost", "TECO CNF PRC,50", "TECO QQQQ PRC,0", 90, ["System status"]),
        ("Avancement", "Soldée", "En attente", 120, []),
        ("Deletion flag", "", "X", 90, []),
        ("User status,Cost", "QX1,50", "QX2,40", 120, []),
        ("Status,Cost", "Closed,50", "Waiting for parts,0", 120, []),
        ("Estado", "Finalizada", "En proceso", 120, []),
        ("Vendor,Labour hours", "Own,2", "Acme,0", 120, []),
    ],
)
def test_a_status_is_judged_by_the_work_that_its_rows_show(cli, header, usual, every_fourth, failures, doubts):
    plant, doubted = read(cli, header, lambda n: usual if n % 4 else every_fourth)
    assert (plant["failures"], doubted) == (failures, doubts)


def test_an_unknown_status_of_the_latest_rows_is_an_open_one(cli):
    plant, doubted = read(cli, "Status,Cost", lambda n: "Valmis,50" if n < 100 else "Avoin,0")
    assert (plant["failures"], doubted) == (ROWS, [])


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Production hours lost", lambda n: MINUTES[n] / 60),
        ("Out of service hrs", lambda n: MINUTES[n] / 60),
        ("Indisponibilidade", lambda n: f"{MINUTES[n] // 60}:{MINUTES[n] % 60:02}"),
        ("Produktionsausfall", lambda n: f"{MINUTES[n]} min"),
    ],
)
def test_a_loss_with_a_unit_of_time_is_the_downtime(cli, header, cell):
    plant, doubted = read(cli, header, cell)
    assert (plant["downtime_hours"], doubted) == (pytest.approx(sum(MINUTES) / 60, rel=1e-3), [])


@pytest.mark.parametrize(
    ("header", "cell", "is_asked"),
    [
        ("Vaikutus", lambda n: MINUTES[n], True),
        ("Vaikutus", lambda n: f"{MINUTES[n]} min", True),
        ("Vaikutus (h)", lambda n: n % 5, True),
        ("Normalised", lambda n: moment(n, MINUTES[n]), True),
        ("Signed off", lambda n: moment(n, MINUTES[n] * 200), False),
        ("Seen", lambda n: moment(n, MINUTES[n] + 0.123), False),
        ("Scrap kg", lambda n: MINUTES[n], False),
        ("Torque", lambda n: 40 + n % 17, False),
        ("Hours since last stop", lambda n: MINUTES[n], False),
    ],
)
def test_an_unknown_column_whose_values_look_like_downtime_is_asked_about(cli, header, cell, is_asked):
    plant, doubted = read(cli, header, cell)
    assert (plant["downtime_hours"], doubted) == (None, [header] * is_asked)


@pytest.mark.parametrize("header", ["Durac.parada", "Ausf.dauer", "Dur.avaria"])
def test_a_name_that_is_cut_short_is_read_in_full(cli, header):
    plant, doubted = read(cli, header, lambda n: 1.5)
    assert (plant["downtime_hours"], doubted) == (180, [])


def test_names_that_a_column_of_numbers_divides_may_be_types(cli):
    rows = "".join(f"{moment(n)},{['Monitor', 'Ventilator'][n % 2]},{500 + n % 6}\n" for n in range(ROWS))
    Path("log.csv").write_text(f"Date,Device,Control no\n{rows}")
    (doubt,) = cli("kpi", "log.csv", "--json").json["doubts"]
    assert (doubt["column"], 'or asset = "Control no"' in doubt["config"]) == ("Device", True)


def test_a_plan_and_routine_notes_settle_a_code_against_its_usual_sense(cli):
    rows = ["ZM01,Monthly inspection,P7", "ZM03,Hose burst,", "ZM05,Paint handrail,", "ZM03,Leak,"]
    plant, doubted = read(cli, "Order type,Description,Maintenance plan", lambda n: rows[n % 4])
    assert (plant["failures"], doubted) == (60, [])


def test_the_days_that_an_order_was_open_are_no_downtime(cli):
    rows = "".join(f"{n},P-{n % 3},{moment(n).date()},{moment(n + 9).date()}\n" for n in range(ROWS))
    Path("log.csv").write_text(f"Order,Equipment,Actual start,Actual finish\n{rows}")
    result = cli("kpi", "log.csv", "--json").json
    assert (result["plant"]["downtime_hours"], result["doubts"]) == (None, [])


def test_the_time_of_day_of_a_stop_is_not_its_length(cli):
    rows = [f"{moment(n):%F},P-{n % 3},{moment(n):%H:%M},{moment(n, m):%H:%M},{m}" for n, m in enumerate(MINUTES)]
    Path("log.csv").write_text("\n".join(["Fecha,Equipo,Hora paro,Hora arranque,Impacto", *rows]))
    result = cli("kpi", "log.csv", "--json").json
    assert result["plant"]["downtime_hours"] == pytest.approx(sum(MINUTES) / 60, rel=1e-3)
    assert [doubt["column"] for doubt in result["doubts"]] == ["Impacto"]


def test_an_area_that_is_finer_than_the_line_may_be_the_machine(cli):
    _, doubted = read(cli, "Area", lambda n: ["Oven", "Slicer", "Mixer", "Cooler", "Bagger"][n % 5], "Date,Line")
    assert doubted == ["Line"]


def test_reasons_beside_planned_ones_may_be_no_failures_either(cli):
    reasons = ["NORMAL WEAR (A)"] * 16 + ["INSPECTION (A)", "SALE PREP (B)", "SALE PREP (B)", "WINTER OPS (B)"]
    _, doubted = read(cli, "Job type,Reas for repair desc", lambda n: f"REPAIR,{reasons[n % 20]}" if n < 100 else "PM,")
    assert doubted == ["Reas for repair desc"]


def test_a_column_of_trades_names_departments(cli):
    rows = ["MECH,Belt broken", "ELEC,Motor tripped", "OPRN,Gap setting"]
    _, doubted = read(cli, "Agency,Remarks,Minutes", lambda n: f"{rows[n // 3 % 3]},5")
    assert doubted == ["Agency"]


def test_an_order_type_without_one_symptom_is_no_failure(cli):
    rows = ["PM01,Hose burst", "ZX07,New guard rail"]
    plant, doubted = read(cli, "Order type,Description", lambda n: rows[n % 2])
    assert (plant["failures"], doubted) == (60, [])


def test_an_empty_type_is_left_to_the_reason_and_not_to_keys_or_amounts(cli):
    key = "ab12cd34-aaaa-4aaa-8aaa-00000000000"
    rows = ["Corrective,Mechanical,Leak,1", "Preventive,Scheduled,Weekly,2", ",Electrical,Call out,3"]
    rows += [",Scheduled,Weekly,2"]
    header = "Work type,Downtime reason,Comments,Downtime reason key,Production loss $"
    plant, doubted = read(cli, header, lambda n: rows[n % 4][:-1] + key + rows[n % 4][-1] + f",{n}")
    assert (plant["failures"], doubted) == (60, [])
