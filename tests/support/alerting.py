"""Assessments made to order, and the alerts' stages on a real database with clocks that the test winds."""

from dataclasses import dataclass, field

import msgspec
import pytest

from wearwatch.alerts.delivery.route_worker import RouteWorker
from wearwatch.alerts.lifecycle.review import Reviewer
from wearwatch.alerts.routes import make_sender
from wearwatch.assess.results import STATES, Assessment, AssetResult, ComponentResult
from wearwatch.config import Config, parse_config
from wearwatch.model.events import name_key
from wearwatch.planning.plan_results import Grid, Plan, PlanRow, Total
from wearwatch.store import assessments, outbox, plans
from wearwatch.store.database import Database
from wearwatch.store.log_reader import change_number
from wearwatch.support.times import DAY, instant

NOON = 1_711_368_000.0  # 25 March 2024, UTC


def _blank(kind, **values):
    required = {one.name: None for one in msgspec.structs.fields(kind) if one.required}
    return kind(**required | values)


def part(state, asset="crane-1", component="O-ring", **more):
    """A critical component in this state. It is `clear` only where the test says so."""
    mtbf = {"due": 14.057, "plan": 19.0}.get(state, 90.0)
    values = {"reason": "Because.", "failures": 56, "criticality": 28.0, "trend": "rising", "critical": True}
    values |= {"mtbf_hours": mtbf, "threshold_hours": 16.826, "cycle_start": instant(NOON - 84 * DAY)}
    values |= {"due_at": instant(NOON + {"due": -6, "plan": 9}.get(state, 200) * DAY)}
    return _blank(ComponentResult, asset=asset, component=component, state=state, **values | more)


def overhauled(at, state="unknown", failures=0, **more):
    """The component in the cycle that began with an overhaul at this time."""
    return part(state, cycle_start=instant(at), last_overhaul=instant(at), failures=failures, **more)


def belt(due, renewed_at=NOON - 40 * DAY, age_hours=960.0, **more):
    """The plan's row for a belt that is replaced at 30 days."""
    values = {"asset": "crane-1", "component": "Belt", "action": "replace-at-age", "task": "Replace at 30 days"}
    values |= {"reason": "It wears out.", "interval_hours": 720.0, "age_hours": age_hours, "with_overhaul": False}
    values |= {"renewed_at": instant(renewed_at), "next_at": instant(renewed_at + 30 * DAY), "clock": "calendar"}
    values |= {"failure_cost": 3000.0, "replacement_cost": 1000.0, "stale": False, "missing": [], "what_if": []}
    return _blank(PlanRow, due=due, **values | more)


def assessment(now, *parts, **asset_fields):
    assets = []
    for name in dict.fromkeys(one.asset for one in parts):
        critical = [one for one in parts if one.asset == name and one.critical]
        worst = min(critical, key=lambda one: STATES.index(one.state))
        values = {"stale": False, "clear": all(one.clear for one in critical), "last_event": instant(now)}
        values["findings"] = tuple(finding for one in parts if one.asset == name for finding in one.findings)
        head = (name, worst.state, worst.component, worst.due_at, "calendar", instant(now))
        assets.append(AssetResult(*head, **values | asset_fields))
    return Assessment(instant(now), "bayes", assets, list(parts))


@dataclass
class Desk:
    """The alerts' side of the service, stepped by hand."""

    db: Database
    config: Config = field(default_factory=lambda: parse_config(""))
    now: float = NOON
    tick: float = 0.0
    workers: dict = field(default_factory=dict)

    def __post_init__(self):
        self.restart()

    def restart(self, gate=None):
        self.reviewer, self.gate, self.workers = Reviewer(self.db, gate), gate, {}

    def configure(self, text):
        self.config, self.workers = parse_config(text), {}

    def wait(self, seconds):
        self.now += seconds
        self.tick += seconds

    def assess(self, *parts, **asset_fields):
        """Store a refit of these components' assets, and give the notifications that it raises."""
        keys = {name_key(one.asset) for one in parts}
        assessments.save(self.db, assessment(self.now, *parts, **asset_fields), change_number(self.db), only=keys)
        return self.review()

    def plan(self, *rows):
        grid = _blank(Grid, critical_frequency=4.0)
        plan = Plan(instant(self.now), list(rows), [], [], Total(None, 0, 0, None, None), [], 1.0, 0.95, grid, [])
        plans.save(self.db, plan, change_number(self.db))
        return self.review()

    def review(self):
        if self.gate:
            self.gate.look(self.config, self.now)
            self.gate.look_again()
        return self.reviewer.review(self.config, self.now)

    def deliver(self, seconds=0, step=1):
        """Run every route's worker, while this much time passes."""
        for turn in range(int(seconds // step) + 1):
            self.wait(step if turn else 0)
            for route in self.config.routes:
                if route.label not in self.workers:
                    sender = make_sender(route, outbox.monitor_id(self.db))
                    self.workers[route.label] = RouteWorker(self.db, sender, lambda: self.tick)
                while self.workers[route.label].step(self.config, self.now):
                    pass

    @property
    def pending(self):
        return sum(route.pending for route in outbox.read_routes(self.db))


@pytest.fixture
def desk(tmp_path):
    with Database.open(tmp_path / "wearwatch.db", create=True) as db:
        yield Desk(db)


def causes(notifications):
    return [one.cause for one in notifications]
