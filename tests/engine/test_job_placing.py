from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from wearwatch.engine.policy import job_placing
from wearwatch.engine.policy.job_placing import LEFT_OUT, Jobs, NoScheduleError, place_jobs, saving_with


def seeded(seed, count, weeks):
    """Jobs on a few machines, with a crew for each week, a shutdown's crew over the last two, and a budget."""
    random = np.random.default_rng(seed)
    late = np.arange(weeks) - random.integers(-2, weeks, count)[:, None]
    cost = np.where(late > 0, late, -0.3 * late) * random.uniform(5, 100, (count, 1))
    left_out = cost.max(axis=1) + random.uniform(1, 200, count)
    cost[random.random(cost.shape) < 0.15] = np.inf
    hours, price = random.choice([2.0, 5, 8, 20, 30], count), random.uniform(100, 1000, count)
    machines = max(count // 2, 1)
    draws = np.vstack((np.eye(weeks, dtype=bool), np.arange(weeks) >= weeks - 2))
    crew = np.append(random.uniform(0.4, 1.5, weeks) * hours.sum() / weeks, 1.5 * hours.sum() / weeks)
    budget = price.sum() * random.uniform(0.5, 1.2)
    stop_cost = random.uniform(0, 60, machines)
    return Jobs(cost, left_out, hours, price, random.integers(0, machines, count), stop_cost, draws, crew, budget)


def cost_by_hand(jobs, slots):
    """The cost of a schedule, or infinity where it breaks a limit."""
    placed = [(job, slot) for job, slot in enumerate(slots) if slot != LEFT_OUT]
    for covered, hours in zip(jobs.draws, jobs.crew_hours, strict=True):
        if sum(jobs.hours[job] for job, slot in placed if covered[slot]) > hours + 1e-4:
            return np.inf
    if sum(jobs.price[job] for job, _ in placed) > jobs.budget + 1e-2:
        return np.inf
    stops = sum(jobs.stop_cost[machine] for machine, _ in {(jobs.machine[job], slot) for job, slot in placed})
    return stops + sum(
        jobs.left_out[job] if slot == LEFT_OUT else jobs.cost[job, slot] for job, slot in enumerate(slots)
    )


def best_of_all(jobs):
    count, weeks = jobs.cost.shape
    return min(cost_by_hand(jobs, slots) for slots in product(range(LEFT_OUT, weeks), repeat=count))


@pytest.mark.parametrize("seed", range(25))
def test_a_small_schedule_is_the_best_of_all(seed):
    jobs = seeded(seed, 6, 3)
    placing = place_jobs(jobs)
    assert cost_by_hand(jobs, placing.slot) == pytest.approx(best_of_all(jobs)) == placing.cost


def test_a_large_schedule_is_never_dearer_than_the_standing_one(monkeypatch):
    jobs = seeded(2, 40, 8)
    best = place_jobs(jobs)
    monkeypatch.setattr(job_placing, "_WHOLE_CHOICES", 0)
    monkeypatch.setattr(job_placing, "_MOST_POLISHES", 0)
    assert place_jobs(jobs, best.slot).cost == pytest.approx(best.cost)
    assert place_jobs(jobs).cost > best.cost


@pytest.mark.parametrize(
    ("seed", "count", "weeks"), [*((seed, 1 + seed % 12, 2 + seed % 5) for seed in range(20)), (1, 400, 13)]
)
def test_no_limit_is_ever_broken(seed, count, weeks, monkeypatch):
    # A large schedule is improved until it is near enough, however slow this machine is.
    monkeypatch.setattr(job_placing, "_POLISHED_GAP", 0.02)
    monkeypatch.setattr(job_placing, "_SECONDS", 600.0)
    jobs = seeded(seed, count, weeks)
    placing = place_jobs(jobs)
    assert cost_by_hand(jobs, placing.slot) == pytest.approx(placing.cost)
    assert placing.bound <= placing.cost <= 1.02 * placing.bound


@pytest.mark.parametrize("seed", range(3))
def test_the_saving_of_wider_limits_is_that_between_the_best_schedules(seed):
    jobs = seeded(seed, 5, 3)
    wider = replace(jobs, crew_hours=jobs.crew_hours + 8)
    saving = saving_with(jobs, place_jobs(jobs), wider.crew_hours, jobs.budget)
    assert saving == pytest.approx(best_of_all(jobs) - best_of_all(wider), abs=1e-6)


def test_jobs_that_must_be_done_and_do_not_fit_are_refused():
    jobs = seeded(0, 6, 3)
    with pytest.raises(NoScheduleError, match="more hours or money"):
        place_jobs(replace(jobs, left_out=np.full(6, np.inf), budget=jobs.price.sum() - 1))
