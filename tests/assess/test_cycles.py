import pytest

from tests.support.assessing import failing, mark, wearing
from tests.support.planning import day, days_of, event

THRESHOLD = '[defaults]\nmtbf_threshold = "3d"\n'
WORN = mark(0, "start") + failing(wearing(60, 100))


def tally(since, until, count, **fields):
    return [event(until, since=day(since), count=count, **fields)]


def test_an_overhaul_restarts_the_forecast(analysis):
    assert analysis(WORN, THRESHOLD).part()["state"] == "due"
    seal = analysis(WORN + mark(101, "overhaul"), THRESHOLD, as_of=103).part()
    assert (seal["failures"], seal["age_hours"], days_of(seal["last_overhaul"])) == (0, 48, 101)
    assert seal["state"] in ("ok", "unknown")
    assert seal["clear"]
    assert 115 < days_of(seal["due_at"]) < 190


def test_a_component_overhaul_leaves_the_others_running(analysis):
    found = analysis([*WORN, *failing([10, 20], component="belt"), event(101, kind="overhaul")])
    assert [found.part(name)["failures"] for name in ("seal", "belt", "*")] == [0, 2, 62]


def test_a_replacement_does_not_restart_the_cycle(analysis):
    assert analysis([*WORN, event(101, kind="replacement")]).part()["failures"] == 60


def test_a_failure_at_the_instant_of_an_overhaul_belongs_to_the_old_cycle(analysis):
    assert analysis(mark(100, "overhaul") + WORN, as_of=101).part()["failures"] == 0


def test_a_failure_at_the_instant_of_the_start_belongs_to_the_cycle(analysis):
    seal = analysis(failing([0, 10, 20, 30]) + mark(0, "start"), method="mle").part()
    assert seal["mtbf_hours"] == pytest.approx(30 * 24 / 4)


def test_without_a_start_the_first_failure_only_opens_the_record(analysis):
    seal = analysis(failing(range(0, 101, 10)), method="mle").part()
    assert (seal["failures"], seal["age_hours"], seal["model"]) == (11, None, "constant")
    assert seal["mtbf_hours"] == pytest.approx(240)


def test_the_register_gives_the_age_but_no_record_before_the_log(analysis):
    seal = analysis(failing(range(0, 101, 10)), "[assets.pump]\nin_service = 2010-01-01\n", method="mle").part()
    assert seal["age_hours"] == pytest.approx((3652 + 100) * 24)
    assert seal["mtbf_hours"] == pytest.approx(240)


def test_a_tally_across_an_overhaul_is_left_out_with_its_span(analysis):
    events = mark(0, "start") + mark(15, "overhaul") + tally(0, 10, 9) + tally(10, 20, 500)
    events += [row for n in range(2, 6) for row in tally(10 * n, 10 * n + 10, 2)]
    seal = analysis(events, method="mle").part()
    assert (seal["failures"], seal["mtbf_hours"]) == (8, pytest.approx(120))


def test_a_tally_across_the_as_of_is_left_out_with_its_span(analysis):
    events = mark(0, "start") + [row for n in range(5) for row in tally(10 * n, 10 * n + 10, 2)]
    seal = analysis(events, as_of=45, method="mle").part()
    assert (seal["failures"], seal["mtbf_hours"], days_of(seal["observed_until"])) == (8, pytest.approx(120), 40)


def test_a_part_that_reports_by_tallies_is_not_calm_before_its_next(analysis):
    events = mark(0, "start") + tally(0, 10, 9) + mark(10, "overhaul")
    assert days_of(analysis(events, as_of=16).part()["observed_until"]) == 10


def test_time_between_tallies_was_not_watched(analysis):
    events = mark(0, "start") + tally(5, 10, 4) + tally(10, 15, 4) + tally(50, 55, 4) + tally(55, 60, 4)
    assert analysis(events, method="mle").part()["mtbf_hours"] == pytest.approx(30)
    assert analysis(events).part()["mtbf_hours"] == pytest.approx(30, rel=0.1)


def test_tallies_of_one_span_add_up(analysis):
    events = [row for n in range(4) for mode in "ab" for row in tally(10 * n, 10 * n + 10, 2, mode=mode)]
    seal = analysis(events, method="mle").part()
    assert (seal["failures"], seal["mtbf_hours"]) == (16, pytest.approx(60))
    assert seal["weibull_reason"] == "tallies give no lives"


def test_a_retired_asset_needs_nothing(analysis):
    found = analysis(WORN + mark(101, "retire"), THRESHOLD, as_of=400)
    pump = found.asset()
    assert (pump["state"], pump["retired"], pump["stale"], pump["due_at"]) == ("ok", True, False, None)
    assert days_of(pump["observed_until"]) == 101


def test_failures_after_a_retirement_are_pointed_out(analysis):
    assert "reported since" in analysis(WORN + mark(50, "retire")).asset()["reason"]
    assert "reported since" not in analysis(WORN + mark(100, "retire")).asset()["reason"]


def test_a_tally_across_two_overhauls_leaves_no_record_between_them(report):
    events = mark(0, "start") + mark(12, "overhaul") + mark(15, "overhaul") + tally(0, 10, 9) + tally(10, 20, 500)
    assert [cycle["failures"] for cycle in report("backtest", events, "", "--json").json["cycles"]] == [9, 0, 0]


def test_a_start_brings_a_retired_asset_back_as_new(analysis):
    found = analysis(WORN + mark(101, "retire") + mark(200, "start") + failing([210]))
    assert (found.asset()["retired"], found.part()["failures"], found.part()["age_hours"]) == (False, 1, 240)


def test_a_stray_date_moves_neither_end_of_the_record(analysis):
    events = failing(range(0, 400, 2))
    clean, strayed = analysis(events), analysis(events + failing([-9000, 800]))
    assert strayed["as_of"] == clean["as_of"]
    assert strayed.part()["mtbf_hours"] == clean.part()["mtbf_hours"]


def test_a_stray_date_does_not_dilute_a_record_that_went_stale(analysis):
    events = failing(range(0, 400, 2))
    clean, strayed = (analysis(log, as_of=3000).part() for log in (events, events + failing([800])))
    assert (strayed["mtbf_hours"], strayed["observed_until"]) == (clean["mtbf_hours"], clean["observed_until"])
    assert strayed["failures"] == 201


def test_an_overhaul_after_a_long_calm_is_no_stray(analysis):
    assert days_of(analysis(WORN + mark(250, "overhaul"))["as_of"]) == 250


def test_the_weibull_counts_replacements_and_the_part_in_place_as_suspensions(analysis):
    events = [*mark(0, "start"), event(20, kind="replacement"), *failing([50]), *mark(90, "overhaul")]
    weibull = analysis([*events, event(70, renewed="false")], as_of=150).part()["weibull"]
    assert (weibull["failures"], weibull["suspensions"]) == (1, 3)
    assert weibull["shape"] == pytest.approx(2.21, abs=0.005)


def test_two_failures_on_one_date_are_an_ordinary_short_life(analysis):
    weibull = analysis(mark(0, "start") + failing([5, 5, 14, 28])).part()["weibull"]
    assert weibull["failures"] == 4
    assert 0.5 < weibull["shape"] < 2
