import csv

import numpy as np
import pytest

from tests.support.planning import EXAMPLES, event, lived

COSTS = "[defaults]\nreplacement_cost = 1000\nfailure_cost = 3000\n"


@pytest.fixture
def life(report):
    return lambda events, config="", *arguments: report("life", events, config, "--json", *arguments).json["parts"][0]


def belt_log(shift=0, **ending):
    """The belt's lives, one after the other. Those that ended in a break end as `ending` says."""
    rows, days = [event(0, component="", kind="start")], 0
    with (EXAMPLES / "belt" / "lives.csv").open() as stream:
        for row in csv.DictReader(stream):
            days += float(row["time"])
            factors = {f"factors.{name}": float(row[name]) + shift for name in ("RCOMP", "DUST", "PRODT")}
            rows.append(event(days, **factors, **({"mode": "loss of grip"} if row["event"] == "1" else ending)))
    return rows


def dusty_log(count=80):
    """Dust halves the life. The last reading says that it is dusty now."""
    random, days, rows = np.random.default_rng(2), 0, [event(0, component="", kind="start")]
    for dusty in random.random(count) < 0.5:
        days += (20 if dusty else 40) * random.weibull(3)
        rows.append(event(days, **{"factors.air": "dusty" if dusty else "clean", "factors.noise": random.random()}))
    return [*rows, event(days + 1, component="", kind="meter", **{"factors.air": "Dusty"})]


@pytest.mark.parametrize("shift", [0, 20_000])
def test_the_belt_from_its_log(life, shift):
    belt = life(belt_log(shift, kind="replacement"))
    assert (belt["failures"], belt["suspensions"]) == (10, 2)
    assert (belt["weibull"]["shape"], belt["weibull"]["scale_hours"] / 24) == pytest.approx((1.810451, 37.59872), 1e-5)
    effects = {name: factor["coefficient"] for name, factor in belt["conditions"]["factors"].items()}
    assert effects == pytest.approx({"RCOMP": -0.94285, "DUST": -1.03162}, rel=1e-4)
    assert list(belt["conditions"]["dropped"]) == ["PRODT"]
    assert 35 < belt["conditions"]["scale_hours"] / 24 < 55


def test_other_modes_are_suspensions(life):
    belt = life(belt_log(mode="break"))
    grip, breaks = belt["modes"]
    assert belt["weibull"]["shape"] == pytest.approx(2.12203, rel=1e-5)
    assert (grip["mode"], grip["weibull"]["shape"]) == ("loss of grip", pytest.approx(1.810451, rel=1e-5))
    assert (breaks["failures"], breaks["weibull"]) == (2, None)


def test_the_life_follows_the_present_conditions(life):
    for stated, days in (("", 20), ('conditions = { air = "clean" }', 40)):
        conditions = life(dusty_log(), COSTS + stated)["conditions"]
        assert (conditions["shape"], conditions["scale_hours"] / 24) == pytest.approx((3, days), rel=0.15)
        assert list(conditions["dropped"]) == ["noise"]


def test_the_plan_says_what_cleaning_would_bring(report):
    config = COSTS + 'what_if.cleaning = { air = "clean" }\nwhat_if.earplugs = { noise = 0 }'
    (seal,) = report("plan", dusty_log(), config, "--json").json["parts"]
    cleaning, earplugs = seal["what_if"]
    assert cleaning["interval_hours"] / seal["interval_hours"] == pytest.approx(2, rel=0.15)
    assert cleaning["yearly_saving"] == pytest.approx(seal["yearly_cost"] / 2, rel=0.15)
    assert cleaning["summary"].startswith("With cleaning, replace at 2")
    assert cleaning["summary"] in seal["reason"]
    assert earplugs["summary"] == "The log shows no gain from earplugs."


def test_unasked_it_names_the_best_conditions_seen(life):
    assert [change["name"] for change in life(dusty_log())["what_if"]] == ["air at clean"]


def test_conditions_are_not_extrapolated(life):
    log = belt_log(kind="replacement")
    at_end, beyond = (life(log, f"[defaults]\nconditions.dust = {value}")["conditions"] for value in (1, 50))
    assert at_end["scale_hours"] == beyond["scale_hours"]


def test_the_hopper_speeds_up_so_no_weibull_applies(example):
    (hopper,) = example("life", "hopper", "--json").json["parts"]
    assert (hopper["finding"], hopper["weibull"], hopper["timings"]) == ("speeding-up", None, [])
    lognormal = next(fit for fit in hopper["repair_times"] if fit["name"] == "lognormal")
    assert lognormal["parameters"] == pytest.approx({"mu": 1.07610, "sigma": 0.96326}, rel=3e-3)


def test_a_trend_that_each_overhaul_resets_is_found(life):
    random, log = np.random.default_rng(0), [event(0, component="", kind="start")]
    for cycle in range(8):
        log += [event(200 * (cycle + share)) for share in random.random(10) ** 0.35]
        log.append(event(200 * (cycle + 1), component="", kind="overhaul"))
    assert life(log)["finding"] == "speeding-up"


def test_replacements_logged_before_any_failure_do_not_lengthen_lives(life):
    random, log = np.random.default_rng(5), []
    for machine in range(40):
        log.append(event(random.uniform(0, 100), f"m{machine}", kind="replacement"))
        log += [event(days, f"m{machine}") for days in 150 + np.cumsum(30 * random.weibull(3, 20)) if 200 < days < 400]
    seal = life(log, '[defaults]\ntype = "machine"', "--asset", "m0")
    assert (seal["finding"], seal["source"]) == ("wears", "type")
    assert seal["weibull"]["shape"] == pytest.approx(3, rel=0.15)


def test_two_failures_on_one_date_are_a_life_shorter_than_a_day(life):
    seal = life(lived([5, 0, 9, 14, 3, 8]))
    assert (seal["failures"], seal["finding"]) == (6, "random")
    assert 1 < seal["weibull"]["shape"] < 1.5


def test_equal_lives_give_no_estimate_and_say_why(life):
    seal = life(lived([8, 8, 8]))
    assert (seal["weibull"], "every failure is at one age" in seal["reason"]) == (None, True)


def test_the_optimum_is_the_low_point_of_the_cost_curve(life):
    hours = 'replacement_downtime = "1h"\nfailure_downtime = "5h"'
    seal = life(lived(30 * np.random.default_rng(1).weibull(3, 40)), COSTS + hours)
    by_age, in_blocks, _ = seal["timings"]
    assert by_age["rate"] <= min(seal["cost_curve"]["values"]) <= by_age["rate"] * 1.001
    assert in_blocks["rate"] > by_age["rate"]
    assert len(seal["probability_plot"]["hours"]) == 40
    low, high = seal["weibull"]["shape_interval"]
    assert low < 3 < high


def test_the_text_shows_one_part_in_full_and_many_in_brief(report):
    assert "With air at clean, replace at" in report("life", dusty_log(), COSTS).out
    log = [one for name in "abcd" for one in lived([9, 30, 14, 22], name)]
    assert "4 of 4 parts" in report("life", log).out
    assert report("life", log, "", "--full").out.count("Rank regression") == 4
    assert 'Did you mean "seal"' in report("life", log, "", "--component", "seel").err


def test_the_cost_curve_reaches_the_age_of_the_part_in_place(life):
    config = COSTS + 'weibull_shape = 3\nweibull_scale = "30d"'
    curve = life([event(0, kind="replacement"), event(200, component="", kind="meter")], config)["cost_curve"]
    assert curve["hours"][-1] >= 200 * 24
