"""Simulated plants whose true crossing is known. Ages are in days."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import msgspec
import numpy as np

from wearwatch.config import Config, parse_config
from wearwatch.history.plant_history import History
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.store.database import Database
from wearwatch.store.loading import history_of_logs
from wearwatch.support.arrays import Floats
from wearwatch.support.times import DAY

BEGINNING = 1_600_000_000.0
_FLEET = 15
_ROWS_A_REQUEST = 10_000
_REPEAT_DAYS = 0.4

WEAR: tuple[Callable[[Floats], Floats], ...] = (
    lambda u: u**1.5,
    lambda u: 0.15 + 0.85 * u**3,
    lambda u: 8 ** (np.minimum(u, 1.6) - 1),
    lambda u: np.maximum(0.25, 0.25 + 1.5 * (u - 0.5)),
)
"""The rate over the threshold's, by age over the crossing age. Only the first is among wearwatch's own models."""


@dataclass(frozen=True)
class Plant:
    """What to simulate. A steady part fails at half the threshold's rate."""

    threshold_days: float
    days: float
    """The typical crossing age, or how long a steady part is watched."""
    wearing: float
    """The share of the parts that wear."""
    fleet: bool = False
    """Whether assets have a type, and each an earlier cycle."""
    repeats: float = 0.0
    """The mean number of repeats that follow a failure within hours."""
    aged: bool = True
    """Whether the log holds the start."""
    alone: bool = False
    """Whether each machine has a log of its own, with no plant to learn from."""


class Machine(NamedTuple):
    """One asset with one part. Its cycle runs for `days`; `crossing` is infinite if it is steady."""

    name: str
    type: str | None
    crossing: float
    days: float
    failures: Floats
    earlier: Floats
    """The failures of the cycle before, at negative ages."""


def simulate(plant: Plant, machines: int, seed: int) -> list[Machine]:
    """Machines of one type share a wear curve, and their crossing ages differ by about 15%."""
    random, result = np.random.default_rng(seed), []
    for number in range(machines):
        group = number // _FLEET if plant.fleet else number
        typical = plant.days * np.random.default_rng([seed, group]).uniform(0.7, 1.4)
        crossing, before = typical * np.exp(random.normal(0, 0.15, 2))
        crossing = crossing if random.random() < plant.wearing else np.inf
        before = before if plant.wearing == 1 else np.inf
        days = 2 * crossing if crossing < np.inf else plant.days * (2 if plant.wearing else 1)
        curve = WEAR[group % len(WEAR)]
        earlier = _failures(random, plant, curve, before, earlier_days(plant)) - earlier_days(plant)
        failures = _failures(random, plant, curve, crossing, days)
        result.append(Machine(f"m{number}", f"t{group}" if plant.fleet else None, crossing, days, failures, earlier))
    return result


def earlier_days(plant: Plant) -> float:
    """How long the cycle before the scored one ran."""
    return 1.3 * plant.days * plant.fleet


def history_of(plant: Plant, machines: list[Machine], until_days: float) -> tuple[History, Config]:
    """The log of these machines up to an age, read through the real ingest."""
    rows: list[tuple[float, str, str]] = []
    for machine in machines:
        rows += [(-earlier_days(plant), machine.name, "start")] * plant.aged + [(machine.days, machine.name, "retire")]
        rows += [(0.0, machine.name, "overhaul")] * plant.fleet
        rows += [(age, machine.name, "failure") for age in (*machine.earlier.tolist(), *machine.failures.tolist())]
    types = "".join(f'[assets.{machine.name}]\ntype = "{machine.type}"\n' for machine in machines if machine.type)
    config = parse_config(f'[defaults]\nmtbf_threshold = "{plant.threshold_days}d"\n{types}')
    events = [
        {"id": str(number), "time": round(BEGINNING + age * DAY), "asset": asset, "kind": kind}
        for number, (age, asset, kind) in enumerate(rows)
    ]
    with Database.temporary() as db:
        for first in range(0, len(events), _ROWS_A_REQUEST):
            import_json(db, msgspec.json.encode(events[first : first + _ROWS_A_REQUEST]), config)
        return history_of_logs(db, config, BEGINNING + until_days * DAY), config


def _failures(
    random: np.random.Generator, plant: Plant, curve: Callable[[Floats], Floats], crossing: float, days: float
) -> Floats:
    """By thinning a steady stream at the highest rate."""

    def rate(age: Floats) -> Floats:
        share = curve(age / crossing) if crossing < np.inf else np.full(len(age), 0.5)
        return share / plant.threshold_days / (1 + plant.repeats)

    highest = rate(np.array([days]))[0]
    ages = random.uniform(0, days, random.poisson(highest * days))
    ages = ages[random.uniform(0, highest, len(ages)) < rate(ages)]
    repeats = np.repeat(ages, random.poisson(plant.repeats, len(ages)))
    every = np.sort(np.concatenate((ages, repeats + random.exponential(_REPEAT_DAYS, len(repeats)))))
    return every[every < days]
