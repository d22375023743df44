"""Exports as maintenance systems and spreadsheets write them, with no config. The rows are made up."""

import json

import pytest

from wearwatch.errors import InputError

SAP_NOTIFICATIONS = """\
Notification;Notifictn type;Notif.date;Description;Functional Loc.;Equipment;Malfunct. start;Start Malfn (T);\
Malfunct.end;MalfEnd (Time);Breakdown;Breakdown dur.;Unit;Priority;Required End
10001;M2;16.01.2024;Pump leaks;1000-A-01;00017;15.01.2024;22:30:00;16.01.2024;01:00:00;X;2,50;H;1;20.01.2024
10002;M2;20.02.2024;Belt torn;1000-A-02;;20.02.2024;06:00:00;;00:00:00;X;0,00;H;2;25.02.2024
10003;M3;21.02.2024;Greased;1000-A-01;00017;21.02.2024;08:00:00;21.02.2024;08:30:00;;0,00;H;4;25.02.2024
10004;M2;03.03.2024;Noise;1000-A-01;00017;;00:00:00;;00:00:00;;0,00;H;3;09.03.2024
"""
MAXIMO = """\
WONUM,DESCRIPTION,SITEID,ASSETNUM,LOCATION,WORKTYPE,STATUS,TARGSTARTDATE,REPORTDATE,ACTFINISH,ACTLABHRS,ACTLABCOST,\
ACTMATCOST,ESTMATCOST,PROBLEMCODE,DOWNTIME
1001,Leak,NORTH,11430,BR430,CM,CLOSE,1/20/24,1/15/24 6:00 AM,1/15/24 9:00 AM,2:30,100.00,"1,050.50",900,LEAK,Y
1002,Check,NORTH,11430,BR430,PM,COMP,2/2/24,2/1/24 6:00 AM,2/1/24 7:00 AM,1:00,40.00,0.00,0,,N
1003,Stall,SOUTH,11430,BR430,EM,COMP,2/9/24,2/8/24 1:00 PM,,0:00,0.00,0.00,0,STOPPED,Y
1004,Twice,SOUTH,11430,BR430,CM,CAN,2/9/24,2/8/24 1:05 PM,,0:00,0.00,0.00,0,STOPPED,N
"""


def test_sap_notifications(imported):
    log = imported(SAP_NOTIFICATIONS)
    assert log.times == ["2024-01-15 22:30", "2024-02-20 06:00", "2024-02-21 08:00", "2024-03-03 00:00"]
    assert log.column("asset") == ["00017", "1000-A-02", "00017", "00017"]
    assert log.kinds == ["failure", "failure", "stop", "failure"]
    assert log.column("downtime_hours") == [2.5, None, 0.5, None]
    assert log.column("id") == log.column("order") == ["10001", "10002", "10003", "10004"]
    assert 'asset = "Equipment" or else "Functional Loc."' in " ".join(log.notes.split())


def test_sap_orders_with_several_rows(imported):
    log = imported(
        "Order\tOrder Type\tCreated on\tBas. start date\tBasic fin. date\tEquipment\tTotal act.costs\tTotalPlnndCosts\n"
        "4001\tPM01\t20240115\t20240117\t20240130\tP-1\t100,50\t5\n4001\tPM01\t20240115\t20240117\t20240130\tP-1\t20,00-\t5\n"
    )
    assert (log.column("order"), sorted(log.column("cost"))) == (["4001"] * 2, [-20, 100.5])
    assert (log.times[0], log.column("downtime_hours")) == ("2024-01-15 00:00", [None, None])


def test_maximo(imported):
    log = imported(MAXIMO)
    assert log.times == ["2024-01-15 06:00", "2024-02-08 13:00"]
    assert log.column("asset") == ["NORTH/11430", "SOUTH/11430"]
    assert log.kinds == ["failure", "failure"]
    assert log.column("cost") == [1150.5, 0]
    assert (log.column("labour_hours"), log.column("downtime_hours")) == ([2.5, 0], [3, None])
    assert (log.column("mode"), log.counts.ignored) == (["LEAK", "STOPPED"], 2)


@pytest.mark.parametrize(
    "header",
    [
        "Reported Date;Asset Number;Failed Component;Downtime (min);Total Cost ($)",
        "failureTime;machineID;part;downtimeMinutes;repair_cost_usd",
        "BREAKDOWN DATE;M/C No.;Sub-assembly;Minutes Lost;Amount",
        "Störungsbeginn;Maschinen-Nr.;Bauteil;Stillstandszeit [min];Kosten in EUR",
        "Date de la panne;Équipement;Composant;Durée d'arrêt (min);Coût",
        "Fecha de avería;Máquina;Componente;Tiempo de parada (minutos);Costo total",
        "Data da falha;Código do equipamento;Componente;Duração (min);Custo",
        "Data guasto;Macchina;Componente;Durata fermo (minuti);Costo",
        "Datum;Installatie;Onderdeel;Duur (minuten);Kosten",
        "Дата отказа;Оборудование;Узел;Время простоя, мин;Стоимость",
        "故障时间;设备编号;部件;停机时长(分钟);费用",
    ],
)
def test_headers_in_many_words(imported, header):
    [event] = imported(f"{header}\n2024-01-15 06:00;P-1;seal;90;12,5\n").events
    assert (event.asset, event.component, event.downtime_hours, event.cost) == ("P-1", "seal", 1.5, 12.5)


