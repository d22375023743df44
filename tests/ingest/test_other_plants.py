"""Hand-kept sheets, downtime logs and public data sets in their usual shapes, with no config. The rows are made up."""

from datetime import UTC, datetime

import pytest


def test_planned_work_from_its_report_date_is_no_stop_that_hides_failures(imported):
    log = imported(
        "Work Order,Asset,Work Type,Reported Date,Actual Finish\n"
        "1,11430,PM,3/1/24 8:00 AM,3/22/24 10:00 AM\n2,11430,EM,3/15/24 8:00 AM,3/15/24 11:00 AM\n"
    )
    assert (log.kinds, log.column("downtime_hours"), log.counts.ignored) == (["failure"], [3], 1)
    assert 'downtime counts from "Reported Date"' in log.notes


def test_sap_table_with_technical_names(imported):
    log = imported(
        "QMNUM;EQUNR;AUSVN;AUZTV;AUSBS;AUZTB\n1;17;20240313;221000;20240314;011000\n2;17;20240329;061000;00000000;000000\n"
    )
    assert (log.times, log.column("downtime_hours")) == (["2024-03-13 22:10", "2024-03-29 06:10"], [3, None])


def test_a_bare_date_is_no_end_for_a_timed_start(imported):
    log = imported("Machine,Failure start,Failure end\nA,2024-03-13 22:00,2024-03-14\n")
    assert log.column("downtime_hours") == [None]


@pytest.mark.parametrize(
    ("column", "values", "failures"),
    [
        ("System status", ["TECO CNF", "CLSD DLFL NCMP"], [1]),
        ("Machine status", ["RUNNING", "FAULT", "MAINTENANCE", "OFF"], [2]),
        ("Status", ["OK", "Pending", "Running"], [1, 2, 3]),
        ("Downtime", ["No_Machine_Failure", "Machine_Failure"], [2]),
        ("Type", ["No failure", "Failure"], [2]),
        ("Downtime reason", ["No material", "Waiting for operator", "Tool change", "Belt off"], [4]),
        ("Cause", ["Lack of lubrication", "Calibration", "Maintenance", "Setup", "Wear"], [1, 2, 3, 4, 5]),
        ("Cause", ["Lubrication", "Missed inspection", "Planned maintenance"], [1, 2]),
        ("Failure reason", ["Lubrication", "Program error", "Inspection"], [1, 2, 3]),
        ("Reason", ["Oil starvation", "Tool changer", "Lack of material", "Arrêt programmé"], [1, 2]),
        ("Category", ["Mechanical", "Controls", "Lubrication", "", "Changeover"], [1, 2, 3, 4]),
        ("Work type", ["Corrective", "Lubrication", "Safety", "Urgent"], [1, 4]),
        ("Failure type", ["Hydraulic", "Planned maintenance", "No failure"], [1]),
        ("Repair reason", ["Breakdown", "PM service"], [1]),
    ],
)
def test_which_rows_are_failures(imported, column, values, failures):
    rows = "".join(f"2024-03-0{day},A,{value}\n" for day, value in enumerate(values, 1))
    log = imported(f"Date,Machine,{column}\n{rows}")
    assert [int(time[8:10]) for time in log.times] == failures
    assert set(log.kinds) == {"failure"}


def test_in_our_own_shape_neither_cause_nor_mode_decides_the_kind(imported):
    log = imported("time,asset,cause,mode\n2024-03-13,a,wear,normal\n2024-03-14,a,changeover,leak\n")
    assert log.kinds == ["failure", "failure"]


@pytest.mark.parametrize(
    ("codes", "kinds"),
    [
        ("Start Fault Fault Fault Retire", "start failure failure failure retire"),
        ("Fault Start Fault Start", "failure failure"),
    ],
)
def test_a_start_after_each_failure_is_no_new_asset(imported, codes, kinds):
    rows = "".join(f"2024-03-0{day},A,{code}\n" for day, code in enumerate(codes.split(), 1))
    assert imported(f"Date,Machine,Type\n{rows}").kinds == kinds.split()


@pytest.mark.parametrize("name", ["Assets", "Which machine", "Affected equipment", "Loco Number", "Kiln No.", "Host"])
def test_names_of_the_asset(imported, name):
    log = imported(f"Date,Batch no.,{name}\n2024-03-13,5,7\n2024-03-14,5,7\n2024-03-15,5,8\n")
    assert log.column("asset") == ["7", "7", "8"]


@pytest.mark.parametrize(("machine", "assets"), [("Filler", ["L1/Filler", "L2/Filler"]), ("P-12", ["P-12", "P-12"])])
def test_each_line_has_its_own_filler(imported, machine, assets):
    log = imported(f"Date,Line,Machine\n2024-03-13,L1,{machine}\n2024-03-14,L2,{machine}\n")
    assert log.column("asset") == assets


@pytest.mark.parametrize(("form", "day"), [("dd/mm/yyyy", "2024-02-01"), ("MM/DD/YYYY", "2024-01-02")])
def test_the_header_names_the_order_of_dates(imported, form, day):
    assert imported(f"Date ({form}),Machine\n01/02/2024,A\n").times == [f"{day} 00:00"]


def test_a_hand_kept_register(imported):
    log = imported(
        "Date,M/C Name,Time Down,Time Up\n13/03/2024,A,10:00 PM,2:00 AM\n14/03/2024,A,10:15,10.45\n"
        "15/03/2024,A,9 AM,11 AM\n16/03/2024,A,9:00,ongoing\n17/03/2024,-do-,9:00,9:30\n"
    )
    assert log.times == ["2024-03-13 22:00", "2024-03-14 10:15", "2024-03-15 09:00", "2024-03-16 09:00"]
    assert log.column("downtime_hours") == [4, 0.5, 2, None]
    assert log.reasons == ['"-do-" in column "M/C Name" stands for the cell above; fill the column down']


def test_an_amount_that_is_not_known_yet_loses_no_failure(imported):
    log = imported(
        "time,asset,downtime_hours,cost\n2024-03-13,a,?,TBD\n2024-03-14,a,1899-12-30 01:30:00,2\nTBD,a,1,1\n"
    )
    assert (log.column("downtime_hours"), log.column("cost"), log.counts.rejected) == ([None, 1.5], [None, 2], 1)


@pytest.mark.parametrize(
    ("period", "first", "second", "days"),
    [
        ("Month", "Jan 2024", "Feb 2024", 31),
        ("Month", "2024-01", "2024-02", 31),
        ("Month", "2024-01-01", "2024-02-01", 31),
        ("Week starting", "2024-01-01", "2024-01-08", 7),
    ],
)
def test_breakdowns_by_month_or_week(imported, period, first, second, days):
    log = imported(f"{period},Machine,Breakdowns\n{first},A,3\n{second},A,0\n")
    new_year = datetime(2024, 1, 1, tzinfo=UTC).timestamp()
    assert log.column("count") == [3, 0]
    assert (log.events[0].since, log.events[0].time) == (new_year, new_year + days * 86400)


def test_a_sheet_that_went_through_floats_and_formulas(imported):
    log = imported("Order,Equipment,Date,Cost\n4001.0,10001234.0,2024-03-13,#DIV/0!\n4002.0,1.0,2024-03-14,5\n")
    assert (log.column("id"), log.column("asset")) == (["4001", "4002"], ["10001234", "1.0"])
    assert log.column("cost") == [None, 5]
