"""What counts as one failure."""

import pytest

from tests.support.assessing import failing, mark
from tests.support.planning import event

START = mark(0, "start")


@pytest.fixture
def kpi(report):
    return lambda events, config="": report("kpi", START + events + mark(50, "meter", meter_hours=1), config, "--json")


def test_spellings_are_one_name(analysis):
    found = analysis([event(1, "Pump 1", "O-ring"), event(2, " PUMP  1", "o-ring"), event(3, "ｐump1", "O-Ring ")])
    assert [(one["asset"], one["component"], one["failures"]) for one in found["components"]] == [
        ("Pump 1", "O-ring", 3)
    ]


def test_the_rows_of_a_work_order_are_one_failure(analysis, kpi):
    events = [event(n, order="W1", cost=100, downtime_hours=4) for n in (1, 2, 3)]
    events += [event(1, component="belt", order="W1"), event(9, cost=500), event(19, cost=100)]
    found = analysis(START + events)
    assert [found.part(name)["failures"] for name in ("seal", "belt")] == [3, 1]
    assert found.part()["money"]["failure_cost"] == 300
    assert kpi(events).json["assets"][0]["downtime_hours"] == 4


def test_restored_ends_the_stop_with_its_id_or_else_the_latest(kpi):
    events = [event(1, id="a"), event(10, id="b"), event(2, kind="restored", id="a")]
    events += [event(10.5, component="", kind="restored", id="c"), event(20, component="", kind="restored", id="d")]
    (pump,) = kpi(events).json["assets"]
    assert (pump["failures"], pump["downtime_hours"]) == (2, 36)


def test_restored_that_names_a_component_ends_that_one(kpi):
    events = [event(1), event(2, component="belt"), event(3, kind="restored")]
    assert kpi(events).json["assets"][0]["mttr_hours"] == 48


def test_micro_stops_are_left_out_but_unknown_lengths_are_not(analysis):
    events = [event(1, downtime_hours=0.01), event(2, downtime_hours=2), event(3)]
    assert analysis(START + events, '[defaults]\nshortest_downtime = "5m"\n').part()["failures"] == 2


def test_faults_during_a_planned_stop_do_not_count(analysis):
    events = mark(10, "stop", downtime_hours=48) + mark(20, "stop") + failing([9, 11, 13, 21])
    assert analysis(START + events).part()["failures"] == 3


def test_repeats_within_the_window_count_once(analysis):
    events = START + failing([1, 1, 1.2, 5, 5.9, 9])
    assert analysis(events, '[defaults]\nmerge_window = "1d"\n').part()["failures"] == 3
    assert analysis(events, '[defaults]\nmerge_window = "0s"\n').part()["failures"] == 5


def test_a_window_cannot_hide_a_machine_that_never_stops_failing(analysis):
    events = START + failing([n / 2 for n in range(1, 61)])
    assert analysis(events, '[defaults]\nmerge_window = "1d"\n').part()["failures"] == 20


def test_a_replacement_at_the_instant_of_a_failure_is_its_repair(analysis):
    events = START + [event(n, kind=kind, renewed="false") for n in (10, 25, 45) for kind in ("replacement", "failure")]
    weibull = analysis(events).part()["weibull"]
    assert (weibull["failures"], weibull["suspensions"]) == (3, 0)