def test_columns_of_unknown_names_are_told_by_their_values(imported):
    log = imported("Tekijä,Päivä,Kohde\nAnna,2024-01-15,K-101\nOlli,2024-01-19,K-101\n")
    assert (log.times[0], log.column("asset")) == ("2024-01-15 00:00", ["K-101"] * 2)


def test_a_shift_book_with_times_of_day(imported):
    log = imported(
        "Date,Shift,Line,Start time,End time,Reason\n"
        "15/01/2024,N,L1,23:30,00:15,Jam\n16/01/2024,D,L1,8:00,9:00,Changeover\n"
    )
    assert (log.times, log.kinds) == (["2024-01-15 23:30", "2024-01-16 08:00"], ["failure", "stop"])
    assert (log.column("downtime_hours"), log.column("cause")) == ([0.75, 1], ["Jam", "Changeover"])


@pytest.mark.parametrize(
    "text",
    [
        "Machine,Start,Stop\nM1,2024-01-15 06:00,2024-01-15 07:30\n",
        "Machine,Started,Stopped\nM1,2024-01-15 07:30,2024-01-15 06:00\n",
        "Machine,Date,Start Time,Stop Time\nM1,2024-01-15,06:00,07:30\n",
        "Machine,Date,Stop Time,Restart Time\nM1,2024-01-15,06:00,07:30\n",
        "Machine,Start Date,Start Time,Stop Date,Stop Time\nM1,2024-01-15,06:00,2024-01-15,07:30\n",
        "Machine,Time Down,Time Up\nM1,2024-01-15 06:00,2024-01-15 07:30\n",
        "Machine,Date,From,To\nM1,15-01-2024,6:00,7:30\n",
        "Log,,,,\n,Start,,End,\nMachine,Date,Time,Date,Time\nM1,15/01/2024,06:00,15/01/2024,07:30\n",
        "Machine,Date,Time,Minutes\nM1,45306,0.25,90\n",
        "Machine,Date,Time,Breakdown Hours\nM1,20240115,060000,1.5\n",
        "Machine,Date,Time,Downtime\nM1,2024-01-15,60000,1:30\n",
    ],
)
def test_one_stop_in_many_layouts(imported, text):
    log = imported(text)
    assert (log.times, log.column("downtime_hours")) == (["2024-01-15 06:00"], [1.5])


def test_nested_json(imported):
    event = {
        "ts": 1705298400000,
        "machine": {"id": 7, "name": "Press"},
        "data": {"component": "ram", "duration_s": 1800},
    }
    log = imported(json.dumps({"count": 1, "items": [event]}))
    assert (log.times, log.column("asset"), log.column("component")) == (["2024-01-15 06:00"], ["7"], ["ram"])
    assert log.column("downtime_hours") == [0.5]


@pytest.mark.parametrize(
    ("column", "broken", "sound"),
    [
        ("Machine failure", "1", "0"),
        ("Breakdown", "X", ""),
        ("Planned", "N", "Y"),
        ("Failure Type", "Overstrain", "No Failure"),
        ("Status", "Down", "Running"),
        ("Maintenance type", "Unplanned repair", "Planned repair"),
        ("Type", "Mechanical", "Preventive"),
        ("Tipo de mantenimiento", "Correctivo", "Preventivo"),
        ("Auftragsart", "Störung", "Wartung"),
        ("Art", "nicht geplant", "geplant"),
        ("Tipo de parada", "Não programada", "Programada"),
        ("Type d'intervention", "Non planifié", "Planifié"),
        ("Order Type", "ZBRK", "ZPRV"),
        ("Reason", "Lubrication pump failure", "Lubrication"),
        ("Reason", "Cleaning nozzle", "Weekly cleaning"),
    ],
)
def test_only_the_failures_count(imported, column, broken, sound):
    log = imported(f"Date,Machine,{column}\n2024-01-15,a,{broken}\n2024-01-16,a,{sound}\n")
    assert (log.times, log.kinds, log.counts.ignored) == (["2024-01-15 00:00"], ["failure"], 1)
    assert column in log.notes


def test_an_alarm_list(imported):
    log = imported(
        "Timestamp,Tag,State\n2024-01-15 06:00,P1,Active\n2024-01-15 06:05,P1,Acked\n2024-01-15 07:00,P1,Cleared\n"
    )
    assert log.kinds == ["failure", "restored"]


def test_assumptions_are_said(imported):
    log = imported("Date,Machine,Duration,Severity,Type\n2024-01-15,a,3,High,10\n2024-01-16,a,4.5,Low,20\n")
    assert log.counts.stored == 2
    for words in ("every row counts as a failure", '"Type"', '"Duration" names no unit', '"severity" is left out'):
        assert words in log.notes


