"""The Prometheus metrics, read from the database at each scrape."""

import math
import time
from collections.abc import Iterable, Iterator
from datetime import datetime

from prometheus_client import generate_latest
from prometheus_client.core import CollectorRegistry, CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from wearwatch import __version__
from wearwatch.alerts.health import overdue_since
from wearwatch.config import Config
from wearwatch.ingest.sources.source_table import configured_sources
from wearwatch.model.events import name_key
from wearwatch.store import alert_episodes, assessments, job_status, outbox, plans, totals
from wearwatch.store.database import Database
from wearwatch.store.job_status import JobName
from wearwatch.support.times import HOUR

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_REFITS: dict[str, JobName] = {"full": "full-refit", "quick": "quick-refit", "plan": "plan"}
_RESULTS = ("stored", "duplicate", "corrected", "ignored", "rejected")

Samples = Iterable[tuple[tuple[str | None, ...], float | datetime | None]]


def render_metrics(db: Database, config: Config) -> bytes:
    """The body of `/metrics`."""
    registry = CollectorRegistry()
    with db.snapshot():
        registry.register(_Scrape(db, config, time.time()))
    return generate_latest(registry)


class _Scrape(Collector):
    def __init__(self, db: Database, config: Config, now: float) -> None:
        self._db, self._config, self._now = db, config, now
        self._open = {(one.kind, *_keys(one.asset, one.component)) for one in alert_episodes.read_open(db)}
        self._families = [*self._assets(), *self._replacements(), *self._ingest(), *self._refits(), *self._routes()]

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

    def _assets(self) -> Iterator[Metric]:
        rows = assessments.read_all(self._db)
        alerted = {asset for kind, asset, _ in self._open if kind == "overhaul"}
        due = (((row.asset.asset,), name_key(row.asset.asset) in alerted) for row in rows)
        yield self._family("maintenance_due", "1 while the asset's overhaul alert is open.", ("asset",), due)
        rows = [row for row in rows if not row.asset.retired]
        assets = [row.asset for row in rows]
        info = (((one.asset, one.state, one.area, one.type), 1) for one in assets)
        yield self._family("asset_info", "The asset's present state.", ("asset", "state", "area", "type"), info)
        stale = (((one.asset,), one.stale) for one in assets)
        yield self._family("asset_stale", "1 where the asset is silent for too long.", ("asset",), stale)
        states = (((state,), count) for state, count in assessments.count_states(self._db).items())
        yield self._family("assets", "Assets in each state.", ("state",), states)
        every = self._config.alerts.metrics == "all"
        parts = [part for row in rows for part in row.components if every or part.critical]
        for name, meaning, values in (
            ("mtbf_seconds", "The present MTBF.", [_seconds(part.mtbf_hours) for part in parts]),
            ("mtbf_threshold_seconds", "The MTBF that is due.", [_seconds(part.threshold_hours) for part in parts]),
            ("due_probability", "That the MTBF is at its threshold.", [part.probability_due for part in parts]),
            ("due_timestamp_seconds", "When the MTBF meets its threshold.", [part.due_at for part in parts]),
        ):
            names = ((part.asset, part.component) for part in parts)
            yield self._family(name, meaning, ("asset", "component"), zip(names, values, strict=True))

    def _replacements(self) -> Iterator[Metric]:
        rows, _ = plans.read_replacements(self._db)
        due = [("replacement", *_keys(row.asset, row.component)) in self._open for row in rows]
        for name, meaning, values in (
            ("replacement_due", "1 while the part's replacement alert is open.", due),
            ("replacement_age_seconds", "The age to replace at.", [_seconds(row.interval_hours) for row in rows]),
            ("part_age_seconds", "The age of the part in place.", [_seconds(row.age_hours) for row in rows]),
            ("replacement_timestamp_seconds", "When to replace the part.", [row.next_at for row in rows]),
        ):
            names = ((row.asset, row.component) for row in rows)
            yield self._family(name, meaning, ("asset", "component"), zip(names, values, strict=True))

    def _ingest(self) -> Iterator[Metric]:
        counts = totals.received(self._db)
        results = (((result,), getattr(counts, result)) for result in _RESULTS)
        yield self._family("events_total", "Records taken in, by what became of them.", ("result",), results)
        for source in configured_sources(self._config):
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
            ("route_up", "0 where the last attempt failed.", [not route.error for route in routes]),
            ("oldest_pending_timestamp_seconds", "When the oldest overdue notification should have gone.", overdue),
        ):
            yield self._family(name, meaning, ("route",), zip(((one.label,) for one in routes), values, strict=True))


def _keys(asset: str, component: str | None) -> tuple[str, str]:
    return name_key(asset), name_key(component or "")


def _seconds(hours: float | None) -> float | None:
    return None if hours is None else hours * HOUR
