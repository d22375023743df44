"""Nightly exports of a moving window, without ids, whose costs arrive late."""

import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearwatch.config import parse_config
from wearwatch.ingest.sources.files.importing import import_rolling
from wearwatch.store.database import Database
from wearwatch.store.stored_events import iter_events

CASES = Path(__file__).parents[1] / "fixtures/exports"


def write(rows, name="export.csv", header="Date,Equipment,Cost"):
    Path(name).write_text("\n".join([header, *(f"2024-03-{row}" for row in rows.split())]))
    return name


def events(cli):
    exported = map(json.loads, cli("export", "--format", "jsonl").out.splitlines())
    return [event for event in exported if event["kind"] != "void"]


def costs(cli):
    return [event.get("cost") for event in sorted(events(cli), key=lambda e: (e["time"], e.get("cost", 0)))]


@pytest.mark.parametrize("one_name", [False, True])
def test_the_advice_gives_the_newer_costs_and_loses_nothing(cli, one_name):
    for day in ("monday", "tuesday"):
        file = Path("export.csv" if one_name else f"{day}.csv")
        file.write_bytes((CASES / f"rolling-{day}.csv").read_bytes())
        advice = cli("import", file).err
    [flag] = re.findall(r"--\w+", advice)
    for _ in range(2):
        assert cli("import", file, flag).status == 0
        assert costs(cli) == [500, 900, 300, 0]
    cli("rebuild")
    assert costs(cli) == [500, 900, 300, 0]


@given(st.lists(st.tuples(st.integers(1, 20), st.sampled_from("ab"), st.integers(0, 6)), min_size=1, max_size=25))
def test_any_run_of_nights_ends_as_the_whole_log(tmp_path_factory, log):
    file = tmp_path_factory.mktemp("nights") / "export.csv"
    with Database.temporary() as db:
        for night in range(1, 30, 2):
            window = [(day, asset, 100 * (night >= day + late)) for day, asset, late in log if 0 <= night - day < 9]
            if window:
                file.write_text("Date,Equipment,Cost\n" + "".join(f"2024-03-{d:02},{a},{c}\n" for d, a, c in window))
                import_rolling(db, [file], parse_config(""))
        assert sorted((e.asset, e.cost) for e in iter_events(db)) == sorted((asset, 100) for _, asset, _ in log)


def test_rows_that_a_filtered_export_lacks_are_kept_and_named(cli):
    cli("import", write("01,a,0 05,b,7 09,a,0"))
    outcome = cli("import", write("01,a,1 09,a,2"), "--rolling")
    assert costs(cli) == [1, 7, 2]
    cli("void", re.search(r"lacks 1 stored event .*wearwatch void (\S+)`", outcome.err)[1])
    assert costs(cli) == [1, 2]


def test_another_log_of_the_same_machine_is_left_alone(cli):
    cli("import", write("01,a,1 02,a,2 03,a,3 04,a,4 05,a,5", "days.csv"))
    cli("import", write("01,a,6 05,a,7", "nights.csv"), "--rolling")
    assert costs(cli) == [1, 6, 2, 3, 4, 5, 7]


def test_a_row_that_is_cancelled_later_is_withdrawn(cli):
    header = "Date,Equipment,Cost,Status"
    cli("import", write("01,a,1,Open 02,a,2,Open", header=header))
    cli("import", write("01,a,1,Open 02,a,2,Cancelled", header=header), "--rolling")
    assert costs(cli) == [1]


def test_a_voided_row_stays_void_when_its_cost_arrives(cli):
    cli("import", write("01,a,1 02,a,0"))
    cli("void", events(cli)[1]["id"])
    for _ in range(2):
        cli("import", write("01,a,1 02,a,9"), "--rolling")
        assert costs(cli) == [1]


@pytest.mark.parametrize("flag", ["--replace", "--rolling"])
@pytest.mark.parametrize("voided", [0, 1])
def test_voiding_one_of_two_identical_rows_and_importing_the_cleaned_file_leaves_one(cli, flag, voided):
    cli("import", write("01,a,1 01,a,1 02,a,2"))
    cli("void", events(cli)[voided]["id"])
    for _ in range(2):
        cli("import", write("01,a,1 02,a,2"), flag)
        assert costs(cli) == [1, 2]
