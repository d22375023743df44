"""The demo's events: a published crane, and simulated machines that each show one thing."""

import math
import random
from collections.abc import Callable, Iterator
from typing import Any

from wearwatch.support.times import DAY

Row = dict[str, Any]
"""An event as a producer would send it, but with times in days before the present."""

Fault = tuple[str, str, str]
"""A failure's mode, cause and owner."""

CRANE = "crane-1"

_HISTORY_DAYS = 720

# Srivastava & Mondal (2014), "Predictive maintenance using FMECA method and NHPP models".
_WEEKLY_O_RINGS = (1, 1, 2, 2, 3, 4, 5, 5, 6, 7, 9, 11)
_OTHER_CRANE_FAILURES = (
    ("A/H brake", "loose", 27),
    ("Gearbox coupling bolt", "loose", 43),
    ("LT wheel coupling bolt", "loose", 48),
    ("Motor", "M/H brake loose", 18),
    ("Motor", "coupling bolt loose", 12),
    ("Motor", "base bolt loose", 10),
)

_FAULTS = {
    "Seal": (
        ("leak", "worn face", "mechanical"),
        ("leak", "ran dry", "operations"),
        ("leak", "worn face", "mechanical"),
    ),
    "Bearing": (("overheating", "lubrication", "mechanical"), ("vibration", "misalignment", "mechanical")),
    "Belt": (("torn", "wear", "mechanical"),),
    "Idler": (("seized", "dust", "mechanical"), ("jammed", "spillage", "operations")),
    "Gearbox": (("overheating", "worn gears", "mechanical"), ("tripped", "overload", "electrical")),
    "Valve": (("stuck", "condensate", "mechanical"),),
    "Impeller": (("vibration", "dust build-up", "operations"), ("noise", "loose guard", "mechanical")),
    "Nozzle": (("clogged", "dried product", "operations"),) * 3 + (("dripping", "worn seat", "mechanical"),),
    "Drive": (("overheating", "lubrication", "mechanical"), ("slipping", "slack belt", "mechanical")),
}
_HOURS_AND_COST = {
    "Seal": (2.5, 900),
    "Bearing": (5.0, 1500),
    "Belt": (6.0, 4200),
    "Idler": (0.7, 180),
    "Gearbox": (4.0, 1100),
    "Valve": (1.5, 300),
    "Impeller": (2.0, 700),
    "Nozzle": (1.0, 400),
    "Drive": (3.0, 1000),
}


def plant_events(now: float) -> list[Row]:
    """Make the same history at every run, ending at `now`. The oldest event comes first."""
    rows = sorted([*_crane(), *_simulated()], key=lambda row: -row["time"])
    for number, row in enumerate(rows, 1):
        row.update({key: round(now - row[key] * DAY) for key in ("time", "since") if key in row}, id=f"demo-{number}")
    return rows


def _crane() -> Iterator[Row]:
    began = 7 * len(_WEEKLY_O_RINGS)
    yield {"time": began, "asset": CRANE, "kind": "start"}
    for week, count in enumerate(_WEEKLY_O_RINGS):
        since = began - 7 * week
        yield {"time": since - 7, "since": since, "asset": CRANE, "component": "O-ring", "count": count}
    for component, mode, count in _OTHER_CRANE_FAILURES:
        tally = {"time": 0, "since": began, "asset": CRANE, "count": count}
        yield tally | {"component": component, "mode": mode, "severity": "IV"}


def _simulated() -> Iterator[Row]:
    def steady(days: float) -> Callable[[float], float]:
        return lambda _: 1 / days

    def wearing(until: float, days_then: float, doubling_days: float) -> Callable[[float], float]:
        return lambda ago: 1 / 45 + (ago >= until) * 2 ** ((until - ago) / doubling_days) / days_then

    seals = {"1": steady(35), "2": wearing(60, 1.3, 70), "3": wearing(0, 1.8, 70), "4": wearing(0, 8.5, 90)}
    for number, rate in seals.items():
        pump = _Machine(f"sim-pump-{number}", _HISTORY_DAYS)
        yield from (pump.start(), *pump.repairs("Seal", rate), *pump.repairs("Bearing", steady(120)))
    yield {"time": 60, "asset": "sim-pump-2", "kind": "overhaul", "downtime_hours": 16, "note": "Simulated"}
    for number, last_belt in (("1", 12), ("2", 58), ("3", 25)):
        conveyor = _Machine(f"sim-conveyor-{number}", _HISTORY_DAYS)
        yield from conveyor.lives("Belt", 3.5, 70, last_belt)
        yield from (conveyor.start(), *conveyor.repairs("Idler", steady(20)))
    mill = _Machine("sim-mill-1", _HISTORY_DAYS)
    yield from (mill.start(), *mill.repairs("Gearbox", wearing(0, 5, 120)))
    # A bad sister, a chronic fault and a sudden change. The first and the last have one cause on top of the usual.
    for number in "123456":
        fan = _Machine(f"sim-fan-{number}", _HISTORY_DAYS)
        yield from (fan.start(), *fan.repairs("Impeller", steady(45)))
        if number == "4":
            yield from fan.repairs("Impeller", steady(11), ("vibration", "cracked base", "mechanical"))
    filler = _Machine("sim-filler-1", _HISTORY_DAYS)
    yield from (filler.start(), *filler.repairs("Nozzle", steady(4)))
    mixer = _Machine("sim-mixer-1", _HISTORY_DAYS)
    yield from (mixer.start(), *mixer.repairs("Drive", steady(25)))
    yield from mixer.repairs("Drive", lambda ago: (ago < 70) / 3.5, ("tripped", "new recipe", "operations"))
    compressor = _Machine("sim-compressor-1", 20)
    yield from (compressor.start(), compressor.failure("Valve", 9))
    yield {"time": 3, "asset": "sim-compressor-1", "downtime_hours": "a while", "note": "Simulated, to show a reject"}


class _Machine:
    def __init__(self, name: str, age_days: float) -> None:
        self._name, self._age_days = name, age_days
        self._chance = random.Random(name)

    def start(self) -> Row:
        return {"time": self._age_days, "asset": self._name, "kind": "start"}

    def failure(self, component: str, ago: float, *, renewed: bool = False, fault: Fault | None = None) -> Row:
        faults = (fault,) if fault else _FAULTS[component]
        mode, cause, owner = faults[int(self._chance.random() * len(faults))]
        size, (hours, cost) = 0.5 + self._chance.random(), _HOURS_AND_COST[component]
        return {
            "time": ago,
            "asset": self._name,
            "component": component,
            "renewed": renewed,
            "mode": mode,
            "cause": cause,
            "owner": owner,
            "note": "Simulated",
            "downtime_hours": round(hours * size, 1),
            "cost": round(cost * size),
        }

    def repairs(
        self, component: str, daily_rate: Callable[[float], float], fault: Fault | None = None
    ) -> Iterator[Row]:
        """Simulate a Poisson process, by thinning one of a failure a day."""
        ago = self._age_days
        while (ago := ago - self._exponential()) > 0:
            if self._chance.random() < daily_rate(ago):
                yield self.failure(component, ago, fault=fault)

    def lives(self, component: str, shape: float, scale_days: float, last_ago: float) -> Iterator[Row]:
        """Simulate Weibull lives, counted back from the last failure. The machine starts with the first of them."""
        ago = last_ago
        while ago < self._age_days:
            yield self.failure(component, ago, renewed=True)
            ago += scale_days * self._exponential() ** (1 / shape)
        self._age_days = ago

    def _exponential(self) -> float:
        return -math.log1p(-self._chance.random())
