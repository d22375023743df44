"""`thresholds`, and what `init` takes from it."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from tests.support.assessing import by_chance, failing
from wearwatch.history.type_names import suggest_types

DAYS = 730
TYPES = "".join(f'[assets.{kind}-{n}]\ntype = "{kind.title()} line"\n' for kind in ("pump", "fan") for n in range(8))


@pytest.fixture(scope="module")
def plant():
    """Pumps fail every 8 days and fans every 24. Three of each get five times worse for a season."""
    random, events = np.random.default_rng(3), []
    for kind, gap in (("pump", 8), ("fan", 24)):
        for number in range(8):
            bad = by_chance(random, gap / 4, 120, 200 + 150 * number) if number < 3 else []
            events += failing([*by_chance(random, gap, DAYS), *bad], f"{kind}-{number}")
    return events


def test_each_type_gets_its_own_and_the_backtest_raises_what_was_promised(report, plant):
    proposal = report("thresholds", plant, TYPES, "--alerts-per-year", "3", "--json").json
    fans, pumps = proposal["thresholds"]
    assert (fans["type"], pumps["type"]) == ("Fan line", "Pump line")
    assert 2 < fans["mtbf_threshold_hours"] / pumps["mtbf_threshold_hours"] < 4.5
    assert 1.5 <= fans["alerts_per_year"] + pumps["alerts_per_year"] <= 3
    assert {alert["asset"][-1] for alert in proposal["alerts"]} <= set("012")
    lines = report("thresholds", plant, TYPES, "--alerts-per-year", "3").out.partition("wearwatch.toml:")[2]
    assert report("backtest", plant, TYPES + lines, "--json").json["alerts"] == proposal["alerts"]


def test_a_large_budget_does_not_call_ordinary_machines_due(report, plant):
    proposal = report("thresholds", plant, TYPES, "--alerts-per-year", "500", "--json").json
    assert all(row["mtbf_threshold_hours"] <= row["usual_mtbf_hours"] for row in proposal["thresholds"])
    assert sum(row["open_alerts"] for row in proposal["thresholds"]) <= 5


def test_too_short_a_log_gets_no_threshold_and_the_reason(report):
    (row,) = report("thresholds", failing([1, 9]), "", "--json").json["thresholds"]
    assert (row["type"], row["mtbf_threshold_hours"], row["alerts_per_year"]) == (None, None, 0)
    assert "three failures" in report("thresholds", failing([1, 9])).out


@pytest.mark.parametrize("wanted", ["0", "-1", "nan", "inf"])
def test_the_number_of_alerts_must_be_positive(report, wanted):
    done = report("thresholds", failing([1, 9]), "", "--alerts-per-year", wanted)
    assert (done.status, "above 0" in done.err) == (2, True)


def test_init_suggests_the_log_s_own_threshold_and_types_from_descriptions(report, cli, plant):
    rows = [row | {"asset": f"1{row['asset'][-1]}{len(row['asset'])}", "Equipment Name": row["asset"]} for row in plant]
    report("kpi", rows)
    assert cli("init", "log.csv", "--force").status == 0
    text = Path("wearwatch.toml").read_text()
    assert "mtbf_threshold" not in tomllib.loads(text)["defaults"]
    taken_up = tomllib.loads(re.sub(r"^# (mtbf_threshold =|\[assets]|\d+ = )", r"\1", text, flags=re.MULTILINE))
    assert 1 < float(taken_up["defaults"]["mtbf_threshold"].removesuffix("d")) < 16
    assert (taken_up["assets"]["106"], taken_up["assets"]["105"]) == ({"type": "pump"}, {"type": "fan"})


@pytest.mark.parametrize(
    ("assets", "expected"),
    [
        ({"Feed pump 1": None, "CoolingPump2": None, "Pump motor 1": None}, {"pump": ["Feed pump 1", "CoolingPump2"]}),
        ({"P-101A": None, "P-102": None, "K-1": None, "EL107": None}, {"p": ["P-101A", "P-102"]}),
        ({"7": "Pump for the mill", "8": "Pumps, spare", "9": "Mill"}, {"pump": ["7", "8"]}),
        ({"A-Bucket": None, "B-Bucket": None}, {"bucket": ["A-Bucket", "B-Bucket"]}),
        ({"4191": None, "4248": None, "A": None, "B": None}, {}),
    ],
)
def test_a_type_is_suggested_from_names_and_descriptions(assets, expected):
    assert suggest_types(assets) == expected
