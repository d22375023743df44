import numpy as np
import pytest
from scipy import stats

from tests.support.planning import day, days_of, event, lived
from wearwatch.engine.policy.replacement import age_cost_rate, age_replacement

WEEKS_A_YEAR = 365.25 / 7
COSTS = "[defaults]\nreplacement_cost = 1000\nfailure_cost = 3000\n"
MAKER = COSTS + 'weibull_shape = 2.7533\nweibull_scale = "30.2882d"\n'
NEW_SEAL = [event(0, component="", kind="start"), event(100, kind="replacement")]


def weibull_lives(shape, count, seed=1):
    return 30 * np.random.default_rng(seed).weibull(shape, count)


@pytest.fixture
def plan(report):
    return lambda events, config="", *arguments: report("plan", events, config, "--json", *arguments).json


@pytest.fixture
def row(plan):
    return lambda *arguments: plan(*arguments)["parts"][0]


def test_the_plating_plant(example):
    result = example("plan", "plating", "--json").json
    rows = {row["component"]: row for row in result["parts"]}
    weeks = {name: row["interval_hours"] / 168 for name, row in rows.items()}
    assert weeks == pytest.approx(
        {"cooling fan": 19.4702, "pump seal": 19.9513, "heater": 14.452, "Carrier Body": 1}, rel=1e-4
    )
    carrier = rows["Carrier Body"]
    assert (carrier["action"], carrier["yearly_cost_today"]) == ("inspect", pytest.approx(365.918 * WEEKS_A_YEAR, 1e-5))
    budget = {total["machine_class"]: total["yearly_cost"] for total in result["classes"]}
    assert budget.pop("C") is None
    assert budget == pytest.approx({"A": (184.245 + 83.7814) * WEEKS_A_YEAR, "B": 73.0331 * WEEKS_A_YEAR}, rel=1e-5)
    assert (result["total"]["yearly_cost"], result["total"]["unpriced"]) == (pytest.approx(sum(budget.values())), 1)


def test_a_part_that_wears_gets_an_age_a_date_and_a_saving(row):
    lives = weibull_lives(3, 60)
    seal = row(lived(lives), COSTS)
    best = age_replacement(seal["shape"], seal["scale_hours"], 1000, 3000)
    assert (seal["policy"], seal["action"], seal["life_source"]) == ("preventive", "replace-at-age", "own")
    assert seal["interval_hours"] / 24 == pytest.approx(19, rel=0.1)
    assert days_of(seal["next_at"]) == pytest.approx(lives.sum() + best.age / 24, abs=1e-3)
    assert seal["yearly_saving"] == pytest.approx((best.run_to_failure_rate - best.cost_rate) * 8766)
    assert not seal["due"]


@pytest.mark.parametrize("shape", [0.6, 1])
def test_a_part_that_does_not_wear_runs_to_failure(row, shape):
    seal = row(lived(weibull_lives(shape, 60)), COSTS)
    assert (seal["policy"], seal["interval_hours"], seal["yearly_saving"]) == ("run-to-failure", None, 0)
    assert seal["yearly_cost"] == pytest.approx(3000 * seal["failures_per_year"])


def test_random_failures_seldom_get_an_age(plan):
    log = [one for n in range(200) for one in lived(weibull_lives(1, 25, n) + 0.01, f"p{n}")]
    parts = plan(log, COSTS, "--as-of", day(200))["parts"]
    assert sum(row["action"] == "replace-at-age" for row in parts) <= stats.binom.ppf(0.95, 200, 0.05)
    assert sum(row["action"] == "find-cause" for row in parts) <= 2


def test_a_saving_too_small_is_not_worth_a_schedule(row):
    config = (
        '[defaults]\nreplacement_cost = 5000\nfailure_cost = 15000\nweibull_shape = 1.38142\nweibull_scale = "89d"\n'
    )
    seal = row(NEW_SEAL, config)
    assert (seal["policy"], seal["interval_hours"]) == ("run-to-failure", None)
    assert "saves only 1.1%" in seal["reason"]
    assert row(NEW_SEAL, config + "[plan]\nmin_saving = 0.01")["action"] == "replace-at-age"


def test_failures_that_speed_up_get_no_age_even_from_the_maker(row):
    seal = row(lived(np.linspace(60, 5, 25)), MAKER)
    assert (seal["action"], seal["interval_hours"], seal["shape"]) == ("find-cause", None, None)
    assert "speeding up" in seal["reason"]


