"""Simulated exports in the shapes that maintenance systems, hand-kept sheets and transit agencies give them.

Each maker returns a row, and whether that row is a failure of a known machine.
"""

import csv
import io
import random
import uuid
from datetime import datetime, timedelta

EXPORTS = {}
FAULTS = [
    "Hose burst",
    "Replace worn belt",
    "Pump not starting",
    "Oil leak at gearbox",
    "Replace sensor",
    "Adjust guard",
]
ROUTINES = ["Monthly inspection", "500 h service", "Weekly lube route", "Replace filters", "Annual calibration"]


def export(*doubted, separator=","):
    """Register a maker, with the columns that a doubt must name."""

    def register(maker):
        EXPORTS[maker.__name__] = maker, list(doubted), separator
        return maker

    return register


def simulate(name, rows=400):
    """Return the export's text, and its number of failures."""
    maker, _, separator = EXPORTS[name]
    draw, time, made = random.Random(name), datetime(2023, 1, 1), []
    for number in range(rows):
        time += timedelta(minutes=draw.randint(20, 3000))
        made.append(maker(draw, time, number))
    text = io.StringIO()
    writer = csv.DictWriter(text, list(made[0][0]), delimiter=separator, lineterminator="\n")
    writer.writeheader()
    writer.writerows(row for row, _ in made)
    return text.getvalue(), sum(failed for _, failed in made)


@export()
def sap_orders(draw, time, number):
    kind = draw.choices(["YA01", "YA02", "YA05"], [3, 6, 2])[0]
    status = draw.choices(["TECO CNF PRC SETC", "REL NMAT PRC", "CLSD NCMP PRC"], [8, 1, 1])[0]
    truck = draw.randint(1, 12)
    row = {
        "Order": 4_000_000 + number,
        "Order Type": kind,
        "Priority": draw.choice(["1", "2", "3"]),
        "Equipment": 10_000_000 + truck,
        "Description of technical object": f"Haul truck {truck}",
        "Start-up date": f"2015-03-{truck + 12}",
        "Functional Loc.": f"MINE-TRK-{truck:03}",
        "Description": draw.choice(FAULTS if kind == "YA01" else ROUTINES),
        "MaintenancePlan": "" if kind == "YA01" else 7000 + truck,
        "Main WorkCtr": draw.choice(["MECH", "ELEC", "LUBE"]),
        "System status": status,
        "Created On": f"{time:%Y-%m-%d}",
        "Basic fin. date": f"{time + timedelta(days=9):%Y-%m-%d}",
        "Total act.costs": draw.randint(0, 9000),
    }
    return row, kind == "YA01" and "NCMP" not in status


@export(separator=";")
def sap_notifications_in_spanish(draw, time, number):
    failed = draw.random() < 0.4
    texts = (
        ["Fuga de aceite", "Motor no arranca", "Cambiar correa"] if failed else ["Ruta de inspección", "Plan mensual"]
    )
    end = time + timedelta(hours=draw.randint(30, 200))
    row = {
        "Aviso": 900 + number,
        "Clase de aviso": "Z2" if failed else draw.choice(["Z1", "Z4"]),
        "Ubicación técnica": f"P1-MOL-0{draw.randint(1, 6)}",
        "Descripción": draw.choice(texts),
        "Status sistema": draw.choice(["MECE ORAS", "MEAB"]),
        "Inicio de avería": f"{time:%d.%m.%Y}",
        "Inicio de avería (hora)": f"{time:%H:%M:%S}",
        "Fin de avería": f"{end:%d.%m.%Y}",
        "Fin de la avería (hora)": f"{end:%H:%M:%S}",
        "Duración de parada": f"{draw.uniform(0.5, 6) * failed:.2f}".replace(".", ","),
    }
    return row, failed


@export("Tipo de ordem", separator=";")
def sap_orders_in_portuguese_without_telling_notes(draw, time, number):
    row = {
        "Ordem": 5000 + number,
        "Tipo de ordem": draw.choice(["YB01", "YB02", "YB03"]),
        "Local de instalação": f"US-BR-{draw.randint(1, 9)}0",
        "Texto breve": draw.choice(["Trocar rolo", "Verificar mancal", "Soldar chapa"]),
        "Data-base do início": f"{time:%d/%m/%Y}",
        "Custos tot.reais": draw.randint(0, 900),
    }
    return row, True


