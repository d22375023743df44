import csv
import io
import os
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from itertools import product

import icalendar
import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from tests.support.planning import day, event
from wearwatch.cli.scheduling import quiet_solver
from wearwatch.config import parse_config
from wearwatch.errors import ConfigError
from wearwatch.planning.schedule import make_schedule
from wearwatch.planning.schedule_files import schedule_file
from wearwatch.planning.schedule_results import Work
from wearwatch.planning.work_list import Task, WorkList
from wearwatch.support.times import DAY

MONDAY = datetime(2027, 2, 1, tzinfo=UTC)
BELTS = """
[defaults]
weibull_shape = 3
weibull_scale = "200d"
failure_cost = 5000
replacement_cost = 500
replacement_labour_hours = 8
stale_after = "10y"
"""


def task(name, due=0, delay=10.0, hours=8.0, cost=1000.0, asset=None, stop=0.0, **fields):
    """A job that costs `delay` for each day late, and 1 for each day early."""
    named = {"id": name, "asset": asset or name, "component": name, "task": f"Replace {name}", "reason": "Worn."}
    at = MONDAY + timedelta(due)
    work = Work(**named, action="replace-at-age", due_at=at, labour_hours=hours, cost=cost, **fields)
    late = np.arange(200.0) - max(due, 0)
    return Task(work, np.where(late > 0, delay * late, -late), stop)


def scheduled(tasks, config="", weeks=8, **standing):
    work = WorkList(MONDAY.timestamp(), MONDAY.timestamp() + 7 * DAY * weeks - 1, tasks, [])
    return make_schedule(work, parse_config(f"[plan]\n{config}"), **standing)


