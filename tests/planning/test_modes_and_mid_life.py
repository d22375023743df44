"""Logs that begin in mid-life, failure modes in the decision, and the whole yearly cost."""

import numpy as np
import pandas as pd
import pytest

from tests.support.planning import EXAMPLES, day, event, lived

SEAL_COSTS = "[defaults]\nreplacement_cost = 1000\nfailure_cost = 20000\n"


def seals(count=10, lives=20, seed=1):
    """Misfits, Weibull 0.5 / 400 days, compete with wear, 5 / 300. The true best age is 199 days, and saves 24%."""
    random, log = np.random.default_rng(seed), []
    for number in range(count):
        misfit, wear = 400 * random.weibull(0.5, 3 * lives), 300 * random.weibull(5, 3 * lives)
        ends = np.minimum(misfit, wear).cumsum()
        log.append(event(0, f"p{number}", "", "start"))
        modes = np.where(misfit < wear, "misfit", "wear")
        log += [event(end, f"p{number}", mode=mode) for end, mode in zip(ends, modes, strict=True) if end < 170 * lives]
    return log


def test_a_wear_mode_among_misfits_gets_its_replacement_age(report):
    plan = report("plan", seals(30), SEAL_COSTS + 'type = "pump"', "--json").json
    for row in plan["parts"]:
        assert (row["action"], row["wear_mode"]) == ("replace-at-age", "wear")
        assert row["interval_hours"] / 24 == pytest.approx(199, rel=0.05)
        assert row["yearly_saving"] / row["yearly_cost_today"] == pytest.approx(0.24, abs=0.04)
    (spares,) = plan["spares"]
    assert spares["expected"] == pytest.approx(30 * 365 / 126, rel=0.12)


@pytest.mark.parametrize("by", ["block", "downtime"])
def test_the_other_policies_see_the_modes_too(report, by):
    hours = 'replacement_downtime = "1h"\nfailure_downtime = "20h"\n'
    config = SEAL_COSTS + hours + f'type = "pump"\nreplace_by = "{by}"'
    row = report("plan", seals(), config, "--json").json["parts"][0]
    assert row["action"] == "replace-in-block"
    assert 120 < row["interval_hours"] / 24 < 240


def test_the_belts_log_gives_its_studys_results(example):
    (belt,) = example("life", "belt", "--json").json["parts"]
    grip = belt["modes"][0]["weibull"]
    assert [grip["shape"], grip["scale_hours"] / 24] == pytest.approx([1.810451, 37.59872], rel=1e-5)
    effects = {name: factor["coefficient"] for name, factor in belt["conditions"]["factors"].items()}
    assert effects == pytest.approx({"RCOMP": -0.94285, "DUST": -1.03162}, rel=1e-4)
    assert belt["conditions"]["mode"] == "loss of grip"
    assert example("criticality", "belt", "--json").json["modes"][0]["criticality"] == pytest.approx(8.333, abs=1e-3)


def test_the_plating_plants_log_gives_its_studys_lives(cli):
    parts = cli("life", EXAMPLES / "plating" / "part-changes.csv", "--full", "--json").json["parts"]
    study = cli("fit", "life", EXAMPLES / "plating" / "lives.csv", "--by", "part", "--method", "rank-x", "--json").json
    assert len(parts) == 11
    for part in parts:
        fit, wanted = part["rank_regression"], study["groups"][part["component"]]["weibull"]
        assert [fit["shape"], fit["scale_hours"] / 168] == pytest.approx([wanted["shape"], wanted["scale"]])


@pytest.mark.parametrize("component", ["", "core"])
def test_transformers_that_entered_service_before_the_log(report, field_data, tmp_path, component):
    """One day stands for a year. A transformer leaves service when it fails, and each is watched from day 0 on."""
    table = pd.read_csv(field_data / "classic" / "power_transformers.csv")
    log, register = [event(0, "t0", "", "meter", meter_hours=0)], ["asset,type,in_service"]
    for number, (time, failed, entry) in enumerate(table.itertuples(index=False)):
        register.append(f"t{number},transformer,{day(-entry)}")
        log += [event(time - entry, f"t{number}", component)] * int(failed)
        log.append(event(time - entry, f"t{number}", "", "retire"))
    (tmp_path / "register.csv").write_text("\n".join(register))
    parts = report("analyze", log, 'register = "register.csv"', "--json").json["components"]
    weibull = next(part["weibull"] for part in parts if part["failures"])
    assert (weibull["failures"], weibull["suspensions"]) == (318, 1332)
    assert [weibull["shape"], weibull["scale_hours"] / 24] == pytest.approx([3.465972, 81.44324], rel=1e-4)


