"""From an event's sending to its webhook, through a real Kafka, while a broken producer floods the same topic."""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks import plant
from benchmarks.broker import Broker
from benchmarks.figures import Figure, show
from benchmarks.latency import SCRAPE_SECONDS, TARGET_SECONDS, arrivals, send_probes
from benchmarks.rig import junk
from benchmarks.rig.ledger import Ledger
from benchmarks.rig.service import Service, route_table
from benchmarks.rig.webhook import Webhook

COMPONENTS = 1000
SCRAPE_TIMEOUT_SECONDS = 10
"""Prometheus's default."""


def _scrape(service: Service, seconds: float) -> tuple[float, int]:
    """Scrape as Prometheus would, and give the longest scrape and the most series."""
    end, longest, most = time.monotonic() + seconds, 0.0, 0
    while time.monotonic() < end:
        time.sleep(SCRAPE_SECONDS)
        began = time.monotonic()
        series = service.get("/metrics").text.count("\nwearwatch_")
        longest, most = max(longest, time.monotonic() - began), max(most, series)
    return longest, most


def _beside_junk(service: Service, ledger: Ledger, webhook: Webhook, seconds: float, per_second: float) -> list[Figure]:
    ledger.send(junk.tangle("knot", 5000) + junk.factor_flood(["dusty"] * 61))
    with ledger.load(junk.mixed(1), per_second) as rate, ThreadPoolExecutor(1) as thread:
        scraping = thread.submit(_scrape, service, seconds)
        sent = send_probes(ledger, webhook, seconds)
        service.wait_for("every probe's notification", lambda: sent.keys() <= arrivals(webhook).keys())
        reached, (longest_scrape, series) = rate(), scraping.result()
    arrived = arrivals(webhook)
    median, p99, longest = np.percentile([arrived[probe] - at for probe, at in sent.items()], [50, 99, 100])
    return [
        Figure(
            f"An event to its webhook beside {reached:,.0f} junk events a second",
            f"{service.metric('wearwatch_assets'):,.0f} assets at the end",
            f"p99 {p99:.2f} s; median {median:.2f} s and longest {longest:.2f} s of {len(sent)}",
            f"p99 under {TARGET_SECONDS} s",
            bool(p99 < TARGET_SECONDS and reached >= 0.98 * per_second),
        ),
        Figure(
            "The scrapes of that run",
            f"up to {series:,} series",
            f"{longest_scrape:.1f} s at most",
            f"under {SCRAPE_TIMEOUT_SECONDS} s",
            longest_scrape < SCRAPE_TIMEOUT_SECONDS,
        ),
    ]


def measure(seconds: float = 65, per_second: float = 1000) -> list[Figure]:
    """Flood a plant with over 50,000 new names, rejects, and two assets that pass a limit."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Broker(Path(folder, "broker")) as broker,
        Ledger(broker.start().address, broker.create_topic(partitions=3)) as ledger,
        Webhook() as webhook,
    ):
        config = ledger.table() + route_table("webhook", webhook.url) + plant.config_text(COMPONENTS)
        with Service(Path(folder, "service"), config) as service:
            plant.fill(service.database, COMPONENTS, time.time())
            service.start().wait_until_ready()
            service.wait_for_delivery()
            return _beside_junk(service, ledger, webhook, seconds, per_second)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=65)
    parser.add_argument("--per-second", type=float, default=1000)
    sys.exit(show(measure(**vars(parser.parse_args()))))
