"""import, export, rebuild, rejects, record and init, as a user runs them."""

import csv
import io
import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest

from wearwatch.config import read_config
from wearwatch.ingest.sources.files import importing

WEEK_1 = "time,asset,cost\n2024-01-15,a,1\n2024-01-15,a,1\n2024-01-16,b,2\n"


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def events(cli):
    return [json.loads(line) for line in cli("export", "--format", "jsonl").out.splitlines()]


def test_identical_rows_are_separate_and_an_overlapping_export_adds_only_what_is_new(cli):
    assert cli("import", write("1.csv", WEEK_1)).out == "Read 3 rows: 3 stored.\n"
    counts = cli("import", write("2.csv", WEEK_1 + "2024-01-15,a,1\n2024-01-20,b,\n"), "--json").json
    assert counts == {"read": 5, "stored": 2, "duplicate": 3, "corrected": 0, "ignored": 0, "rejected": 0, "doubts": []}


def test_an_edited_export_is_noticed_and_replace_mends_it(cli):
    cli("import", write("1.csv", WEEK_1))
    cli("record", "overhaul", "a", "--time", "2024-02-01")
    edited = write("2.csv", "time,asset,cost\n2024-01-15,a,1\n2024-01-16,b,250\n")
    assert "--rolling" in cli("import", edited).err
    assert "2 of the earlier events" in cli("import", edited, "--replace").err
    assert [(e["kind"], e.get("cost")) for e in events(cli)] == [("failure", 1), ("failure", 250), ("overhaul", None)]


def test_files_that_number_their_rows_anew_are_noticed_and_can_be_told_apart(cli):
    cli("import", write("jan.csv", "id,time,asset\n1,2024-01-15,a\n"))
    assert "has the id of a stored event" in cli("import", write("feb.csv", "id,time,asset\n1,2024-02-15,a\n")).err
    write("wearwatch.toml", '[files."feb.csv".columns]\nsource = { value = "feb" }')
    assert cli("rebuild", "--json").json["stored"] == 2


def test_equal_rows_of_files_with_other_constants_are_other_events(cli):
    write("wearwatch.toml", "".join(f'[files."{n}.csv".columns]\nasset = {{ value = "{n}" }}\n' for n in "ab"))
    logs = [write(f"{n}.csv", "time\n2024-01-15\n") for n in "ab"]
    assert cli("import", *logs, "--json").json["stored"] == 2


def test_rebuild_mends_the_zone_and_the_codes_and_keeps_the_ids(cli):
    log = write("log.csv", "Start;Unit;Job;Cost\n13/01/2024 06:00;a;Z1;1,5\n01/02/2024 06:00;a;Z2;1.200\n")
    mapping = '[columns]\nkind = "Job"\n[kinds]\nfailure = ["Z1"]\n'
    write("wearwatch.toml", mapping)
    outcome = cli("import", log)
    assert outcome.status == 0
    assert "1 of 2 rows was rejected; see `wearwatch rejects`" in outcome.err
    [reject] = cli("rejects", "--json").json["rejects"]
    assert (reject["place"], "Z2" in reject["reason"], "1.200" in reject["record"]) == ("log.csv, row 3", True, True)
    assert "log.csv, row 3" in cli("rejects").out

    write("wearwatch.toml", f'timezone = "Asia/Tokyo"\n{mapping}stop = ["Z2"]')
    assert cli("rebuild", "--json").json["stored"] == 2
    found = [(event["time"], event["kind"], event["cost"]) for event in events(cli)]
    assert found == [("2024-01-12T21:00:00Z", "failure", 1.5), ("2024-01-31T21:00:00Z", "stop", 1200)]
    assert cli("rejects").out == "No record was rejected.\n"
    assert cli("import", log, "--json").json["duplicate"] == 2


def test_a_constant_added_later_doubles_nothing_after_a_rebuild(cli):
    cli("import", write("log.csv", WEEK_1))
    write("wearwatch.toml", '[columns]\nkind = { value = "replacement" }')
    cli("rebuild")
    cli("import", "log.csv")
    assert [event["kind"] for event in events(cli)] == ["replacement"] * 3


def test_no_readable_row_is_status_1(cli):
    outcome = cli("import", write("log.csv", "time,asset\nsoon,a\n"), "--json")
    assert (outcome.status, json.loads(outcome.out)["rejected"]) == (1, 1)
    assert 'row 2: "soon" in column "time" is not a date' in outcome.err


def test_one_unreadable_file_stores_nothing_of_the_others(cli):
    outcome = cli("import", write("1.csv", WEEK_1), "missing.csv")
    assert (outcome.status, "missing.csv: No such file" in outcome.err, events(cli)) == (1, True, [])


def test_an_interrupted_import_can_be_run_again(cli, monkeypatch):
    log = write("log.csv", "time,asset\n" + "2024-01-15,a\n" * 25_000)
    add_batch = importing.add_batch

    def interrupted(db, origin, records, *others):
        if records[0].position > 2:
            raise KeyboardInterrupt
        return add_batch(db, origin, records, *others)

    with monkeypatch.context() as patch:
        patch.setattr(importing, "add_batch", interrupted)
        assert cli("import", log).status != 0
    counts = cli("import", log, "--json").json
    assert (counts["duplicate"], counts["stored"]) == (10_000, 15_000)