def test_a_part_is_due_at_its_age_and_a_new_one_is_not(row):
    assert not row(NEW_SEAL, MAKER, "--as-of", day(119))["due"]
    old = row(NEW_SEAL, MAKER, "--as-of", day(120))
    assert (old["due"], old["age_hours"], days_of(old["next_at"])) == (True, 480, pytest.approx(119.4702, abs=1e-3))
    assert "It is due" in old["reason"]
    for renewal in (event(121), event(121, kind="replacement"), event(121, component="", kind="overhaul")):
        new = row([*NEW_SEAL, renewal], MAKER, "--as-of", day(122))
        assert (new["due"], days_of(new["renewed_at"])) == (False, 121)
    assert row([*NEW_SEAL, event(121, renewed="false")], MAKER, "--as-of", day(122))["due"]


def test_a_part_of_unknown_age_has_no_date(row):
    seal = row([event(0, component="", kind="meter")], MAKER + "[assets.pump.components.seal]", "--as-of", day(5))
    assert (seal["action"], seal["next_at"], seal["due"]) == ("replace-at-age", None, False)
    assert "record its last replacement" in seal["reason"]


def test_ages_are_running_hours_and_dates_follow_the_use(row):
    seal = row(NEW_SEAL, MAKER + "hours_per_week = 84")
    assert days_of(seal["next_at"]) == pytest.approx(100 + 2 * 19.4702, abs=1e-3)
    assert (seal["task"], seal["yearly_cost"]) == (
        "Replace at 467 running h",
        pytest.approx(83.7814 * 365.25 / 2, 1e-5),
    )


def test_a_failure_does_not_restart_a_block(row):
    seal = row([*NEW_SEAL, event(110)], MAKER + 'replace_by = "block"')
    assert (seal["action"], days_of(seal["next_at"])) == ("replace-in-block", pytest.approx(118.34, abs=0.01))
    assert seal["yearly_cost"] == pytest.approx(91.526 * 365.25, rel=1e-4)


def test_durations_enter_the_age(row):
    config = (
        '[defaults]\nreplacement_cost = 1\nfailure_cost = 3\nweibull_shape = 2.1\nweibull_scale = "27.6d"\n'
        'replacement_downtime = "0.5d"\nfailure_downtime = "2d"'
    )
    assert row(NEW_SEAL, config)["interval_hours"] / 24 == pytest.approx(19.9126, rel=1e-5)


def test_the_saving_is_against_todays_interval(row):
    seal = row(NEW_SEAL, MAKER + 'replace_every = "7d"')
    today = age_cost_rate(7, 2.7533, 30.2882, 1000, 3000)
    assert seal["yearly_saving"] == pytest.approx((today - 83.7814) * 365.25, rel=1e-5)


def test_a_schedule_that_hides_the_wear_is_kept(row):
    log = [event(20 * n, kind="replacement") for n in range(30)] + [event(119), event(358)]
    seal = row(log, COSTS + 'replace_every = "20d"')
    assert (seal["action"], seal["interval_hours"], seal["yearly_saving"]) == ("replace-at-age", 480, 0)


def test_a_schedule_is_dropped_where_failures_are_clearly_random(row):
    seal = row(lived(weibull_lives(1, 200)), COSTS + 'replace_every = "60d"')
    assert (seal["interval_hours"], "does not pay" in seal["reason"]) == (None, True)


def test_a_type_pools_its_lives(plan):
    log = [one for n in range(12) for one in lived(weibull_lives(4, 2, n), f"p{n}")]
    log = [one for one in log if days_of(one["time"]) < 55]
    alone, pooled = (plan(log, COSTS + extra)["parts"] for extra in ("", 'type = "pump"'))
    assert {row["life_source"] for row in alone} == {None}
    assert {(row["life_source"], row["action"]) for row in pooled} == {("type", "replace-at-age")}


def test_the_types_survivors_count_though_the_log_never_names_their_part(plan):
    lives = weibull_lives(4, 60)
    log = [one for n, life in enumerate(lives) for one in lived([life] if life < 24 else [], f"p{n}")]
    config = COSTS + 'type = "pump"\nstale_after = "1y"\n'
    found, listed = (plan(log, config + more, "--as-of", day(24)) for more in ("", "[types.pump.components.seal]"))
    fits = {(round(r["shape"], 6), round(r["scale_hours"], 3)) for r in found["parts"] + listed["parts"] if r["shape"]}
    assert len(fits) == 1
    assert fits.pop()[1] / 24 == pytest.approx(30, rel=0.15)
    assert any('[types."pump".components."seal"]' in note for note in found["notes"])
    assert [spare["assets"] for spare in listed["spares"]] == [60]