def weeks_of(schedule):
    return {job.id: (job.at - MONDAY).days // 7 for job in schedule.jobs}


def belts(*ages):
    return [event(400 - age, f"belt-{n}", "belt", "replacement") for n, age in enumerate(ages)]


def test_without_limits_the_dates_are_the_plans(report):
    arguments = belts(10, 30, 31, 200), BELTS, "--as-of", day(400), "--json"
    plan, schedule = report("plan", *arguments).json, report("schedule", *arguments).json
    assert len(schedule["jobs"]) == 4
    wanted = {row["asset"]: max(row["next_at"], plan["as_of"]) for row in plan["parts"]}
    assert {job["asset"]: job["at"] for job in schedule["jobs"]} == wanted
    assert {(job["labour_hours"], job["cost"]) for job in schedule["jobs"]} == {(8, 500)}


def test_a_weeks_delay_costs_the_extra_risk_of_a_failure(report):
    [job] = report("schedule", belts(150), BELTS, "--as-of", day(400), "--json").json["jobs"]
    random = np.random.default_rng(1)
    lives = 200 * random.weibull(3, 2_000_000)
    lives, ages = lives[lives > 150], np.arange(40, 140)
    best_rate = min(
        (500 + 4500 * (1 - np.exp(-((age / 200) ** 3)))) / np.exp(-((np.arange(0.5, age) / 200) ** 3)).sum()
        for age in ages
    )
    simulated = 4500 * (lives < 157).mean() - best_rate * (np.minimum(lives, 157) - 150).mean()
    assert job["delay_cost"] == pytest.approx(simulated, rel=0.03)


def test_the_dearest_delay_goes_first_and_not_the_most_overdue():
    schedule = scheduled([task("old", -60, delay=2), task("dear", -1, delay=50)], "crew_hours = 8")
    assert weeks_of(schedule) == {"dear": 0, "old": 1}
    assert schedule.jobs[1].timing == "1 week after the week of 1 February 2027: for the crew's hours."
    assert schedule.crew_day_saving == pytest.approx(7.5 * (2 + 1 / 7))


def test_work_on_one_asset_shares_a_day():
    tasks = [task("belt", 3, asset="mill", stop=100), task("liner", 12, asset="mill", stop=100)]
    first, second = scheduled(tasks, "crew_hours = 80").jobs
    assert first.at == second.at == MONDAY + timedelta(3)


@pytest.mark.parametrize(
    ("config", "fields", "limit", "words"),
    [
        ("crew_hours = 5", {}, "crew", "It takes 8 h, and the crew has at most 5 h"),
        ("budget = 900", {}, "budget", "It costs 1,000, and 900 of the budget of 900 is left"),
        ("budget = 900", {"cost": 0.0, "missing": ("replacement_cost",)}, "budget", "set replacement_cost"),
        ("", {"needs_window": True, "area": "kiln"}, "window", "no window for kiln"),
        (
            'windows = [{ from = 2027-03-01, to = 2027-03-07, areas = ["klin"] }]',
            {"needs_window": True, "area": "kiln"},
            "window",
            "no window for kiln, only for klin",
        ),
    ],
)
def test_a_job_that_is_left_out_names_its_limit(config, fields, limit, words):
    schedule = scheduled([task("belt", **fields)], config)
    assert (schedule.jobs, schedule.deferred[0].limit) == ([], limit)
    assert words in schedule.deferred[0].reason


def test_more_money_is_priced_by_the_job_that_it_lets_in():
    schedule = scheduled([task("a", delay=20), task("b", delay=10)], "budget = 1400")
    assert (list(weeks_of(schedule)), schedule.more_budget) == (["a"], 600)
    assert schedule.more_budget_saving == pytest.approx((56 + 91) * (10 + 1 / 7), rel=0.001)


@pytest.mark.parametrize("seed", range(25))
def test_no_week_shutdown_or_budget_is_overrun(seed):
    random = np.random.default_rng(seed)
    first = MONDAY.date() + timedelta(int(random.integers(-3, 30)))
    last, (crew, extra, budget) = first + timedelta(int(random.integers(12))), random.integers(1, [30, 60, 9000])
    window = f'from = {first}\nto = {last}\nareas = ["Kiln"]\ncrew_hours = {extra}'
    tasks = [
        task(f"job-{n}", int(random.integers(-9, 40)), *random.uniform(1, [40, 20, 1500]).tolist(), f"m{n // 2}", 30,
             area=("kiln", "mill")[n // 2 % 2], needs_window=bool(random.random() < 0.3))
        for n in range(9)
    ]  # fmt: skip
    pins = {f"job-{n}": MONDAY.date() + timedelta(int(random.integers(45))) for n in range(3)}
    schedule = scheduled(tasks, f"crew_hours = {crew}\nbudget = {budget}\n[[plan.windows]]\n{window}", 6, pins=pins)
    usual, shut = Counter(), [job for job in schedule.jobs if first <= job.at.date() <= last]
    for job in schedule.jobs:
        inside = job in shut and job.area == "kiln"
        assert inside or not job.needs_window
        usual[job.at.isocalendar().week] += job.labour_hours * (not job.in_window)
        assert not job.pinned or job.at.date() == pins[job.id]
    assert max(usual.values(), default=0) <= crew
    assert sum(job.labour_hours for job in shut) <= extra
    assert sum(job.cost for job in schedule.jobs) <= budget
    assert sorted(one.id for one in (*schedule.jobs, *schedule.deferred)) == [one.work.id for one in tasks]


@pytest.mark.parametrize("seed", range(8))
def test_a_small_plant_gets_the_best_of_all_schedules(seed):
    random = np.random.default_rng(seed)
    delays, hours = random.uniform(5, 50, 5), random.integers(3, 12, 5).astype(float)
    found = weeks_of(
        scheduled([task(str(n), 0, delays[n], hours[n]) for n in range(5)], "crew_hours = 12\nbudget = 4000", 3)
    )

    def cost(weeks):
        fits = all(hours[np.equal(weeks, week)].sum() <= 12 for week in range(3)) and weeks.count(3) >= 1
        return (delays + 1 / 7) @ np.array([0, 7.5, 14.5, 21 + 91])[list(weeks)] if fits else np.inf

    assert cost([found.get(str(n), 3) for n in range(5)]) == pytest.approx(min(map(cost, product(range(4), repeat=5))))


@pytest.mark.parametrize(("delay", "first"), [(12, "a"), (60, "b")])
def test_a_job_moves_only_for_a_real_gain(delay, first):
    before = scheduled([task("a", delay=11), task("b", delay=10)], "crew_hours = 8")
    tasks = [task("a", delay=11), task("b", delay=delay)]
    assert scheduled(tasks, "crew_hours = 8").jobs[0].id == "b"
    assert scheduled(tasks, "crew_hours = 8", before=before).jobs[0].id == first


def test_a_date_that_drifts_by_a_day_is_kept():
    before = scheduled([task("a", 20)])
    assert scheduled([task("a", 21)], before=before).jobs[0].at == before.jobs[0].at


@pytest.mark.parametrize(("due", "kept"), [(140, True), (120, False)])
def test_a_far_date_that_wobbles_moves_no_job(due, kept):
    before = scheduled([task("a", 150, delay=100)], weeks=26)
    assert (scheduled([task("a", due, delay=100)], weeks=26, before=before).jobs[0].at == before.jobs[0].at) == kept


def test_a_pin_holds_and_one_past_a_limit_is_explained():
    pins = {"b": date(2027, 2, 3), "c": date(2027, 2, 4)}
    schedule = scheduled([task("a", delay=99), task("b", 30), task("c", 30)], "crew_hours = 8", pins=pins)
    assert weeks_of(schedule) == {"b": 0, "a": 1, "c": 4}
    assert "would take 16 h in the week of 1 February 2027, which has 8 h" in schedule.notes[0]


def test_a_window_that_ends_before_it_begins_is_refused():
    with pytest.raises(ConfigError, match=r"plan.windows\[1\]: to \(2027-03-01\) is before from"):
        parse_config("[[plan.windows]]\nfrom = 2027-03-07\nto = 2027-03-01")


def test_a_calendar_entry_keeps_its_identity_when_it_moves():
    name, config = "=a;b,\r\nEND:VEVENT", parse_config("")
    before = scheduled([task(name, 3)._replace(work=task("x", 3, asset=name).work)])
    after = scheduled([task("x", 3, asset=name)], pins={"x": date(2027, 3, 1)}, before=before)
    [old], [new] = (icalendar.Calendar.from_ical(schedule_file(one, config, ".ics")).events for one in (before, after))
    assert (new["uid"], new["sequence"], new.start) == (old["uid"], old["sequence"] + 1, date(2027, 3, 1))
    [row] = csv.DictReader(io.StringIO(schedule_file(after, config, ".csv").decode("utf-8-sig")))
    assert (row["at"], row["asset"][:3]) == ("2027-03-01", "'=a")


def test_the_command_writes_a_workbook_and_prints_the_jobs(report, tmp_path):
    arguments = belts(150, 160), f"[plan]\nbudget = 600\n{BELTS}", "--as-of", day(400)
    report("schedule", *arguments, "-o", "jobs.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "jobs.xlsx")
    assert [book.get_sheet_by_name(name).to_python()[1][1] for name in ("Jobs", "Deferred")] == ["belt-1", "belt-0"]
    assert "1 job is left out for the budget." in report("schedule", *arguments).out


def test_what_the_solver_prints_stays_out_of_the_result(capfd):
    with quiet_solver():
        os.write(1, b"noise")
    os.write(1, b"result")
    assert capfd.readouterr().out == "result"


def test_wear_without_a_threshold_is_listed_with_what_would_date_it(report):
    log = [event(0, kind="start"), *(event(400 * (n / 80) ** (1 / 3)) for n in range(1, 81))]
    [undated] = report("schedule", log, "", "--json").json["deferred"]
    assert (undated["action"], "set mtbf_threshold" in undated["reason"]) == ("overhaul", True)


def test_a_chronic_fault_is_listed_and_gets_no_overhaul(report):
    log = [event(days) for days in range(0, 400, 2)]
    schedule = report("schedule", log, '[defaults]\nmtbf_threshold = "5d"\noverhaul_cost = 900', "--json").json
    assert (schedule["jobs"], [one["action"] for one in schedule["deferred"]]) == ([], ["find-cause"])
