"""What it costs to follow the advice for five years, on simulated plants whose wear is known. Ages are in years.

Each machine fails at the rate level · shape · age^(shape - 1), and an overhaul takes away a share of its age. The
config has only the two costs and one type. A policy's cost is that of its overhauls and of the failures that its
dates let the true rate expect, so that luck in the failures counts only through the advice that it causes.
"""

from collections.abc import Callable
from typing import NamedTuple

import msgspec
import numpy as np

from benchmarks.figures import Figure
from benchmarks.wear import BEGINNING
from wearwatch.assess.assessment import assess
from wearwatch.config import parse_config
from wearwatch.ingest.sources.posted_events import import_json
from wearwatch.store.database import Database
from wearwatch.store.loading import load_history
from wearwatch.support.arrays import Bools, Floats, Ints
from wearwatch.support.times import HOUR, YEAR_HOURS

MACHINES = 30
FAILURE_COST, OVERHAUL_COST = 1000, 15000
_SHAPE, _LEVEL = 2.5, 10.0
_LOOKS_A_YEAR = 26
_LOOKS = round(5.5 * _LOOKS_A_YEAR)
"""The machines start new at times spread over the first year, so each is followed for five years on average."""
_STEP = 1 / _LOOKS_A_YEAR
_YEAR = YEAR_HOURS * HOUR
_CONFIG = f'[defaults]\ntype = "pump"\nfailure_cost = {FAILURE_COST}\noverhaul_cost = {OVERHAUL_COST}\n'

Policy = Callable[[int, Floats, Floats], Bools]
"""From a look's number, each machine's age and its failures expected since the last look: which to overhaul."""


class Fleet(NamedTuple):
    """The truth about one plant."""

    level: Floats
    first_look: Ints
    restoration: float

    @classmethod
    def of(cls, spread: float, restoration: float, seed: int) -> "Fleet":
        """Draw machines whose levels are lognormal with this spread."""
        random = np.random.default_rng(seed)
        return cls(
            _LEVEL * random.lognormal(0, spread, MACHINES), random.integers(0, _LOOKS_A_YEAR, MACHINES), restoration
        )

    def cost(self, policy: Policy) -> float:
        """Run a policy, and return its cost for one machine and year."""
        age, total = np.zeros(MACHINES), 0.0
        for look in range(1, _LOOKS + 1):
            later = age + _STEP * (look > self.first_look)
            expected = self.level * (later**_SHAPE - age**_SHAPE)
            overhauled = policy(look, later, expected) & (look > self.first_look)
            total += FAILURE_COST * expected.sum() + OVERHAUL_COST * overhauled.sum()
            age = later * (1 - self.restoration * overhauled)
        return float(total / ((_LOOKS - self.first_look).sum() * _STEP))

    def every(self, looks: int) -> Policy:
        """Overhaul each machine at this interval from its start."""
        return lambda look, age, expected: (look - self.first_look) % looks == 0

    def knowing(self) -> Policy:
        """Overhaul each machine at the age v that minimises (C + c · level · (v^β - (kept · v)^β)) / (v - kept · v)."""
        undone = 1 - (1 - self.restoration) ** _SHAPE
        limit = (OVERHAUL_COST / (FAILURE_COST * self.level * (_SHAPE - 1) * undone)) ** (1 / _SHAPE)
        return lambda look, age, expected: age >= limit - _STEP / 2


class Advised:
    """Logs each fortnight's failures, asks wearwatch, and overhauls what it says is due before the next look."""

    def __init__(self, fleet: Fleet, db: Database, seed: int) -> None:
        self._db, self._config, self._random = db, parse_config(_CONFIG), np.random.default_rng([seed, 1])
        self._rows = 0
        self._log([(look * _STEP, machine, "start") for machine, look in enumerate(fleet.first_look.tolist())])

    def __call__(self, look: int, age: Floats, expected: Floats) -> Bools:
        machines = np.repeat(np.arange(MACHINES), self._random.poisson(expected))
        low, high = (age[machines] - _STEP).clip(0) ** _SHAPE, age[machines] ** _SHAPE
        years = look * _STEP - age[machines] + self._random.uniform(low, high) ** (1 / _SHAPE)
        self._log([(year, machine, "failure") for year, machine in zip(years.tolist(), machines.tolist(), strict=True)])
        now, overhauled = self._time(look * _STEP), np.zeros(MACHINES, dtype=np.bool_)
        for asset in assess(load_history(self._db, self._config, now), self._config)[0].assets:
            soon = asset.state == "plan" and asset.due_at and asset.due_at.timestamp() <= now + _STEP * _YEAR / 2
            overhauled[int(asset.asset[1:])] = asset.advice == "overhaul" and bool(asset.state == "due" or soon)
        self._log([(look * _STEP, machine, "overhaul") for machine in np.flatnonzero(overhauled).tolist()])
        return overhauled

    @staticmethod
    def _time(years: float) -> int:
        return round(BEGINNING + years * _YEAR)

    def _log(self, rows: list[tuple[float, int, str]]) -> None:
        events = [
            {"id": str(number), "time": self._time(years), "asset": f"m{machine}", "kind": kind}
            for number, (years, machine, kind) in enumerate(rows, self._rows)
        ]
        self._rows += len(rows)
        if events:
            import_json(self._db, msgspec.json.encode(events), self._config)


def measure(seed: int = 1) -> list[Figure]:
    """Compare the advice with never overhauling, the best fixed interval in hindsight, and knowing the truth."""
    figures = []
    for overhauls, restoration in (("full", 1.0), ("half", 0.5)):
        for machines, spread in (("alike", 0.1), ("that differ", 1.0)):
            fleet = Fleet.of(spread, restoration, seed)
            with Database.temporary() as db:
                advised = fleet.cost(Advised(fleet, db, seed))
            never, knowing = fleet.cost(fleet.every(2 * _LOOKS)), fleet.cost(fleet.knowing())
            fixed = min(fleet.cost(fleet.every(looks)) for looks in range(2, _LOOKS))
            differ = spread > 0.5
            figures.append(
                Figure(
                    f"Simulated machines {machines}, {overhauls} overhauls: {advised:,.0f} a machine and year",
                    f"never {never:,.0f}; best fixed interval {fixed:,.0f}; knowing the truth {knowing:,.0f}",
                    f"{advised / fixed - 1:+.1%} on the interval, {advised / knowing - 1:+.1%} on the truth",
                    f"{'under the interval, and ' if differ else ''}within 5% of the truth",
                    advised <= 1.05 * knowing and (advised < fixed or not differ),
                )
            )
    return figures