def test_a_batch_equals_its_members_and_the_unit_of_time_changes_no_decision(plan, row):
    shapes = {"a": 0.7, "b": 1.1, "c": 2.5, "d": 5}
    lives = {name: weibull_lives(shape, 30) + 0.01 for name, shape in shapes.items()}
    lives = {name: values * 900 / values.sum() for name, values in lives.items()}
    batch = plan([one for name in shapes for one in lived(lives[name], name)], COSTS)["parts"]
    for together in batch:
        for unit in (1, 9):
            alone = row(lived(lives[together["asset"]] * unit), COSTS)
            assert (alone["action"], alone["shape"]) == (together["action"], pytest.approx(together["shape"], 1e-3))
            assert (alone["interval_hours"] or 0) / unit == pytest.approx(together["interval_hours"] or 0, 1e-3)


@pytest.mark.parametrize(("every", "grouped"), [(117, True), (123, True), (128, False)])
def test_work_near_an_overhaul_is_grouped_into_it(plan, every, grouped):
    result = plan(NEW_SEAL, MAKER + f'overhaul_every = "{every}d"')
    (seal,), (overhaul,) = result["parts"], result["overhauls"]
    assert (days_of(overhaul["at"]), overhaul["basis"]) == (every, "schedule")
    assert (seal["with_overhaul"], seal["next_at"] == overhaul["at"]) == (grouped, grouped)
    assert overhaul["components"] == ["seal"] * grouped


def test_a_due_asset_is_overhauled_now(example):
    result = example("plan", "crane", "--json").json
    assert [(o["asset"], o["at"], o["basis"]) for o in result["overhauls"]] == [
        ("crane-1", result["as_of"], "forecast")
    ]


def test_the_rate_before_an_overhaul_is_not_planned_for(row):
    log = [*lived([40] * 8 + [1] * 60, renewed="false"), event(381, component="", kind="overhaul")]
    seal = row([*log, *(event(days, renewed="false") for days in (420, 470, 500))])
    assert seal["failures_per_year"] < 20
    assert "is expected to fail" in seal["reason"]


def test_a_part_below_its_threshold_never_runs_to_failure(row):
    config = '[plan]\ncost_limits = [50, 90]\n[defaults]\nfailure_cost = 5\nmtbf_threshold = "60d"'
    seal = row(lived([9, 14, 2, 20, 11] * 8, renewed="false"), config)
    assert (seal["policy"], seal["task"]) == ("design-out", "Find the root cause")


def test_retired_and_long_silent_assets_are_left_out(plan):
    log = [*lived([10] * 100), *lived([5] * 30, "lost"), *lived([50], "sold"), event(60, "sold", "", "retire")]
    result = plan(log)
    assert [row["asset"] for row in result["parts"]] == ["pump"]
    assert "lost. Set retired" in result["notes"][-1]


def test_spares_of_a_type_are_shared(plan):
    log = [one for name in "abc" for one in [event(0, name, "", "start"), event(100, name, kind="replacement")]]
    config = MAKER + 'type = "pump"\npart_cost = 10\n[plan]\nhorizon = "100d"\nservice_level = '
    (low,), (high,) = (plan(log, config + level)["spares"] for level in ("0.5", "0.99"))
    assert (low["used_on"], low["assets"], low["expected"]) == ("pump", 3, pytest.approx(3 * 5.1, rel=0.02))
    assert 15 == low["stock"] < high["stock"] == pytest.approx(high["stock_cost"] / 10)


def test_patched_systems_get_no_lives_and_no_spares(plan):
    lives = weibull_lives(0.5, 80) + 0.01
    said, unsaid = plan(lived(lives, renewed="false")), plan(lived(lives))
    assert (said["parts"][0]["shape"], said["spares"], unsaid["spares"]) == (None, [], [])
    assert "no new part" in said["parts"][0]["reason"]
    assert "renewed" in unsaid["notes"][-1]
    assert not plan(lived(lives), "[defaults]\npart_cost = 5")["spares"]
    assert plan(lived(lives), "[assets.pump.components.seal]\npart_cost = 5")["spares"]


def test_the_price_of_a_spare_alone_is_no_reason_to_run_to_failure(row):
    seal = row(lived(weibull_lives(3, 30)), "[defaults]\npart_cost = 100")
    assert (seal["action"], seal["policy"]) == ("set-costs", None)
    assert "set downtime_rate and failure_downtime" in seal["reason"]