@export(separator=";")
def sap_orders_in_german(draw, time, number):
    kind = draw.choice(["IH01", "IH02"])
    row = {
        "Auftrag": 5000 + number,
        "Auftragsart": kind,
        "Equipment": draw.randint(200_100, 200_108),
        "Kurztext": draw.choice(["Pumpe undicht", "Lager defekt"] if kind == "IH01" else ["Wartung", "UVV-Prüfung"]),
        "Eckstarttermin": f"{time:%d.%m.%Y}",
        "Systemstatus": (status := draw.choices(["TABG RÜCK", "FREI", "LÖVM"], [7, 2, 1])[0]),
    }
    return row, kind == "IH01" and status != "LÖVM"


@export("Downtime Reason")
def mill_downtime(draw, time, number):
    asset = draw.choice(["Shear", "Furnace", "Coiler", "Stand 3"])
    reason = draw.choices(["Mechanical", "Electrical", "Operational", "Scheduled Outage"], [4, 3, 3, 1])[0]
    row = {
        "Downtime UniversalID": uuid.UUID(int=draw.getrandbits(128)),
        "Asset UniversalID": uuid.uuid5(uuid.NAMESPACE_OID, asset),
        "Downtime Started": f"{time:%Y-%m-%d %H:%M}",
        "Downtime Ended": f"{time + timedelta(minutes=draw.randint(1, 19)):%Y-%m-%d %H:%M}",
        "Asset Causing Down": asset,
        "Work Type": "Corrective" if reason == "Mechanical" and draw.random() < 0.2 else "",
        "Downtime Reason": reason,
    }
    return row, reason != "Scheduled Outage"


@export()
def bakery_sheet(draw, time, number):
    reason = draw.choice(["Belt jam", "Sensor fault", "Changeover", "Waiting for dough", "Cleaning", "Blade broken"])
    row = {
        "Date": f"{time:%d/%m/%Y}",
        "Shift": draw.choice(["AM", "PM"]),
        "Line": draw.choice(["Bread", "Rolls"]),
        "Machine": draw.choice(["Oven 1", "Oven 2", "Slicer 1"]),
        "Operator": draw.choice(["Ann", "Bo"]),
        "Reason": reason,
        "Mins lost": draw.randint(2, 19),
    }
    return row, reason in ("Belt jam", "Sensor fault", "Blade broken")


@export("What happened")
def sheet_with_only_free_text(draw, time, number):
    failed = draw.random() < 0.6
    text = draw.choice(FAULTS if failed else ["Waiting for flour", "Changeover to rye", "Set-up for buns"])
    return {
        "Date": f"{time:%Y-%m-%d}",
        "Machine": draw.choice("ABC"),
        "What happened": f"{text}, batch {number}",
    }, failed


@export("Incident")
def tram_delays(draw, time, number):
    incidents = ["Mechanical", "Investigation", "Operations", "Diversion", "Held By", "Emergency Services"]
    incident, vehicle = draw.choices(incidents, [8, 3, 3, 1, 2, 1])[0], draw.choice([0, "", *range(4000, 4030)])
    row = {
        "Report Date": f"{time:%Y-%m-%d}",
        "Route": draw.choice([501, 504, 505]),
        "Time": f"{time:%I:%M:%S %p}",
        "Day": f"{time:%A}",
        "Location": f"King and {draw.choice(['Bay', 'York', 'Spadina'])}",
        "Incident": incident,
        "Min Delay": (delay := draw.randint(2, 19)),
        "Min Gap": 2 * delay,
        "Direction": draw.choice(["E/B", "W/B"]),
        "Vehicle": vehicle,
    }
    return row, incident == "Mechanical" and bool(vehicle)


