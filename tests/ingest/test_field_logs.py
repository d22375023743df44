"""Public logs of real plants, from `init` and at most one edit."""

from pathlib import Path


def test_excavators_need_no_config(cli, field_data):
    outcome = cli("analyze", field_data / "logs/excavators.csv", "--json")
    assert [outcome.json["events"][key] for key in ("read", "stored", "ignored")] == [5485, 5216, 269]
    assert outcome.json["as_of"] < "2012"
    assert "Hydraulic System" in {row["component"] for row in outcome.json["components"]}
    assert "long after the rest" in outcome.err


def test_elevators_tell_planned_work_from_failures(cli, field_data):
    log, config = field_data / "logs/elevators.csv", Path("wearwatch.toml")
    cli("init", log)
    counts = cli("import", log, "--json").json
    assert (counts["stored"], counts["ignored"], counts["rejected"]) == (2893, 1466, 0)
    config.write_text(config.read_text().replace("[columns]", '[columns]\nend = "first_missed"'))
    assert cli("rebuild", "--json").json["rejected"] < 30
    assert "downtime_hours" in cli("export", "--json").out


def test_the_azure_files_load_together(cli, field_data):
    logs = sorted(field_data.glob("logs/azure_*.csv"))
    guessed = cli("analyze", *logs, "--json").json
    cli("init", *logs)
    assert cli("analyze", *logs, "--json").json == guessed
    assert len(guessed["assets"]) == 100
    assert sum(row["failures"] for row in guessed["components"] if row["component"] != "*") == 761
