"""`kill -9` the service again and again under load from a real Kafka, then audit its events and its alerts."""

import argparse
import itertools
import random
import signal
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.broker import Broker
from benchmarks.figures import Figure, show
from benchmarks.rig import histories
from benchmarks.rig.ledger import Audit, Ledger
from benchmarks.rig.service import Service, route_table
from benchmarks.rig.webhook import Webhook

ANSWER_SECONDS = 0.3
"""The webhook takes this long to answer, so that a kill can fall between a delivery and the note of it."""


class Outcome(NamedTuple):
    """What a run of kills left."""

    sent: int
    events: Audit
    reread: int
    """Messages that came again after their commit. The offsets in the database must make that none."""
    told: int
    """The different notifications that reached the webhook."""
    retries: int
    repeated: int
    """Alerts and notifications that came under a second id."""


class Trial:
    """Each round starts the service, gives it an alert to raise and one to resolve, and kills it."""

    def __init__(self, service: Service, ledger: Ledger, webhook: Webhook, seed: int) -> None:
        self._service, self._ledger, self._webhook = service, ledger, webhook
        self._chance, self._chatter = random.Random(seed), histories.chatter(seed)
        self._worn: list[str] = []
        self._overhauled: list[str] = []

    def run(self, kills: int) -> Outcome:
        """Kill at each kind of moment in turn, and start again at once. A missing alert ends in a TimeoutError."""
        moments = itertools.cycle([self._in_start, self._in_ingest, self._in_refit, self._in_delivery])
        with self._ledger.load(histories.chatter(self._chance.getrandbits(32)), per_second=100):
            for await_moment in itertools.islice(moments, kills):
                self._webhook.called.clear()
                self._service.launch()
                self._send_news()
                await_moment()
                self._service.send(signal.SIGKILL, to_all=self._chance.random() < 0.5)
        return self._recover()

    def _send_news(self) -> None:
        self._worn.append(f"press-{len(self._worn)}")
        self._ledger.send(histories.worn(self._worn[-1]))
        if told := sorted(self._told("firing") - set(self._overhauled)):
            self._overhauled.append(self._chance.choice(told))
            self._ledger.send([histories.overhaul(self._overhauled[-1])])

    def _told(self, status: str) -> set[str]:
        return {alert["asset"] for alert in self._webhook.alerts(status=status)}

    def _linger(self, longest_seconds: float) -> None:
        time.sleep(self._chance.uniform(0, longest_seconds))
        self._service.wait_for("the kill", lambda: True)

    def _in_start(self) -> None:
        self._linger(2)

    def _in_ingest(self) -> None:
        self._service.wait_for_stored(self._ledger.flush())
        self._ledger.send(itertools.islice(self._chatter, 2000))
        self._linger(0.2)

    def _in_refit(self) -> None:
        def running() -> set[str]:
            return {process.name() for process in self._service.family() if process.status() == psutil.STATUS_RUNNING}

        self._service.wait_until_ready()
        self._service.wait_for("a full refit", lambda: "wearwatch-full" in running())
        self._linger(0.05)

    def _in_delivery(self) -> None:
        self._service.wait_for("a notification", lambda: self._webhook.called.wait(1))
        self._linger(1.2 * ANSWER_SECONDS)

    def _recover(self) -> Outcome:
        service, webhook = self._service, self._webhook
        webhook.delay_seconds = 0
        service.start()
        service.wait_for("the children of killed services to end", lambda: not service.survivors())
        service.wait_for_stored(self._ledger.flush())
        service.wait_for("every alert", lambda: self._told("firing") == set(self._worn))
        service.wait_for("every resolution", lambda: self._told("resolved") == set(self._overhauled))
        service.wait_for_delivery()
        reread = service.metric("wearwatch_events_total") or 0
        told = len(webhook.accepted())
        return Outcome(
            sent=self._ledger.sent,
            events=self._ledger.audit(service),
            reread=int(reread) - self._ledger.sent,
            told=told,
            retries=len(webhook.calls) - told,
            repeated=_repeated(webhook),
        )


def _repeated(webhook: Webhook) -> int:
    """Each asset has one episode, and each step of it one notification."""
    ids = defaultdict[tuple[str, ...], set[str]](set)
    for alert in webhook.alerts():
        ids[alert["asset"],].add(alert["alert_id"])
        ids[alert["asset"], alert["status"], alert["state"]].add(alert["id"])
    return sum(len(found) - 1 for found in ids.values())


def kill_often(broker: Broker, folder: Path, kills: int, seed: int) -> Outcome:
    """One trial, on a new topic and a new database."""
    with Ledger(broker.address, broker.create_topic(partitions=3)) as ledger, Webhook(200, ANSWER_SECONDS) as webhook:
        monitor = '[monitor]\nrefit_every = "1s"\n'
        with Service(
            folder, ledger.table() + monitor + route_table("webhook", webhook.url) + histories.THRESHOLD
        ) as one:
            return Trial(one, ledger, webhook, seed).run(kills)


def measure(kills: int = 100, seed: int = 1) -> list[Figure]:
    """The audit of one trial."""
    with tempfile.TemporaryDirectory() as folder, Broker(Path(folder, "broker")) as broker:
        outcome = kill_often(broker.start(), Path(folder, "service"), kills, seed)
    events = outcome.events
    return [
        Figure(
            f"{kills} times kill -9, in start, ingest, refit and delivery",
            f"a ledger of {outcome.sent:,} events",
            f"{events.lost} lost, {events.doubled + events.unknown} doubled, {outcome.reread} read again",
            "none",
            events == Audit() and not outcome.reread,
        ),
        Figure(
            "The alerts of that run",
            f"{outcome.told} notifications, all that were owed",
            f"{outcome.retries} sent again under the same id, {outcome.repeated} under a new one",
            "none under a new id",
            not outcome.repeated,
        ),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    sys.exit(show(measure(**vars(parser.parse_args()))))