def test_progress_shows_on_a_terminal_only(tmp_path):
    script = (
        "from wearwatch.cli import progress\nprogress._QUIET_SECONDS = 0\n"
        "with progress.progress_bar('Importing') as advance: advance(1, 2)"
    )
    ours, theirs = pty.openpty()
    subprocess.run([sys.executable, "-c", script], stderr=theirs, check=True, env=os.environ | {"TERM": "xterm"})
    assert b"Importing" in os.read(ours, 10_000)
    os.close(ours)
    os.close(theirs)
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stderr == b""


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl", "out.csv.gz"])
def test_an_export_imports_back_under_any_mapping(cli, name):
    rows = [
        {
            "time": "2024-01-15T06:00:00.25",
            "asset": "=cmd()",
            "note": "'-5\n@x",
            "cost": -1.234,
            "factors": {"a": "+b"},
        },
        {"time": "2024-01-16", "asset": "007", "since": "2024-01-01", "count": 1, "severity": 0.2, "renewed": False},
        {"kind": "void", "id": "late", "source": "sap"},
    ]
    cli("import", write("log.json", json.dumps(rows)))
    before = events(cli)
    assert cli("export", "-o", name).status == 0
    assert cli("import", name, "--json").json["duplicate"] == 3
    write("wearwatch.toml", 'database = "2.db"\ntimezone = "Asia/Tokyo"\ndecimal = ","\n[columns]\ntime = "Start"')
    cli("import", name)
    assert events(cli) == before
    assert len(before) == 3


def test_text_in_an_exported_csv_is_no_formula(cli):
    cli("record", "failure", "=1+1", "@part", "--note", "-2+3", "--cost", "-5")
    [row] = csv.DictReader(io.StringIO(cli("export").out))
    assert [row[key] for key in ("asset", "component", "note", "cost")] == ["'=1+1", "'@part", "'-2+3", "-5.0"]


def test_an_export_never_overwrites_the_database(cli):
    cli("record", "failure", "a")
    assert cli("export", "-o", "wearwatch.db").status == 2
    assert len(events(cli)) == 1


def test_record_uses_the_zone_and_aliases_but_no_rules(cli):
    write("wearwatch.toml", 'timezone = "Asia/Tokyo"\n[aliases.asset]\ncrane-1 = ["c1"]\n[[rules]]\nkind = "ignore"')
    options = ("--time", "2024-01-15 09:00", "--downtime-hours", "90min", "--not-renewed", "--json")
    event = cli("record", "failure", "C1", "O-ring", *options).json
    assert (event["time"], event["asset"], event["downtime_hours"]) == ("2024-01-15T00:00:00Z", "crane-1", 1.5)
    assert (event["renewed"], events(cli)) == (False, [event])


def test_record_warns_of_a_new_name_and_keeps_no_bad_event(cli):
    cli("record", "failure", "crane-1", "O-ring")
    assert 'It has "O-ring"' in cli("record", "overhaul", "crane-1", "Oring").err
    assert "is a new asset" in cli("record", "overhaul", "crane-11").err
    assert [cli("record", *bad).status for bad in (("broke", "a"), ("failure", "a", "--time", "soon"))] == [2, 2]
    assert (len(events(cli)), cli("rejects", "--json").json["total"]) == (3, 0)


def test_init_without_a_log_writes_a_config_whose_comments_are_valid(cli):
    assert cli("init").status == 0
    text = Path("wearwatch.toml").read_text()
    assert cli("init").status == 2
    lines = (
        line[2:] if line.startswith("# [") or (" = " in line[:22] and line[0] == "#") else line
        for line in text.split("\n")
    )
    config = read_config(Path(write("all.toml", "\n".join(lines))))
    assert (config.defaults.overhaul_cost, config.kinds["failure"], len(config.routes)) == (18000, ["PM01"], 1)


def test_init_writes_the_guess_so_that_it_gives_the_same_events(cli):
    log = write(
        "log.csv",
        'Date,Time,Machine,Work type,Status,"Lost (min)",${x} "y"\n'
        "15/01/2024,06:00,a,Breakdown,Done,30,1\n16/01/2024,07:00,a,PM,Done,60,1\n17/01/2024,07:00,a,${Z},Cancelled,,1\n",
    )
    cli("import", log)
    guessed = events(cli)
    Path("wearwatch.db").unlink()
    cli("init", log)
    config = read_config(Path("wearwatch.toml"))
    assert config.kinds == {"failure": ["Breakdown"], "stop": ["PM"], "ignore": ["${Z}"]}
    assert (config.date_order, config.columns["time"]) == ("day-first", ["Date", "Time"])
    assert cli("import", log).err == ""
    assert events(cli) == guessed


def test_init_leaves_an_open_question_to_the_user(cli):
    outcome = cli("init", write("log.csv", "Date,Machine\n01/02/2024,a\n"))
    assert (outcome.status, "date_order" in outcome.err) == (0, True)
    assert cli("import", "log.csv").status == 1
    write("wearwatch.toml", Path("wearwatch.toml").read_text().replace("# date_order", "date_order"))
    assert cli("import", "log.csv").status == 0


def test_a_refused_first_command_leaves_no_database(cli):
    assert cli("import", "missing.csv").status != 0
    assert cli("import", write("1.csv", "time,asset\n01/02/2024,a\n")).status == 1
    assert cli("record", "failure", "a", "--time", "soon").status == 2
    assert not Path("wearwatch.db").exists()