def test_a_unit_in_the_next_column(imported):
    assert imported("Date,Equipment,Breakdown dur.,Unit\n2024-01-15,a,90,MIN\n").column("downtime_hours") == [1.5]


def test_an_id_that_is_the_machines_does_not_merge_its_rows(imported):
    log = imported("ID,Date,Machine\n" + "".join(f"7,2024-01-{day},press\n" for day in range(10, 20)))
    assert (log.counts.stored, log.counts.corrected) == (10, 0)


def test_tallies_between_two_dates(imported):
    [event] = imported("From,To,Machine,No. of failures\n2024-01-01,2024-02-01,a,3\n").events
    assert (event.count, event.time - event.since) == (3, 31 * 86400)


def test_tallies_of_an_unknown_period_are_not_read_as_single_failures(imported):
    text = "Date,Machine,Failures\n2024-01-31,a,3\n2024-02-29,a,0\n"
    with pytest.raises(InputError, match='per = "month"'):
        imported(text)
    log = imported(text, '[columns]\ncount = { column = "Failures", per = "month" }')
    assert (log.times, log.column("count")) == (["2024-02-01 00:00", "2024-03-01 00:00"], [3, 0])
    assert log.events[1].since == log.events[0].time


def test_a_missing_asset_names_the_columns_and_the_remedy(imported):
    with pytest.raises(
        InputError, match=r'recognised as the asset\. Its columns are "Date", "Technician"\..*\[columns\]'
    ):
        imported("Date,Technician\n2024-01-15,T-1\n2024-01-16,T-1\n")


def test_the_config_overrides_the_guess_and_a_whole_mapping_ends_it(imported):
    text = "Date,Machine,Line,Part\n2024-01-15,a,L1,seal\n"
    partly = imported(text, '[columns]\nasset = "line"').events[0]
    wholly = imported(text, '[columns]\nasset = "Line"\ntime = "Date"').events[0]
    assert [(partly.asset, partly.component), (wholly.asset, wholly.component)] == [("L1", "seal"), ("L1", None)]


class TestWholeColumn:
    @staticmethod
    def dates(*cells):
        return "time,asset\n" + "".join(f"{cell},a\n" for cell in cells)

    def test_the_last_row_can_decide_the_order_of_all(self, imported):
        assert imported(self.dates(*["01/02/2024"] * 3000, "13/02/2024")).times[0] == "2024-02-01 00:00"
        assert imported(self.dates(*["01/02/2024"] * 3000, "02/13/2024")).times[0] == "2024-01-02 00:00"

    @pytest.mark.parametrize(
        "cells",
        [
            ("01/02/2024", "03/04/2024"),
            ("13/02/2024", "02/14/2024", "01/02/2024"),
            ("24-01-03", "24-02-15", "24-03-29"),
        ],
    )
    def test_where_both_fit_the_setting_is_named(self, imported, cells):
        with pytest.raises(InputError, match=r'column "time" could have .* Set date_order'):
            imported(self.dates(*cells))

    @pytest.mark.parametrize(
        ("order", "day"), [("day-first", "2003-02-01"), ("month-first", "2003-01-02"), ("year-first", "2001-02-03")]
    )
    def test_the_setting_decides(self, imported, order, day):
        assert imported(self.dates("01/02/03"), f'date_order = "{order}"').times == [f"{day} 00:00"]

    def test_a_setting_that_the_file_contradicts_is_refused(self, imported):
        with pytest.raises(InputError, match="are month-first"):
            imported(self.dates("01/02/2024", "01/13/2024", "01/14/2024", "01/15/2024"), 'date_order = "day-first"')

    def test_one_date_of_the_other_order_is_a_reject(self, imported):
        log = imported(self.dates(*(f"{day}/01/2024" for day in range(13, 30)), "01/25/2024", "31/02/2025"))
        assert log.counts.rejected == 2
        assert '"31/02/2025" in column "time" is not a date' in log.notes

    def test_other_cells_decide_the_decimal_mark(self, imported):
        assert imported("time;asset;cost\n2024-01-15;a;1.234\n2024-01-16;a;2,5\n").column("cost") == [1234, 2.5]
        assert imported("time;asset;cost\n2024-01-15;a;1.234\n2024-01-16;a;2.5\n").column("cost") == [1.234, 2.5]
        assert imported("time;asset;cost;meter_hours\n2024-01-15;a;0,5;1.234\n").column("meter_hours") == [1234]
        assert imported('time,asset,cost\n2024-01-15,a,"$1,200"\n').column("cost") == [1200]

    def test_where_both_marks_fit_the_setting_is_named(self, imported):
        text = "time;asset;downtime_hours\n2024-01-15;a;1,125\n"
        with pytest.raises(InputError, match=r"could be 1\.125 or 1125\. Set decimal"):
            imported(text)
        assert imported(text, 'decimal = ","').column("downtime_hours") == [1.125]
