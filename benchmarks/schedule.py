"""A simulated year of 2,000 jobs, scheduled beside the solver's bound, a full refit and "most overdue first"."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import plant
from benchmarks.figures import Figure, show
from wearwatch.config import parse_config
from wearwatch.engine.policy.job_placing import LEFT_OUT, Jobs, place_jobs
from wearwatch.scheduler.refit import refit_all
from wearwatch.store.database import Database
from wearwatch.support.arrays import Ints

_JOBS, _WEEKS, _COMPONENTS = 2000, 52, 10_000
_SHUTDOWNS = [9, 22, 35, 48]
_END = 1_750_000_000.0


def simulated_jobs(seed: int) -> tuple[Jobs, Ints]:
    """Make the jobs and the week when each is due. A fifth are overdue, and hours and money cover nine tenths."""
    random = np.random.default_rng(seed)
    due, overhaul = random.integers(-13, _WEEKS, _JOBS), random.random(_JOBS) < 0.15
    hours = np.where(overhaul, random.integers(20, 80, _JOBS), random.integers(1, 12, _JOBS)).astype(float)
    price = hours * random.lognormal(5, 0.5, _JOBS)
    late = np.arange(_WEEKS + 1) - due[:, None]
    delay = (price * random.lognormal(-3.5, 1, _JOBS))[:, None] * np.maximum(late, 0) * (1 + late / 50)
    cost = delay - delay[:, :1] + price[:, None] * np.maximum(-late, 0) / random.uniform(26, 150, (_JOBS, 1))
    shutdown = np.isin(np.arange(_WEEKS), _SHUTDOWNS)
    barred = (overhaul & (random.random(_JOBS) < 0.3))[:, None] & ~shutdown
    crew = np.where(shutdown, 3.0, 1.0)
    machine, stop_cost = random.integers(0, _JOBS // 2, _JOBS), random.lognormal(4, 0.5, _JOBS // 2)
    limits = np.eye(_WEEKS, dtype=np.bool_), (0.9 * hours.sum() * crew / crew.sum()).round(), 0.9 * price.sum()
    left_out = cost[:, -1] + stop_cost[machine]
    return Jobs(np.where(barred, np.inf, cost[:, :-1]), left_out, hours, price, machine, stop_cost, *limits), due


def most_overdue_first(jobs: Jobs, due: Ints) -> Ints:
    """Give each job, in the order of their dates, the first week from its date on that has room."""
    slot = np.full(len(due), LEFT_OUT)
    for job in np.argsort(due, kind="stable"):
        hours, money = jobs.room(slot)
        fits = np.isfinite(jobs.cost[job]) & (hours >= jobs.hours[job]) & (np.arange(_WEEKS) >= due[job])
        if fits.any() and jobs.price[job] <= money:
            slot[job] = fits.argmax()
    return slot


def _refit_seconds() -> float:
    config, seconds = parse_config(plant.config_text(_COMPONENTS)), []
    with tempfile.TemporaryDirectory() as folder:
        plant.fill(Path(folder) / "plant.db", _COMPONENTS, _END)
        with Database.open(Path(folder) / "plant.db") as db:
            for number in range(2):
                began = time.process_time()
                refit_all(db, config, _END + 300 * number)
                seconds.append(time.process_time() - began)
    return min(seconds)


def measure() -> list[Figure]:
    """Times are CPU time. The cost is that of delays, early work and stops, without the price of the work itself."""
    refit, figures = _refit_seconds(), []
    for seed in (11, 12):
        jobs, due = simulated_jobs(seed)
        began = time.process_time()
        placing = place_jobs(jobs)
        seconds, gap = time.process_time() - began, placing.cost / placing.bound - 1
        saving = 1 - placing.cost / jobs.total(most_overdue_first(jobs, due))
        figures.append(
            Figure(
                f"Schedule of {_JOBS:,} jobs over {_WEEKS} weeks, seed {seed}: {seconds:.1f} s",
                f"a full refit of {_COMPONENTS:,} components: {refit:.2f} s",
                f"{seconds / refit:.1f} times the time, {gap:.2%} above the bound, "
                f'{saving:.0%} cheaper than "most overdue first"',
                "30 times, 1%",
                seconds <= 30 * refit and gap <= 0.01,
            )
        )
    return figures


if __name__ == "__main__":
    sys.exit(show(measure()))