@export("Cause primaire")
def metro_incidents(draw, time, number):
    cause = draw.choices(["Clientèle", "Matériel roulant", "Équipements fixes", "Autres"], [5, 3, 1, 1])[0]
    row = {
        "Numero d'incident": f"T{number:06}",
        "Type d'incident": draw.choice("TS"),
        "Cause primaire": cause,
        "Ligne": draw.choice(["Ligne verte", "Ligne orange"]),
        "Heure de l'incident": f"{time.hour + 24 * (time.hour < 2):02}:{time:%M}",
        "Incident en minutes": draw.choice(["02 min et moins", "03 à 04 min"]),
        "Véhicule": draw.randint(10_001, 10_030) if cause == "Matériel roulant" else "#",
        "Année civile": time.year,
        "Mois calendrier": time.month,
        "Jour du mois": time.day,
        "Jour calendaire": f"{time:%Y-%m-%d}",
    }
    return row, cause == "Matériel roulant"


@export()
def city_fleet(draw, time, number):
    job, hours = draw.choices(["REPAIR", "PM"], [4, 1])[0], draw.randint(1, 12)
    reason = draw.choices(["NORMAL WEAR", "BREAKDOWN", "MANAGEMENT FEE"], [12, 7, 1])[0] if job == "REPAIR" else "PM"
    row = {
        "UNIQUE_WORK_ORDER_NO": f"{time.year}-3001-{number}",
        "CREATE_DATE": f"{time:%Y %b %d %I:%M:%S %p}",
        "LOC_WORK_ORDER_LOC_NAME": draw.choice(["MAIN GARAGE", "WATER WORKS"]),
        "JOB_TYPE": job,
        "EQ_EQUIP_NO": (vehicle := draw.randint(60_950, 60_990)),
        "WORK_ORDER_STATUS": draw.choice(["OPEN", "CLOSED"]),
        "DATETIME_OUT_SERVICE": f"{time:%Y %b %d %I:%M:%S %p}",
        "DATETIME_IN_SERVICE": f"{time + timedelta(hours=hours):%Y %b %d %I:%M:%S %p}",
        "DATETIME_PM_SCHED": f"{time:%Y %b %d}" if job == "PM" else "",
        "DOWNTIME_HRS_USER": hours,
        "DOWNTIME_HRS_SHOP": 0.8 * hours,
        "REAS_FOR_REPAIR_DESC": reason,
        "DEPT_EQUIP_DEPT_NAME": "POLICE" if vehicle % 2 else "PARKS",
        "EQ_PARENT_EQUIP_NO": vehicle,
        "DELAY_HOURS": 0,
        "TOTAL_COST": draw.randint(20, 900),
    }
    return row, job == "REPAIR" and "FEE" not in reason


@export("motivo")
def line_stops_in_portuguese(draw, time, number):
    reason = draw.choice(["Quebra de máquina", "Falta de material", "Ajuste de processo", "Setup"])
    row = {
        "data": f"{time:%Y-%m-%d}",
        "turno": draw.choice(["1º Turno", "2º Turno"]),
        "linha": draw.choice(["Linha A", "Linha B"]),
        "motivo": reason,
        "categoria": "Planejada" if reason == "Setup" else "Não planejada",
        "duracao_min": draw.randint(2, 19),
    }
    return row, reason in ("Quebra de máquina", "Ajuste de processo")


@export("Laji")
def codes_in_finnish(draw, time, number):
    row = {"Päivä": f"{time:%d.%m.%Y}", "Kohde": f"K-10{draw.randint(1, 8)}", "Laji": draw.choice(["Vika", "Huolto"])}
    return row, True


@export()
def breakdowns_only(draw, time, number):
    press = draw.randint(1, 6)
    row = {
        "Date": f"{time:%Y-%m-%d %H:%M}",
        "Machine ID": f"M-{press:02}",
        "Type": "LMH"[press % 3],
        "Failure type": draw.choice(["TWF", "HDF", "OSF"]),
        "Root cause": draw.choice(["Lubrication", "Operator", "Age"]),
        "Shift": draw.choice("ABC"),
        "Product": draw.choice(["Cups", "Lids"]),
        "Comments": draw.choice([*FAULTS, ""]),
        "Downtime": draw.choice([0.5, 1.5, 4]),
    }
    return row, True
