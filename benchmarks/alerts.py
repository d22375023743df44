"""False alarms and timing of the overhaul alert on simulated plants, for each method and for a rolling MTBF."""

import argparse
import sys
from dataclasses import replace
from datetime import datetime

import msgspec
import numpy as np

from benchmarks.figures import Figure, show
from benchmarks.wear import BEGINNING, Machine, Plant, history_of, simulate
from wearwatch.assess.assessment import assess
from wearwatch.assess.backtest import backtest
from wearwatch.config.root import Method
from wearwatch.support.arrays import Floats
from wearwatch.support.times import DAY, Duration

PLANTS = {
    "Steady, frequent": (Plant(1, 365, 0), 0.02),
    "Steady, rare": (Plant(7, 1095, 0), 0.05),
    "Steady, in bursts": (Plant(1, 365, 0, repeats=0.7), 0.08),
    "Steady, age unknown": (Plant(7, 1095, 0, aged=False), 0.05),
    "Steady fleet": (Plant(7, 1095, 0, fleet=True), 0.01),
    "Steady, rare, each in its own log": (Plant(7, 1095, 0, alone=True), 0.08),
    "Steady, in bursts, each in its own log": (Plant(1, 365, 0, repeats=0.7, alone=True), 0.08),
    "Wearing, frequent": (Plant(1, 110, 1), 0.15),
    "Wearing, rare": (Plant(7, 300, 1), 0.20),
    "Wearing fleet, frequent": (Plant(1, 110, 1, fleet=True), 0.10),
    "Wearing fleet, rare": (Plant(7, 300, 1, fleet=True), 0.13),
    "One in ten of a fleet wearing": (Plant(1, 110, 0.1, fleet=True), 0.17),
    "Wearing, frequent, each in its own log": (Plant(1, 110, 1, alone=True), 0.18),
    "Wearing, rare, each in its own log": (Plant(7, 300, 1, alone=True), 0.18),
}
"""Each with the most that its score may be."""
_OTHER_METHODS: tuple[Method, ...] = ("mle", "least-squares")


def first_alerts(plant: Plant, machines: list[Machine], method: Method) -> tuple[Floats, Floats]:
    """The age of each machine's first `plan`, and of its first `due`, with a look every day."""
    if plant.alone and len(machines) > 1:
        planned, due = np.hstack([first_alerts(plant, [machine], method) for machine in machines])
        return planned, due
    history, config = history_of(plant, machines, max(machine.days for machine in machines))
    period = Duration(24 * max(7, 4 * plant.threshold_days))
    monitor = msgspec.structs.replace(config.monitor, method=method, period=period)
    last = {cycle.asset: cycle for cycle in backtest(history, msgspec.structs.replace(config, monitor=monitor)).cycles}
    cycles = [last[machine.name] for machine in machines]
    return np.array([_age(c.first_plan) for c in cycles]), np.array([_age(c.first_due) for c in cycles])


def rolling_alerts(plant: Plant, machines: list[Machine]) -> Floats:
    """When hours over failures first reach the threshold, in the last 4 weeks or, where failures are rare, 13."""
    window = 28 if plant.threshold_days < 3 else 91
    needed = round(window / plant.threshold_days)
    spans = ((m.failures[needed - 1 :], m.failures[: max(len(m.failures) - needed + 1, 0)]) for m in machines)
    return np.array([last[last - first < window].min(initial=np.inf) for last, first in spans])


def score(machines: list[Machine], alerts: Floats) -> float:
    """Where parts wear, the mean miss as a share of the crossing age. Otherwise the share with a false alarm."""
    crossing = np.array([machine.crossing for machine in machines])
    wears = crossing < np.inf
    if not wears.any():
        return float(np.mean(alerts < np.inf))
    return float(np.mean(np.abs(np.minimum(alerts[wears] / crossing[wears], 2) - 1)))


def coverage(plant: Plant, machines: list[Machine]) -> float:
    """How often the 80% interval of the due date, made at half the typical crossing age, holds the crossing."""
    logs = [[machine] for machine in machines] if plant.alone else [machines]
    results = {one.asset: one for log in logs for one in assess(*history_of(plant, log, plant.days / 2))[0].components}
    dates = {name: (one.due_earliest, one.due_latest) for name, one in results.items()}
    ranges = ((machine.crossing, *dates.get(machine.name, (None, None))) for machine in machines)
    return float(np.mean([_age(earliest) <= crossing <= _age(latest) for crossing, earliest, latest in ranges]))


def measure(size: int = 300, seed: int = 1) -> list[Figure]:
    """Score the alert on each plant, and the date's 80% range wherever all parts wear, alone or in fleets."""
    figures = []
    for name, (plant, target) in PLANTS.items():
        machines = simulate(plant, size // 3 if plant.alone else size * (3 if 0 < plant.wearing < 1 else 1), seed)
        # A steady part's alarm is any alert, and a wearing part is timed by its first `due`.
        own = first_alerts(plant, machines, "bayes")[plant.wearing > 0]
        together = replace(plant, alone=False)
        others: dict[str, Floats] = {method: first_alerts(together, machines, method)[1] for method in _OTHER_METHODS}
        others["rolling"] = rolling_alerts(plant, machines)
        beside = ", ".join(f"{rule} {score(machines, ages):.1%}" for rule, ages in others.items())
        result = score(machines, own)
        measured = f"timing error {result:.1%}" if plant.wearing else f"false alerts {result:.1%}"
        figures.append(Figure(name, beside, measured, f"{target:.0%}", result <= target))
        if plant.wearing == 1:
            held = coverage(plant, machines)
            figures.append(Figure(name, "", f"80% ranges held {held:.0%}", "70% to 90%", 0.7 <= held <= 0.9))
    return figures


def _age(moment: datetime | None) -> float:
    return (moment.timestamp() - BEGINNING) / DAY if moment else np.inf


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=300, help="machines in each plant")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    sys.exit(show(measure(arguments.size, arguments.seed)))
