"""Junk producers, failing routes and kills at once, and a ledger of every healthy asset's alert."""

import argparse
import itertools
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.broker import Broker
from benchmarks.figures import Figure, show
from benchmarks.rig import histories, junk
from benchmarks.rig.ledger import Ledger
from benchmarks.rig.service import Service, route_table
from benchmarks.rig.webhook import Webhook

OWED = ["opened", "overhauled"]
"""What each route must be told of each healthy asset, in this order and once."""
LONGEST_ROUND_SECONDS = 5.0


class Outcome(NamedTuple):
    """What a run left."""

    faults: Counter[str]
    assets: int
    wrong: dict[str, list[str]]
    """What a route was told of an asset, wherever that is not `OWED`."""
    retries: int
    """Accepted calls that repeated an earlier one under its id."""
    set_aside: list[str]


class Mayhem:
    """Each round wears out a new press, overhauls those that were told of, and brings two faults."""

    def __init__(self, service: Service, ledger: Ledger, webhooks: list[Webhook], seed: int) -> None:
        self._service, self._ledger, self._webhooks = service, ledger, webhooks
        self._chance = random.Random(seed)
        self._worn: list[str] = []
        self._overhauled: set[str] = set()

    def run(self, rounds: int) -> Outcome:
        """Bring every kind of fault in a shuffled order, then let the service recover, and read the ledger."""
        kinds = [self._kill_all, self._kill_one, self._fail_route, self._tangle, self._factors, self._odd_stop]
        plan = list(itertools.islice(itertools.cycle(kinds), 2 * rounds))
        self._chance.shuffle(plan)
        self._service.start().wait_until_ready()
        with self._ledger.load(junk.mixed(self._chance.getrandbits(32)), per_second=50):
            for faults in zip(plan[::2], plan[1::2], strict=True):
                self._worn.append(f"press-{len(self._worn)}")
                self._ledger.send(histories.worn(self._worn[-1]))
                self._overhaul_told()
                for fault in faults:
                    time.sleep(self._chance.uniform(0, LONGEST_ROUND_SECONDS / 2))
                    fault()
        return self._recover(Counter(fault.__name__.strip("_") for fault in plan))

    def _overhaul_told(self) -> bool:
        told = {alert["asset"] for webhook in self._webhooks for alert in webhook.alerts(status="firing")}
        for asset in sorted(told.intersection(self._worn) - self._overhauled):
            self._overhauled.add(asset)
            self._ledger.send([histories.overhaul(asset)])
        return len(self._overhauled) == len(self._worn)

    def _kill_all(self) -> None:
        self._service.send(signal.SIGKILL, to_all=True)
        self._service.start()

    def _kill_one(self) -> None:
        name = self._chance.choice(["wearwatch-quick", "wearwatch-full", "wearwatch-web", "wearwatch-kafka"])
        for process in self._service.family():
            with suppress(psutil.NoSuchProcess):
                if process.name() == name:
                    process.kill()

    def _fail_route(self) -> None:
        """Mend one route and break another, with an outage or with answers that come after the timeout."""
        mended, broken = self._chance.sample(self._webhooks, 2)
        mended.status, mended.delay_seconds = 200, 0
        broken.status, broken.delay_seconds = self._chance.choice([(500, 0), (503, 0), (429, 0), (200, 3)])

    def _tangle(self) -> None:
        self._ledger.send(junk.tangle("knot", 400))

    def _factors(self) -> None:
        self._ledger.send(junk.factor_flood(["dusty"] * 61))

    def _odd_stop(self) -> None:
        """Give the newest press a stop of 28,800 hours, as if seconds were hours."""
        at = time.time() - 30 * histories.DAY
        self._ledger.send([{"time": at, "asset": self._worn[-1], "kind": "stop", "downtime_hours": 28_800}])

    def _recover(self, faults: Counter[str]) -> Outcome:
        service = self._service
        for webhook in self._webhooks:
            webhook.status, webhook.delay_seconds = 200, 0
        with suppress(TimeoutError):  # The ledger says what is missing.
            service.wait_for("every alert", self._overhaul_told)
            service.wait_for("every resolution", lambda: not self._wrong())
        service.wait_until_ready()
        service.wait_for_delivery()
        accepted = sum(call.status < 300 for webhook in self._webhooks for call in webhook.calls)
        retries = accepted - sum(len(webhook.accepted()) for webhook in self._webhooks)
        aside = [one["asset"] for one in service.get("/api/v1/status").json()["set_aside"]]
        return Outcome(faults, len(self._worn), self._wrong(), retries, aside)

    def _wrong(self) -> dict[str, list[str]]:
        wrong = {}
        for (route, webhook), asset in itertools.product(enumerate(self._webhooks), self._worn):
            told = webhook.alerts(asset=asset)
            if (causes := [alert["cause"] for alert in told]) != OWED or len({one["alert_id"] for one in told}) > 1:
                wrong[f"{asset} on route {route}"] = causes
        return wrong


def cause_mayhem(broker: Broker, folder: Path, rounds: int, seed: int) -> Outcome:
    """Make one run, on a new topic and a new database."""
    with Ledger(broker.address, broker.create_topic(partitions=3)) as ledger, Webhook() as first, Webhook() as second:
        routes = "".join(route_table("webhook", webhook.url, 'timeout = "2s"') for webhook in (first, second))
        config = ledger.table() + '[monitor]\nrefit_every = "10s"\n' + routes + histories.THRESHOLD
        with Service(folder, config) as service:
            return Mayhem(service, ledger, [first, second], seed).run(rounds)


def measure(rounds: int = 30, seed: int = 1) -> list[Figure]:
    """Read the ledger of one run."""
    with tempfile.TemporaryDirectory() as folder, Broker(Path(folder, "broker")) as broker:
        outcome = cause_mayhem(broker.start(), Path(folder, "service"), rounds, seed)
    return [
        Figure(
            f"{outcome.faults.total()} faults beside a flood of junk, with {' and '.join(outcome.set_aside)} set aside",
            f"{outcome.assets} healthy assets on two routes",
            f"{outcome.wrong or 'each opened and resolved once'}; {outcome.retries} calls again under the same id",
            "exactly once",
            not outcome.wrong,
        )
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    sys.exit(show(measure(**vars(parser.parse_args()))))
