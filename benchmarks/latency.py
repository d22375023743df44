"""From an event's sending to its webhook, through a real Kafka, on a large plant under load and full refits."""

import argparse
import random
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks import plant
from benchmarks.broker import Broker
from benchmarks.figures import Figure, show
from benchmarks.rig import histories
from benchmarks.rig.ledger import Ledger
from benchmarks.rig.service import Json, Service, route_table
from benchmarks.rig.webhook import Webhook

TARGET_SECONDS = 5
PROBES_A_SECOND = 4
REFIT_SECONDS = 20
"""Far more often than the default, so that many probes meet a full refit."""
SCRAPE_SECONDS = 10

Probe = tuple[str, str]
"""An asset, and the status of the notification that is expected for it."""


def _load(components: int) -> Iterator[Json]:
    """Failures all over the plant, each of which has its asset refitted.

    They are dated anywhere in its two years: at this rate, failures of today would make every asset due at once.
    """
    chance, assets = random.Random(1), plant.asset_names(components)
    while True:
        at = time.time() - chance.random() * plant.SPAN
        yield {"time": at, "asset": chance.choice(assets), "component": chance.choice(plant.COMPONENTS)}


def arrivals(webhook: Webhook) -> dict[Probe, float]:
    return {(call.body["asset"], call.body["status"]): call.at for call in webhook.calls[::-1]}


def send_probes(ledger: Ledger, webhook: Webhook, seconds: float) -> dict[Probe, float]:
    """When each probe was sent: the failures that make a new asset due, and once that is told, its overhaul."""
    chance, end = random.Random(2), time.monotonic() + seconds
    sent: dict[Probe, float] = {}
    while time.monotonic() < end:
        told = (asset for asset, _ in sent.keys() & arrivals(webhook).keys() if (asset, "resolved") not in sent)
        if asset := next(told, None):
            status, events = "resolved", [histories.overhaul(asset)]
        else:
            asset = f"probe-{len(sent)}"
            status, events = "firing", histories.worn(asset)
        sent[asset, status] = time.monotonic()
        ledger.send(events)
        time.sleep(chance.expovariate(PROBES_A_SECOND))
    return sent


def _count_refits(service: Service, seconds: float) -> int:
    """Scrape as Prometheus would, and count the full refits seen."""
    end, stamps = time.monotonic() + seconds, set()
    while time.monotonic() < end:
        stamps.add(service.metric("wearwatch_last_refit_timestamp_seconds"))
        time.sleep(SCRAPE_SECONDS)
    return len(stamps) - 1


def _under_load(
    service: Service, ledger: Ledger, webhook: Webhook, components: int, seconds: float, per_second: float
) -> Figure:
    with ledger.load(_load(components), per_second) as rate, ThreadPoolExecutor(1) as thread:
        counting = thread.submit(_count_refits, service, seconds)
        sent = send_probes(ledger, webhook, seconds)
        service.wait_for("every probe's notification", lambda: sent.keys() <= arrivals(webhook).keys())
        reached, refits = rate(), counting.result()
    arrived = arrivals(webhook)
    median, p99, longest = np.percentile([arrived[probe] - at for probe, at in sent.items()], [50, 99, 100])
    return Figure(
        f"An event to its webhook: {components:,} components, {reached:,.0f} events a second, {refits} full refits",
        "",
        f"p99 {p99:.2f} s; median {median:.2f} s and longest {longest:.2f} s of {len(sent)}",
        f"p99 under {TARGET_SECONDS} s",
        bool(p99 < TARGET_SECONDS and reached >= 0.98 * per_second and refits),
    )


def measure(components: int = 10_000, seconds: float = 120, per_second: float = 1000) -> list[Figure]:
    """The broker, the producer and the webhook share the machine with the service."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Broker(Path(folder, "broker")) as broker,
        Ledger(broker.start().address, broker.create_topic(partitions=3)) as ledger,
        Webhook() as webhook,
    ):
        config = ledger.table() + f'[monitor]\nrefit_every = "{REFIT_SECONDS}s"\n' + route_table("webhook", webhook.url)
        with Service(Path(folder, "service"), config + plant.config_text(components)) as service:
            plant.fill(service.database, components, time.time())
            service.start().wait_until_ready()
            webhook.wait_for()
            service.wait_for_delivery()
            return [_under_load(service, ledger, webhook, components, seconds, per_second)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--components", type=int, default=10_000)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--per-second", type=float, default=1000)
    sys.exit(show(measure(**vars(parser.parse_args()))))
