"""The Prometheus metrics, read from the database at each scrape."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import TypeVar

from prometheus_client import generate_latest
from prometheus_client.core import CollectorRegistry, CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from wearwatch import __version__
from wearwatch.alerts.health import is_ready, overdue_since
from wearwatch.assess.results import ComponentResult
from wearwatch.config import Config
from wearwatch.ingest.sources.source_table import configured_sources
from wearwatch.model.events import name_key
from wearwatch.planning.plan_results import PlanRow
from wearwatch.store import alert_episodes, assessments, job_status, outbox, plans, schedules, set_aside, totals
from wearwatch.store.assessments import Assessed
from wearwatch.store.database import Database
from wearwatch.store.job_status import JobName
from wearwatch.store.source_states import read_state
from wearwatch.support.times import HOUR

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_REFITS: dict[str, JobName] = {"full": "full-refit", "quick": "quick-refit", "plan": "plan", "schedule": "schedule"}
_RESULTS = ("stored", "duplicate", "corrected", "ignored", "rejected")
_MOST_PARTS = 500
"""Of one asset, so that none takes all the room."""
_MOST_SET_ASIDE = 100

Part = TypeVar("Part", ComponentResult, PlanRow)
Samples = Iterable[tuple[tuple[str | None, ...], float | datetime | None]]


def render_metrics(db: Database, config: Config) -> bytes:
    """Write the body of `/metrics`."""
    registry = CollectorRegistry()
    with db.snapshot():
        registry.register(_Scrape(db, config, time.time()))
    return generate_latest(registry)


class _Scrape(Collector):
    def __init__(self, db: Database, config: Config, now: float) -> None:
        self._db, self._config, self._now = db, config, now
        self._open = {(one.kind, *_keys(one.asset, one.component)) for one in alert_episodes.read_open(db)}
        self._findings: list[tuple[str, str | None, str]] = []
        self._rows, self._timed = self._choose_assets()
        self._families = [*self._assets(), *self._replacements(), *self._ingest(), *self._refits(), *self._routes()]
        self._families += self._schedule()

    def collect(self) -> list[Metric]:
        return self._families

    def _family(self, name: str, meaning: str, labels: tuple[str, ...], samples: Samples) -> Metric:
        site = {"site": self._config.site} if self._config.site else {}
        kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
        family = kind(f"wearwatch_{name}", meaning, labels=[*labels, *site])
        for values, value in samples:
            number = value.timestamp() if isinstance(value, datetime) else value
            if number is not None and math.isfinite(number):
                family.add_metric([*(text or "" for text in values), *site.values()], number)
        return family

    def _single(self, name: str, meaning: str, value: float | None) -> Metric:
        return self._family(name, meaning, (), [((), value)])

    def _choose_assets(self) -> tuple[list[Assessed], list[PlanRow]]:
        """Choose the assets whose series fit into `max_series`, those with alerts first, and their rows of the plan."""
        timed: dict[str, list[PlanRow]] = {}
        for one in plans.read_replacements(self._db)[0]:
            timed.setdefault(name_key(one.asset), []).append(one)
        room, rows, planned = self._config.http.max_series, [], []
        for row in assessments.read_by_importance(self._db):
            own = timed.pop(name_key(row.asset.asset), [])
            parts = [part for part in row.components if self._config.alerts.metrics == "all" or part.critical]
            if len(parts) + len(own) > _MOST_PARTS:
                alerted = {component for _, asset, component in self._open if asset == name_key(row.asset.asset)}
                parts = _most_pressing(parts, alerted, lambda part: not part.critical)
                own = _most_pressing(own, alerted, lambda part: not part.due)
            found = [(one.asset, one.component, name) for one in row.components for name in one.findings][:_MOST_PARTS]
            room -= _series(row.asset.asset, [*parts, *own]) + len(found)
            if room < 0:
                break
            rows.append(row._replace(components=parts))
            planned += own
            self._findings += [] if row.asset.retired else found
        return rows, planned

    def _assets(self) -> Iterator[Metric]:
        rows = self._rows
        counts = assessments.count_states(self._db)
        left_out = sum(counts.values()) - len(rows)
        yield self._single("assets_without_series", "Assets whose series did not fit into max_series.", left_out)
        aside = list(set_aside.read_set_aside(self._db).values())
        yield self._single("assets_set_aside", "Assets that passed a limit, or on which the work failed.", len(aside))
        named = (((one.asset, one.stage), 1) for one in aside[:_MOST_SET_ASIDE])
        yield self._family("asset_set_aside", "1 for an asset that is set aside.", ("asset", "stage"), named)
        alerted = {asset for kind, asset, _ in self._open if kind == "overhaul"}
        due = (((row.asset.asset,), name_key(row.asset.asset) in alerted) for row in rows)
        yield self._family("maintenance_due", "1 while the asset's overhaul alert is open.", ("asset",), due)
        rows = [row for row in rows if not row.asset.retired]
        assets = [row.asset for row in rows]
        info = (((one.asset, one.state, one.area, one.type), 1) for one in assets)
        yield self._family("asset_info", "The asset's present state.", ("asset", "state", "area", "type"), info)
        stale = (((one.asset,), one.stale) for one in assets)
        yield self._family("asset_stale", "1 where the asset is silent for too long.", ("asset",), stale)
        states = (((state,), count) for state, count in counts.items())
        yield self._family("assets", "Assets in each state.", ("state",), states)
        found = ((names, 1) for names in self._findings)
        yield self._family("finding", "1 for each present finding.", ("asset", "component", "finding"), found)
        parts = [part for row in rows for part in row.components]
        for name, meaning, values in (
            ("mtbf_seconds", "The present MTBF.", [_seconds(part.mtbf_hours) for part in parts]),
            ("mtbf_threshold_seconds", "The MTBF that is due.", [_seconds(part.threshold_hours) for part in parts]),
            ("due_probability", "That the MTBF is at its threshold.", [part.probability_due for part in parts]),
            ("due_timestamp_seconds", "When the MTBF meets its threshold.", [part.due_at for part in parts]),
        ):
            names = ((part.asset, part.component) for part in parts)
            yield self._family(name, meaning, ("asset", "component"), zip(names, values, strict=True))

    def _replacements(self) -> Iterator[Metric]:
        rows = self._timed
        due = [("replacement", *_keys(row.asset, row.component)) in self._open for row in rows]
        for name, meaning, values in (
            ("replacement_due", "1 while the part's replacement alert is open.", due),
            ("replacement_age_seconds", "The age to replace at.", [_seconds(row.interval_hours) for row in rows]),
            ("part_age_seconds", "The age of the part in place.", [_seconds(row.age_hours) for row in rows]),
            ("replacement_timestamp_seconds", "When to replace the part.", [row.next_at for row in rows]),
        ):
            names = ((row.asset, row.component) for row in rows)
            yield self._family(name, meaning, ("asset", "component"), zip(names, values, strict=True))

    def _schedule(self) -> Iterator[Metric]:
        summary = schedules.read_summary(self._db) or schedules.Summary({}, {}, {}, [], [])
        for name, meaning, label, values in (
            ("expected_failures", "The plant's failures in the next 90 days.", "estimate", summary.failures.items()),
            ("expected_failure_cost", "What those failures cost.", "estimate", summary.cost.items()),
            ("schedule_jobs", "Jobs that are scheduled, overdue or deferred.", "status", summary.jobs.items()),
            (
                "scheduled_labour_seconds",
                "A week's work.",
                "weeks_ahead",
                enumerate(map(_seconds, summary.labour_hours)),
            ),
            ("crew_labour_seconds", "A week's crew.", "weeks_ahead", enumerate(map(_seconds, summary.crew_hours))),
        ):
            yield self._family(name, meaning, (label,), (((str(key),), value) for key, value in values))

    def _ingest(self) -> Iterator[Metric]:
        counts = totals.received(self._db)
        results = (((result,), getattr(counts, result)) for result in _RESULTS)
        yield self._family("events_total", "Records taken in, by what became of them.", ("result",), results)
        sources = configured_sources(self._config)
        states = [read_state(self._db, source.name) for source in sources]
        problems = [list(source.find_problems(self._db, self._now)) for source in sources]
        for name, meaning, values in (
            ("source_up", "1 while the source is being read.", [is_ready(found) for found in problems]),
            ("source_problems", "Its faults and warnings.", [len(found) for found in problems]),
            ("source_complete_timestamp_seconds", "How far its data is complete.", [s.complete_until for s in states]),
            ("source_backlog", "Rows, files or messages known to wait.", [state.backlog for state in states]),
        ):
            names = ((source.name, source.kind) for source in sources)
            yield self._family(name, meaning, ("source", "kind"), zip(names, values, strict=True))
        for source in sources:
            yield from (self._single(*measure) for measure in source.measure(self._db, self._now))

    def _refits(self) -> Iterator[Metric]:
        jobs = {kind: job_status.read_job(self._db, name) for kind, name in _REFITS.items()}
        yield self._single("last_refit_timestamp_seconds", "The last full refit.", jobs["full"].done_at)
        yield self._single("refit_interval_seconds", "refit_every.", self._config.monitor.refit_every.seconds)
        durations = (((kind,), job.seconds) for kind, job in jobs.items())
        yield self._family("refit_duration_seconds", "How long the last one took.", ("kind",), durations)
        failures = (((kind,), job.failures) for kind, job in jobs.items())
        yield self._family("refit_failures_total", "Refits that failed.", ("kind",), failures)
        refused = job_status.read_job(self._db, "config").error
        yield self._single("config_ok", "0 while an edit of the config is refused.", not refused)
        yield self._family("build_info", "The version of wearwatch.", ("version",), [((__version__,), 1)])

    def _routes(self) -> Iterator[Metric]:
        routes = outbox.read_routes(self._db)
        pending = sum(route.pending for route in routes)
        yield self._single("notifications_pending", "Notifications that a route has yet to get.", pending)
        overdue = [overdue_since(route, self._config, self._now) for route in routes]
        for name, meaning, values in (
            ("notifications_sent_total", "Notifications that the route took.", [route.sent for route in routes]),
            ("notification_failures_total", "Attempts that failed.", [route.failed for route in routes]),
            ("notifications_given_up_total", "Notifications refused for good.", [one.given_up for one in routes]),
            ("route_up", "0 where the last attempt failed.", [not route.error for route in routes]),
            ("oldest_pending_timestamp_seconds", "When the oldest overdue notification should have gone.", overdue),
        ):
            yield self._family(name, meaning, ("route",), zip(((one.label,) for one in routes), values, strict=True))


def _most_pressing(parts: list[Part], alerted: set[str], lesser: Callable[[Part], bool]) -> list[Part]:
    return sorted(parts, key=lambda one: (name_key(one.component or "") not in alerted, lesser(one)))[
        : _MOST_PARTS // 2
    ]


def _series(asset: str, parts: list[ComponentResult | PlanRow]) -> int:
    """Count an asset's series at most: three, and four for each part. One with very long names counts as several."""
    return 3 * (1 + len(asset) // 200) + sum(4 * (1 + len(f"{asset}{part.component}") // 200) for part in parts)


def _keys(asset: str, component: str | None) -> tuple[str, str]:
    return name_key(asset), name_key(component or "")


def _seconds(hours: float | None) -> float | None:
    return None if hours is None else hours * HOUR
