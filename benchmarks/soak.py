"""Run the service under steady load from a real Kafka, and watch its memory and its write-ahead log."""

import argparse
import itertools
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.broker import Broker
from benchmarks.figures import Figure, show
from benchmarks.rig import histories
from benchmarks.rig.ledger import Audit, Ledger
from benchmarks.rig.service import Service, route_table
from benchmarks.rig.webhook import Webhook

MIB = 2**20
SAMPLE_SECONDS = 5
MOST_GROWTH = 0.1
MOST_WAL_MIB = 128
"""Twice the size at which the log is cut back."""


class Sample(NamedTuple):
    """The service at one moment."""

    memory_mib: float
    """Resident, of all its processes together."""
    open_files: int
    threads: int
    wal_mib: float


class Outcome(NamedTuple):
    """What a soak showed."""

    samples: list[Sample]
    sent: int
    events: Audit
    alerts: int


def _sample(service: Service) -> Sample:
    family = service.family()
    return Sample(
        sum(process.memory_info().rss for process in family) / MIB,
        sum(process.num_fds() for process in family),
        sum(process.num_threads() for process in family),
        Path(f"{service.database}-wal").stat().st_size / MIB,
    )


def _use(service: Service, ledger: Ledger, webhook: Webhook, seconds: float) -> Iterator[Sample]:
    """Raise an alert, resolve it, scrape and look at pages, over and over."""
    end = time.monotonic() + seconds
    for asset in (f"press-{number}" for number in itertools.count()):
        for status, events in (("firing", histories.worn(asset)), ("resolved", [histories.overhaul(asset)])):
            next_sample = time.monotonic() + SAMPLE_SECONDS
            ledger.send(events)
            webhook.wait_for(asset=asset, status=status)
            for path in ("/metrics", "/", f"/asset?name={asset}", "/api/v1/status"):
                service.get(path)
            time.sleep(max(0, next_sample - time.monotonic()))
            yield _sample(service)
        if time.monotonic() >= end:
            return


def soak(broker: Broker, folder: Path, minutes: float, per_second: float) -> Outcome:
    """One soak, on a new topic and a new database."""
    with Ledger(broker.address, broker.create_topic(partitions=3)) as ledger, Webhook() as webhook:
        config = ledger.table() + '[monitor]\nrefit_every = "30s"\n' + route_table("webhook", webhook.url)
        with Service(folder, config + histories.THRESHOLD) as service:
            service.start().wait_until_ready()
            with ledger.load(histories.chatter(seed=1, assets=1000), per_second):
                samples = list(_use(service, ledger, webhook, 60 * minutes))
            service.wait_for_stored(ledger.flush())
            return Outcome(samples, ledger.sent, ledger.audit(service), len(webhook.alerts()))


def _flatness(what: str, unit: str, values: list[float]) -> Figure:
    """The median of the last quarter beside that of the second; the first is the warm-up."""
    quarter = max(len(values) // 4, 1)
    early, late = statistics.median(values[quarter : 2 * quarter]), statistics.median(values[-quarter:])
    return Figure(
        f"{what} in the last quarter: {late:,.0f}{unit}",
        f"in the second quarter: {early:,.0f}{unit}",
        f"{late / early - 1:+.1%}",
        f"flat: at most {MOST_GROWTH:+.0%}",
        late <= early * (1 + MOST_GROWTH),
    )


def measure(minutes: float = 20, per_second: float = 100) -> list[Figure]:
    """The figures of one soak."""
    with tempfile.TemporaryDirectory() as folder, Broker(Path(folder, "broker")) as broker:
        samples, sent, events, alerts = soak(broker.start(), Path(folder, "service"), minutes, per_second)
    wal_mib = max(sample.wal_mib for sample in samples)
    return [
        Figure(
            f"{minutes:g} minutes at {per_second:g} events a second, with {alerts} notifications",
            f"a ledger of {sent:,} events",
            f"{events.lost} lost, {events.doubled + events.unknown} doubled",
            "none",
            events == Audit(),
        ),
        _flatness("Memory", " MiB", [sample.memory_mib for sample in samples]),
        _flatness("Open files", "", [sample.open_files for sample in samples]),
        _flatness("Threads", "", [sample.threads for sample in samples]),
        Figure("The WAL at its largest", "", f"{wal_mib:.0f} MiB", f"under {MOST_WAL_MIB} MiB", wal_mib < MOST_WAL_MIB),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--per-second", type=float, default=100)
    sys.exit(show(measure(**vars(parser.parse_args()))))