def test_an_old_fleets_first_lives_count_from_in_service(report):
    random = np.random.default_rng(6)
    entry = random.uniform(500, 3000, 400)
    life = 6000 * ((entry / 6000) ** 3 + random.exponential(size=400)) ** (1 / 3)
    log = [event(0, "m0", "", "meter", meter_hours=0), event(2500, "m0", "", "stop")]
    log += [event(days, f"m{n}", "") for n, days in enumerate(life - entry) if days < 2500]
    config = "".join(f'[assets.m{n}]\ntype = "t"\nin_service = {day(-age)}\n' for n, age in enumerate(entry))
    rows = report("plan", log, config, "--json").json["parts"]
    assert rows[0]["shape"] == pytest.approx(3, rel=0.2)
    oldest = np.argmax(np.where(life - entry > 2500, entry, 0))
    assert max(row["age_hours"] for row in rows) / 24 == pytest.approx(entry[oldest] + 2500)


def test_a_part_that_is_often_changed_is_not_as_old_as_its_machine(report):
    log = lived(30 * np.random.default_rng(1).weibull(3, 30))[1:]
    known, unknown = (
        report("life", log, text, "--json").json["parts"] for text in ("[defaults]\nin_service = 2005-01-01", "")
    )
    assert known[0]["weibull"] == unknown[0]["weibull"]


@pytest.mark.parametrize(
    ("config", "overhauls", "basis", "cost"),
    [
        ('overhaul_every = "91.25d"\noverhaul_cost = 20000', {}, "schedule", 80000),
        ("overhaul_cost = 20000", {"note": "x"}, "log", 80000),
        ("", {"cost": 15000}, "log", 60000),
    ],
)
def test_overhauls_are_in_the_yearly_cost(report, config, overhauls, basis, cost):
    log = lived([36.5] * 20) + [event(91.25 * n, "pump", "", "overhaul", **overhauls) for n in range(1, 9) if overhauls]
    plan = report("plan", log, f"[defaults]\nfailure_cost = 100\n{config}", "--json").json
    assert [(line["basis"], line["per_year"]) for line in plan["overhaul_budget"]] == [(basis, pytest.approx(4, 0.01))]
    assert plan["total"]["overhaul_cost"] == pytest.approx(cost, rel=0.01)
    assert plan["total"]["yearly_cost"] == pytest.approx(
        plan["total"]["overhaul_cost"] + plan["parts"][0]["yearly_cost"]
    )


def test_an_older_file_of_replacements_does_not_lengthen_the_failure_log(cli, tmp_path):
    days = ("2025-01-05", "2025-04-05", "2025-08-05", "2025-12-31")
    (tmp_path / "failures.csv").write_text("time,asset,component\n" + "".join(f"{one},P1,seal\n" for one in days))
    (tmp_path / "maint.csv").write_text("time,asset,component\n2024-01-01,P1,seal\n")
    assert cli("plan", "failures.csv", "maint.csv", "--json").json["parts"][0]["failures_per_year"] == pytest.approx(
        4, 0.1
    )


def test_the_azure_plants_yearly_failures(cli, field_data):
    rows = cli("plan", *sorted((field_data / "logs").glob("azure_*.csv")), "--json").json["parts"]
    assert sum(row["failures_per_year"] for row in rows) == pytest.approx(761, rel=0.05)


def test_like_parts_get_about_the_same_rate_from_the_one_model(report):
    log, config = seals(), '[defaults]\ntype = "pump"'
    mtbf = {row["asset"]: row["mtbf_hours"] for row in report("analyze", log, config, "--json").json["components"]}
    rates = {row["asset"]: row["failures_per_year"] for row in report("plan", log, config, "--json").json["parts"]}
    assert rates == pytest.approx({asset: 8760 / hours for asset, hours in mtbf.items()}, rel=0.1)
    assert max(rates.values()) < 1.6 * min(rates.values())
