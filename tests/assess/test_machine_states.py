"""A stream of states gives the failures and the downtime that a person would count."""

import random

import numpy as np
import pytest

from wearwatch.config import parse_config
from wearwatch.ingest.sources.files.importing import import_logs
from wearwatch.model.events import Kind
from wearwatch.store.loading import history_of_logs

START = 1735689600
MAPPING = """[columns]
time = "at"
asset = "machine"
kind = "state"
component = "part"
[kinds]
state-running = ["Running"]
state-fault = ["Fault"]
state-idle = ["Idle"]
[defaults]
"""


@pytest.fixture
def failures(store, tmp_path):
    """Each failure's machine, minute and minutes of downtime. A state is written "minute state machine part"."""

    def run(states, settings="", until=1000):
        rows = [[*state.split(), "press", ""] for state in states.split(", ")]
        lines = [f"{START + 60 * float(row[0])},{row[1]},{row[2]},{row[3] if len(row) > 5 else ''}" for row in rows]
        random.Random(1).shuffle(lines)
        (tmp_path / "states.csv").write_text("\n".join(["at,state,machine,part", *lines]))
        config = parse_config(MAPPING + settings)
        import_logs(store, [tmp_path / "states.csv"], config)
        log = history_of_logs(store, config, START + 60 * until).events
        assert set(log.kind) <= {Kind.FAILURE, Kind.STOP}
        return [
            (log.texts[log.asset[row]], (log.time[row] - START) / 60, None if np.isnan(down) else round(down * 60, 6))
            for row, down in enumerate(log.downtime_hours)
            if log.kind[row] == Kind.FAILURE
        ]

    return run


def test_a_stay_in_fault_is_one_failure_however_often_it_is_reported(failures):
    states = "0 Running, 10 Fault, 11 Fault, 11 Fault, 12 Fault, 40 Running, 41 Running, 50 Idle, 60 Running, 70 Fault"
    assert failures(states) == [("press", 10, 30), ("press", 70, None)]


def test_idle_ends_a_fault_and_is_none_itself(failures):
    assert failures("0 Idle, 10 Fault, 25 Idle, 500 Running") == [("press", 10, 15)]


def test_a_machine_that_never_failed_has_no_failure(failures):
    assert failures("0 Running, 10 Idle, 20 Running") == []


def test_chatter_after_a_long_stop_is_the_same_failure(failures):
    states = "10 Fault, 130 Running, 131 Fault, 132 Running, 134 Fault, 135 Running, 200 Fault, 210 Running"
    assert failures(states, 'merge_window = "5m"') == [("press", 10, 122), ("press", 200, 10)]


def test_a_short_stop_is_no_failure_unless_its_repeats_add_up(failures):
    states = "10 Fault, 11 Running, 100 Fault, 101 Running, 102 Fault, 104 Running, 999 Fault"
    assert failures(states, 'merge_window = "5m"\nshortest_downtime = "2m"') == [("press", 100, 3)]


def test_an_open_fault_counts_once_it_has_lasted_the_shortest_downtime(failures):
    assert failures("0 Running, 997 Fault", 'shortest_downtime = "2m"') == [("press", 997, None)]


def test_machines_and_components_with_their_own_states_are_kept_apart(failures):
    states = (
        "10 Fault press motor, 12 Fault press belt, 15 Running mill, 20 Running press, "
        "30 Fault mill fan, 31 Fault mill pump, 35 Running mill pump, 50 Running mill fan"
    )
    assert failures(states) == [("mill", 30, 20), ("mill", 31, 4), ("press", 10, 10)]