@pytest.mark.parametrize("cost", [{}, {"cost": 110}])
def test_a_schedule_is_not_dropped_while_lost_production_has_no_price(row, cost):
    log, config = lived(weibull_lives(3, 30), **cost), '[defaults]\npart_cost = 100\nreplace_every = "20d"\n'
    assert row(log, config)["interval_hours"] == 20 * 24
    assert row(log, config + "failure_cost = 110")["interval_hours"] is None


def test_an_old_export_is_planned_without_the_assets_that_left_before_its_end(plan):
    log = lived([4 - n / 100 for n in range(350)], "last") + lived([2] * 50, "gone")
    result = plan(log, '[defaults]\nmtbf_threshold = "5d"', "--as-of", day(4000))
    assert [(row["asset"], row["stale"]) for row in result["parts"]] == [("last", True)]
    assert [overhaul["asset"] for overhaul in result["overhauls"]] == ["last"]
    assert "without an event: gone." in result["notes"][-1]


def test_failures_without_a_component_come_last_and_are_named_as_a_gap(plan):
    result = plan(lived([10] * 10) + [event(days, component="") for days in range(1, 91, 3)])
    assert [row["component"] for row in result["parts"]] == ["seal", None]
    assert any(note.startswith("75% of the failures name no component") for note in result["notes"])


def test_like_assets_without_a_type_are_told_to_share_one(plan):
    log = [one for asset in "abc" for one in lived([20, 30, 25], asset)]
    assert any("Give like assets one type" in note for note in plan(log)["notes"])
    assert not any("one type" in note for note in plan(log, '[defaults]\ntype = "pump"')["notes"])


BELT = COSTS + 'weibull_shape = 2.1\nweibull_scale = "35d"\ncondition_effects = { RCOMP = -0.94285, DUST = -1.03162 }\n'


def test_the_makers_weibull_is_adjusted_to_the_conditions(row):
    log = [*NEW_SEAL, event(100, component="", kind="meter", **{"factors.dust": -1 / 3})]
    belt = row(log, BELT + f"conditions.RCOMP = {-1 / 6}\nwhat_if.cleaning.DUST = 1")
    assert (belt["life_source"], belt["scale_hours"] / 24) == ("maker", pytest.approx(27.57, abs=0.005))
    assert belt["interval_hours"] / 24 == pytest.approx(19.6466 * 27.57 / 27.6, rel=1e-3)
    longer = belt["what_if"][0]["interval_hours"] / belt["interval_hours"]
    assert longer == pytest.approx(np.exp(1.03162 * 4 / 3 / 2.1))


def test_a_stated_effect_may_be_that_of_a_label(row):
    config = MAKER + 'condition_effects = { "air=dusty" = 2.7533 }\nconditions.air = '
    dusty, clean = (row(NEW_SEAL, config + air)["scale_hours"] / 24 for air in ('"Dusty"', '"clean"'))
    assert (dusty, clean) == pytest.approx((30.2882 / np.e, 30.2882))


def test_conditions_far_from_the_makers_zero_give_no_life(row):
    belt = row(NEW_SEAL, BELT + "conditions.DUST = 20000")
    assert (belt["scale_hours"], belt["interval_hours"]) == (None, None)
    assert "condition_effects" in belt["missing"]


@pytest.mark.parametrize(
    "log", [lived([]), [event(0)], [event(0), event(0)], lived([8, 8, 8]), [event(0, component="", kind="retire")]]
)
@pytest.mark.parametrize("command", ["plan", "life", "kpi", "criticality"])
def test_thin_logs_give_a_report(report, command, log):
    outcome = report(command, log, COSTS)
    assert outcome.status == 0
    assert outcome.out
    assert "nan" not in outcome.out.lower().split()


def test_the_excavators(cli, field_data):
    log, config = field_data / "logs" / "excavators.csv", field_data / "logs" / "excavators.toml"
    result = cli("plan", log, "--config", config, "--json").json
    rows = {(row["asset"], row["component"]): row for row in result["parts"]}
    assert {asset for asset, _ in rows} == {"C", "D", "E"}
    assert (rows["D", "Hydraulic Cylinders"]["policy"], rows["D", "Hydraulic Cylinders"]["main_mode"]) == (
        "condition-based",
        "Leak",
    )
    assert not any(row["interval_hours"] for row in rows.values())
    assert any("set downtime_rate" in note for note in result["notes"])
