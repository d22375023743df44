"""A simulated plant with enough of everything that no part of a JSON result stays empty."""

import random
from datetime import date, timedelta

CONFIG = """
[plan]
critical_frequency = 1
cost_limits = [300, 1000]

[defaults]
type = "pump"
area = "yard"
mtbf_threshold = "20d"
overhaul_cost = 18000
overhaul_every = "26w"
downtime_rate = 500
labour_rate = 50

[defaults.components."*"]
part_cost = 200

[defaults.components.Seal]
replacement_cost = 300
failure_cost = 5000
"""
AS_OF = "2024-01-01"
HEADER = "id,time,asset,component,kind,mode,cause,owner,order,note,downtime_hours,labour_hours,cost,renewed,factors\n"


def write_log():
    """Give three years of four pumps, whose seals wear out and whose drives fail ever more often between overhauls."""
    draw, rows = random.Random(1).random, []

    def add(day, asset, component, kind, details=",,,,,,,,,"):
        if day < 1095:
            rows.append(f"{len(rows)},{date(2021, 1, 1) + timedelta(day)},{asset},{component},{kind},{details}\n")

    for asset in ("P1", "P2", "P3", "P4"):
        add(0, asset, "", "start")
        day = 0
        while day < 1095:
            dust = round(draw())
            day += (40 + 40 * draw()) / (1 + 0.3 * dust)
            mode = "leak" if draw() < 0.5 else "crack"
            add(day, asset, "Seal", "failure", f"{mode},wear,fitters,W{len(rows)},wet,8,4,900,true,dust={dust}")
        for start in (0, 365, 730):
            if start:
                add(start, asset, "", "overhaul")
            for _ in range(25):
                details = f"trip,heat,electricians,W{len(rows)},hot,{1 + 3 * draw():.1f},1,300,false,"
                add(start + 1 + 363 * draw() ** 0.4, asset, "Drive", "failure", details)
    return HEADER + "".join(rows) + "bad,never,P1,Seal,failure,,,,,,,,,,\n"
