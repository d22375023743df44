import time
from datetime import UTC, datetime, timedelta
from threading import Event

import icalendar
import pytest
from playwright.sync_api import expect

from benchmarks.rig.programs import PATIENCE_SECONDS
from tests.support.browser import PHONE
from tests.support.web import failures, sound
from wearwatch.alerts.lifecycle.review import Reviewer
from wearwatch.scheduler import rescheduling
from wearwatch.scheduler.full_refits import FullRefits
from wearwatch.scheduler.refit import refit_all, replan
from wearwatch.scheduler.timetable import Timetable
from wearwatch.store.schedules import read_schedule, schedule_stamp

CONFIG = """
[plan]
crew_hours = 16
[defaults]
stale_after = "10y"
[defaults.components.Belt]
weibull_shape = 3
weibull_scale = "200d"
failure_cost = 5000
replacement_cost = 500
replacement_labour_hours = 8
[assets.pump-1]
overhaul_every = "300d"
overhaul_labour_hours = 10
"""
TODAY = datetime.now(UTC).date()


@pytest.fixture
def plant(site):
    """Twelve pumps, whose belts fall due week by week from a week ago."""
    site.configure(CONFIG)
    belts = [failures(f"pump-{n}", [7 * n], "Belt", kind="replacement") for n in range(1, 13)]
    site.post(
        "/api/v1/events",
        json=[*(one for [one] in belts), *sound("pump-1"), *failures("pump-1", [200], None, kind="overhaul")],
    )
    refit = refit_all(site.db, site.config, time.time())
    rescheduling.reschedule(site.db, site.config, refit, replan(site.db, site.config, refit))
    return site


def job_of(site, asset):
    return next(job for job in read_schedule(site.db).schedule.jobs if job.asset == asset and job.component)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("size", [PHONE, {"width": 1280, "height": 800}])
def test_a_planner_finds_next_months_work_pins_a_job_and_takes_the_calendar(plant, tab, size):
    month = (TODAY.replace(day=1) + timedelta(32)).replace(day=1)
    jobs = [job for job in read_schedule(plant.db).schedule.jobs if job.at.date().replace(day=1) == month]
    tab.set_viewport_size(size)
    tab.goto(f"{plant.url}/plan")
    tab.get_by_role("link", name=f"{month:%B %Y}").click()
    listed = tab.get_by_label("Jobs", exact=True)
    expect(listed).to_contain_text(f"{len(jobs)} jobs, {8 * len(jobs)} h, costing {500 * len(jobs):,}")
    row = listed.locator("tbody tr").first
    row.get_by_text("Pin", exact=True).click()
    row.get_by_label("Day").fill(str(month.replace(day=27)))
    assert tab.evaluate("document.documentElement.scrollWidth") <= size["width"]
    row.get_by_role("button", name="Pin to this day").click()
    expect(listed.locator("tbody tr", has_text="Pinned")).to_contain_text(f"27 {month:%b %Y}")
    with tab.expect_download() as download:
        tab.get_by_role("link", name="Calendar").click()
    entries = icalendar.Calendar.from_ical(download.value.path().read_bytes()).events
    assert [entry.start for entry in entries if entry["uid"].startswith(jobs[0].id)] == [month.replace(day=27)]


def test_a_pin_past_the_crews_hours_or_in_the_past_is_refused(plant):
    day = str(TODAY + timedelta(14))
    for asset in ("pump-2", "pump-3"):
        assert "Done. Pinned" in plant.submit("/pin", job=job_of(plant, asset).id, day=day).text
    third = job_of(plant, "pump-4").id
    assert "would take 24 h" in plant.submit("/pin", 400, job=third, day=day).text
    assert "has passed" in plant.submit("/pin", 400, job=third, day="2020-01-01").text
    assert "is not a date" in plant.submit("/pin", 400, job=third, day="soon").text
    plant.submit("/pin", job=job_of(plant, "pump-2").id, unpin="1")
    assert "Done. Pinned" in plant.submit("/pin", job=third, day=day).text


def test_a_search_puts_the_exact_name_first_keeps_its_overhaul_and_finds_labels(plant):
    rows = [row for row in plant.page("/plan", q="pump-1").rows if row.startswith("pump-")]
    # The others follow by date, which depends on the hours that this week has left.
    others = sorted(("pump-10", "pump-11", "pump-12"), key=lambda asset: job_of(plant, asset).at)
    assert [row.split()[0] for row in rows[:5]] == ["pump-1", "pump-1", *others]
    assert plant.page("/plan", q="pump-1 · Seal").row("Overhaul It is overhauled every 300 days")
    assert {row.split()[0] for row in plant.page("/plan", q="overdue").rows if row.startswith("pump-")} == {
        "pump-11",
        "pump-12",
    }


def test_all_spares_can_be_seen(plant):
    spares = plant.page(plant.page("/plan").links["See all spares"])
    assert sum(row.startswith("Belt on") for row in spares.rows) == 12


def test_an_alert_names_its_week_and_the_metrics_count_the_work(plant):
    [alert] = [one for one in Reviewer(plant.db).review(plant.config, time.time()) if one.asset == "pump-12"]
    day = job_of(plant, "pump-12").at.date()
    monday = day - timedelta(day.weekday())
    assert f"scheduled for the week of {monday.day} {monday:%B %Y}." in alert.summary
    metrics = plant.get("/metrics").text
    assert 'wearwatch_schedule_jobs{status="scheduled"} 13.0' in metrics
    assert 'wearwatch_expected_failures{estimate="high"}' in metrics


def test_refits_and_alerts_do_not_wait_for_the_solver_and_a_pin_wakes_it(plant, monkeypatch):
    stop, solving, solved, reschedule = Event(), Event(), Event(), rescheduling.reschedule
    monkeypatch.setattr(rescheduling, "reschedule", lambda *given: (solving.set(), solved.wait(), reschedule(*given)))
    published, stamp = [], schedule_stamp(plant.db)
    try:
        with Timetable() as timetable:
            refits = FullRefits(plant.db, timetable, published.append, rescheduling.Rescheduler(stop).offer)
            refits.step(plant.config)
            assert solving.wait(PATIENCE_SECONDS)
            timetable.refit_wanted.set()
            refits.step(plant.config)
        assert (len(published), schedule_stamp(plant.db)) == (2, stamp)
        assert Reviewer(plant.db).review(plant.config, time.time())
        solved.set()
        wait_for(lambda: schedule_stamp(plant.db) > stamp)
        plant.submit("/pin", job=job_of(plant, "pump-2").id, day=str(TODAY + timedelta(9)))
        wait_for(lambda: job_of(plant, "pump-2").pinned)
    finally:
        solved.set()
        stop.set()
