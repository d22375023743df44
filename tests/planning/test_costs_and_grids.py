import pytest

from tests.support.planning import event, lived

WEARS = '[defaults]\nweibull_shape = 3\nweibull_scale = "30d"\n'


@pytest.fixture
def plan(report):
    return lambda events, config="": report("plan", events, config, "--json").json


def test_the_four_parts_of_the_policy_grid(example):
    rows = {row["component"]: row for row in example("plan", "policy-grid", "--json").json["parts"]}
    assert [rows[name]["failure_cost"] for name in "ABCD"] == pytest.approx([6800, 3580, 1720.83, 2850], rel=1e-5)
    assert [rows[name]["policy"] for name in "ABCD"] == ["preventive", "condition-based"] * 2


@pytest.mark.parametrize(
    ("cost", "policy"),
    [(300, "run-to-failure"), (301, "operator-care"), (1000, "operator-care"), (1001, "condition-based")],
)
def test_the_grid_goes_by_the_cost_without_the_spare(plan, cost, policy):
    config = f"[plan]\ncost_limits = [300, 1000]\n[defaults]\npart_cost = 5000\nfailure_cost = {5000 + cost}"
    assert plan(lived([40, 90]), config)["parts"][0]["policy"] == policy


def test_without_limits_the_parts_are_cut_in_three(plan):
    result = plan([one for cost in (10, 500, 9000) for one in lived([40, 90], f"p{cost}", cost=cost)])
    assert [row["policy"] for row in result["parts"]] == ["condition-based", "operator-care", "run-to-failure"]
    assert any("set cost_limits" in note for note in result["notes"])


def test_labibs_grid_where_costs_are_missing(plan):
    machines = {
        "run-to-failure": (2, 5),
        "upgrade-skills": (30, 10),
        "condition-based": (2, 100),
        "design-out": (30, 90),
        "keep-schedule": (15, 10),
    }
    log = [
        one
        for name, (failures, hours) in machines.items()
        for one in lived([360 / failures] * failures, name, downtime_hours=hours / failures)
    ]
    rows = plan(log, '[defaults]\ntype = "press"')["parts"]
    assert {row["asset"]: (row["grid"], row["policy"]) for row in rows} == {name: ("labib", name) for name in machines}


def test_an_inspection_interval_follows_the_target(plan):
    config = '[defaults]\npolicy = "condition-based"\n'
    log = lived([5, 60, 9, 30, 1, 45], renewed="false")
    assert "availability_target" in plan(log, config)["parts"][0]["missing"]
    (seal,) = plan(log, config + "availability_target = 0.9")["parts"]
    assert (seal["task"], seal["interval_hours"]) == ("Inspect every 5 days", pytest.approx(120))


def test_a_missing_cost_is_named_and_never_guessed(plan):
    result = plan(lived([40, 90]), WEARS)
    (seal,) = result["parts"]
    assert (seal["failure_cost"], seal["yearly_cost"], seal["interval_hours"]) == (None, None, None)
    assert (seal["action"], seal["missing"]) == ("set-costs", ["failure_cost", "replacement_cost"])
    assert (result["total"]["yearly_cost"], result["total"]["unpriced"]) == (None, 1)
    assert result["notes"][0].endswith("pump seal: set failure_cost.")


def test_a_swap_is_not_taken_to_need_no_stop(plan):
    log, config = lived([40, 90], downtime_hours=6), WEARS + "part_cost = 100\ndowntime_rate = 50\n"
    (seal,) = plan(log, config)["parts"]
    assert (seal["failure_cost"], seal["replacement_cost"], seal["missing"]) == (400, None, ["replacement_downtime"])
    for hours, cost in ((1, 150), (0, 100)):
        (seal,) = plan(log, config + f'replacement_downtime = "{hours}h"')["parts"]
        assert (seal["replacement_cost"], seal["missing"], seal["action"]) == (cost, [], "replace-at-age")


def test_costs_come_from_the_log_and_say_what_they_leave_out(plan):
    log = [event(0, cost=100), event(40, cost=300), event(60), event(90, kind="replacement", cost=50)]
    (seal,) = plan(log)["parts"]
    assert (seal["failure_cost"], seal["replacement_cost"]) == (200, 50)
    assert seal["missing"] == ["downtime_rate", "failure_downtime"]
    (seal,) = plan(log, '[defaults]\ndowntime_rate = 10\nfailure_downtime = "3h"')["parts"]
    assert (seal["failure_cost"], seal["missing"]) == (230, [])


def test_labour_hours_and_the_spare_stand_in_for_a_booked_cost(plan):
    (seal,) = plan(lived([40, 90], labour_hours=3), "[defaults]\nlabour_rate = 20\npart_cost = 7")["parts"]
    assert seal["failure_cost"] == 67


def test_half_a_makers_life_is_named(plan):
    assert "weibull_scale" in plan(lived([40]), "[defaults]\nweibull_shape = 2")["parts"][0]["missing"]


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ("[plan]\ncost_limits = [9, 1]", "lower limit"),
        ("[plan]\nservice_level = 95", "service_level"),
        ('[defaults]\ncycle_time = "0h"', "cycle_time"),
        ("[defaults]\navailability_target = 93", "availability_target"),
        ("[defaults]\nsafety = 4", "safety"),
    ],
)
def test_wrong_settings(report, config, words):
    outcome = report("plan", lived([40]), config)
    assert outcome.status == 2
    assert words in outcome.err
