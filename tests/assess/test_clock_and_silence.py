import pytest

from tests.support.assessing import failing, mark, wearing
from tests.support.planning import days_of

THRESHOLD = '[defaults]\nmtbf_threshold = "3d"\n'
STEADY = mark(0, "start") + failing(range(5, 101, 10))
WORN = mark(0, "start") + failing(wearing(60, 100))


def readings(*pairs):
    return [row for days, hours in pairs for row in mark(days, "meter", meter_hours=hours)]


def test_hours_per_week_makes_a_running_clock(analysis):
    found = analysis(STEADY, "[defaults]\nhours_per_week = 42\n", as_of=100, method="mle")
    assert (found.asset()["clock"], found.part()["mtbf_hours"]) == ("running", pytest.approx(60))


def test_readings_from_the_start_make_a_running_clock(analysis):
    found = analysis(STEADY + readings((0, 5000), (50, 5400), (100, 5800)), method="mle")
    assert (found.asset()["clock"], found.part()["mtbf_hours"]) == ("running", pytest.approx(80))


def test_readings_from_mid_cycle_count_only_when_asked_for(analysis):
    events = STEADY + readings((50, 5400), (100, 5800))
    assert analysis(events).asset()["clock"] == "calendar"
    assert analysis(events, '[defaults]\nclock = "running"\n', method="mle").part()["mtbf_hours"] == pytest.approx(80)


@pytest.mark.parametrize("odd", [0, 99999])
def test_a_misread_meter_does_not_move_the_clock(analysis, odd):
    events = STEADY + readings((0, 5000), (25, 5200), (50, odd), (75, 5600), (100, 5800))
    assert analysis(events, method="mle").part()["age_hours"] == pytest.approx(800)


def test_a_running_clock_with_nothing_to_count_gives_no_estimate(analysis):
    seal = analysis(WORN, THRESHOLD + 'clock = "running"\n').part()
    assert (seal["state"], seal["mtbf_hours"]) == ("unknown", None)
    assert "hours_per_week" in seal["reason"]


def test_dates_follow_the_use(analysis):
    half = analysis(WORN, '[defaults]\nmtbf_threshold = "4h"\nhours_per_week = 84\n', method="mle").part()
    full = analysis(WORN, '[defaults]\nmtbf_threshold = "8h"\n', method="mle").part()
    assert days_of(half["due_at"]) == pytest.approx(days_of(full["due_at"]))
    assert days_of(full["due_at"]) > 100


@pytest.mark.parametrize("method", ["bayes", "mle", "least-squares"])
def test_a_silent_feed_does_not_heal_a_machine(analysis, method):
    found = analysis(WORN, THRESHOLD, as_of=400, method=method)
    pump = found.asset()
    assert (pump["state"], pump["stale"], pump["clear"], days_of(pump["observed_until"])) == ("due", True, False, 100)
    assert "retired, overhauled or cut off" in pump["reason"]


def test_a_silent_healthy_asset_is_unknown(analysis):
    assert analysis(STEADY, THRESHOLD, as_of=110).asset()["state"] == "ok"
    assert analysis(STEADY, THRESHOLD, as_of=900).asset()["state"] == "unknown"


def test_readings_show_that_a_calm_is_real(analysis):
    heartbeat = readings(*((n, 24 * n) for n in range(0, 401, 5)))
    pump = analysis(WORN + heartbeat, THRESHOLD).asset()
    assert (pump["state"], pump["stale"], pump["clear"]) == ("ok", False, True)


def test_a_silence_too_short_to_be_stale_clears_no_alert(analysis):
    events = mark(0, "start") + failing(range(1, 30)) + failing(range(60, 200))
    pump = analysis(events, '[defaults]\nmtbf_threshold = "28h"\n', as_of=229).asset()
    assert (pump["state"], pump["stale"], pump["clear"]) == ("ok", False, False)


def test_a_far_looser_threshold_clears_in_spite_of_a_silence(analysis):
    pump = analysis(mark(0, "start") + failing(range(1, 100)), '[defaults]\nmtbf_threshold = "1h"\n', as_of=105).asset()
    assert (pump["stale"], pump["clear"]) == (False, True)


def test_stale_after_ends_the_record(analysis):
    pump = analysis(STEADY, THRESHOLD + 'stale_after = "7d"\n', as_of=110).asset()
    assert (pump["stale"], days_of(pump["observed_until"])) == (True, 102)
