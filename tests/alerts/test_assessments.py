import time

from tests.support.alerting import NOON, assessment, part
from wearwatch.store import assessments, trends
from wearwatch.support.times import DAY, HOUR


def state(desk):
    return assessments.read_asset(desk.db, " CRANE-1").asset.state


def test_what_is_stored_reads_back_whole_and_by_urgency(desk):
    parts = part("due", "z"), part("ok", "z", None, critical=False), part("plan", "a"), part("ok", "m")
    assert assessments.read_latest(desk.db) is None
    assessments.save(desk.db, assessment(NOON, *parts[2:], *parts[:2]), 1)
    assert assessments.read_latest(desk.db) == assessment(NOON, *parts)


def test_an_older_assessment_never_overwrites_a_newer(desk):
    assessments.save(desk.db, assessment(NOON, part("due")), 5, only={"crane-1"})
    assessments.save(desk.db, assessment(NOON + 1, part("ok")), 4)
    assessments.save(desk.db, assessment(NOON - 1, part("ok")), 5)
    assessments.save(desk.db, assessment(NOON), 4)
    assert state(desk) == "due"
    assessments.save(desk.db, assessment(NOON + 1, part("plan")), 5)
    assert state(desk) == "plan"


def test_an_assessment_from_a_clock_that_was_ahead_is_overwritten(desk):
    assessments.save(desk.db, assessment(time.time() + DAY, part("ok")), 5)
    assessments.save(desk.db, assessment(time.time(), part("due")), 5)
    assert state(desk) == "due"


def test_only_the_assets_that_a_refit_covered_are_forgotten(desk):
    assessments.save(desk.db, assessment(NOON, part("ok", "a"), part("ok", "b"), part("ok", "c")), 1)
    assessments.save(desk.db, assessment(NOON), 2, only={"a"})
    assert [one.asset.asset for one in assessments.read_all(desk.db)] == ["b", "c"]
    assessments.save(desk.db, assessment(NOON, part("ok", "c")), 3)
    assert [one.asset.asset for one in assessments.read_all(desk.db)] == ["c"]


def test_pages_search_and_filter(desk):
    pumps = assessment(NOON, *(part("ok", f"Pump {n}", "Seal") for n in range(7)), area="Pump house")
    assessments.save(desk.db, pumps, 1, only=())
    assessments.save(desk.db, assessment(NOON, part("due", "100%_crane"), stale=True), 1, only=())

    def names(**filters):
        page = assessments.read_page(desk.db, **filters)
        return [one.asset.asset for one in page.rows], page.total

    assert names(limit=2) == (["100%_crane", "Pump 0"], 8)
    assert names(area="Pump house", offset=6) == (["Pump 6"], 7)
    assert names(search="SEAL pump 3") == (["Pump 3"], 1)
    assert names(search="%") == names(states=["due"]) == names(stale=True) == (["100%_crane"], 1)
    assert names(offset=10**30) == ([], 8)


def test_history_thins_with_age_and_keeps_each_change_of_state(desk):
    changed_at = NOON + 10 * DAY + 6 * HOUR
    for now in range(int(NOON), int(NOON + 200 * DAY) + 1, int(6 * HOUR)):
        assessments.save(desk.db, assessment(now, part("ok" if now < changed_at else "watch")), 1)
    assessments.save(desk.db, assessment(now + 60, part("watch")), 1)
    trends.thin(desk.db, now)
    points = trends.read_trend(desk.db, "crane-1", "o-ring")
    days_ago = [(now - point.time) / DAY for point in points]
    assert sum(ago <= 2 for ago in days_ago) == 9
    assert sum(2 < ago <= 92 for ago in days_ago) == 90
    assert sum(ago > 92 for ago in days_ago) == 18
    assert next(point.time for point in points if point.state == "watch") == changed_at
