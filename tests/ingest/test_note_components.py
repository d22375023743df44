"""Components from the words of the notes."""

import csv
import json
import re
from collections import Counter, defaultdict
from pathlib import Path

from wearwatch.config import read_config
from wearwatch.ingest.guess.components import propose_components

NOTES = ["Replace bearing", "BRG noisy", "bearings worn", "L/H cyl leaking", "Cylinder bent", "repair cylinder bolt"]


def components(cli):
    Path("wearwatch.db").unlink(missing_ok=True)
    cli("import", "log.csv")
    return [json.loads(line).get("component") for line in cli("export", "--format", "jsonl").out.splitlines()]


def test_spellings_are_joined_and_verbs_symptoms_and_machines_are_no_components():
    found = propose_components([*NOTES * 5, "baering hot", *["Press won't start"] * 4], ["Press 2"])
    assert {rule.name: (set(rule.spellings), rule.rows) for rule in found.rules} == {
        "bearing": ({"bearing", "bearings", "brg", "baering"}, 16),
        "cylinder": ({"cylinder", "cyl"}, 15),
    }
    assert (found.left_over, found.left_over_samples) == (4, ["Press won't start"])


def test_the_rules_of_init_do_nothing_until_they_are_accepted(cli):
    rows = "".join(f"2024-01-{10 + n},A,{note}\n" for n, note in enumerate([*NOTES * 2, "Stopped"]))
    Path("log.csv").write_text(f"Date,Machine,Description\n{rows}")
    assert "12 of 13 failures" in cli("init", "log.csv").err
    text = Path("wearwatch.toml").read_text()
    assert ('6 failures, like "BRG noisy"' in text, 'Left over: 1 failure, like "Stopped"' in text) == (True, True)
    assert set(components(cli)) == {None}
    Path("wearwatch.toml").write_text(re.sub(r"(?m)^# (?=\[\[rules|when =|component =)", "", text))
    assert components(cli) == (["bearing"] * 3 + ["cylinder"] * 3) * 2 + [None]


def test_the_excavators_notes_give_their_systems(cli, field_data):
    with (field_data / "logs/excavators.csv").open(encoding="utf-8", errors="replace") as file:
        rows = [row for row in csv.DictReader(file) if row["PMType"] == "PM01"]
    with Path("log.csv").open("w", encoding="utf-8", newline="") as file:
        kept = ["BscStartDate", "Asset", "OriginalShorttext"]
        csv.writer(file).writerows([[*kept, "id"], *([*map(row.get, kept), n] for n, row in enumerate(rows))])
    cli("init", "log.csv", "--components")
    assert len(read_config(Path("wearwatch.toml")).rules) <= 30
    cli("import", "log.csv")
    systems = defaultdict(Counter)
    for event in map(json.loads, cli("export", "--format", "jsonl").out.splitlines()):
        if "component" in event:
            systems[event["component"]][rows[int(event["id"])]["MajorSystem"]] += 1
    assert sum(found.total() for found in systems.values()) >= 0.8 * len(rows)
    for counted in (systems.values(), [found - Counter(NA=len(rows)) for found in systems.values()]):
        assert sum(max(found.values(), default=0) for found in counted) >= 0.8 * sum(found.total() for found in counted)
