"""Publish a simulated half year of three pumps, ending now. It is also an example of a producer.

Usage: python feed.py BOOTSTRAP_SERVER TOPIC

Another run sends the same ids with later times. Those are corrections, so the history moves up to the present.
"""

import json
import random
import sys
import time
from collections.abc import Iterator

from kafka import KafkaProducer

DAYS = 180
FAILURES_A_DAY = {
    "simulated-pump-1": (0.05, 1.5),
    "simulated-pump-2": (0.03, 0.4),
    "simulated-pump-3": (0.12, 0.12),
}
"""On the first day and on the last."""


def history(asset: str, now: float) -> Iterator[dict[str, object]]:
    """The pump's start and failures. Candidates come at the highest rate, and are thinned to that of their day."""
    chance = random.Random(asset)
    first, last = FAILURES_A_DAY[asset]
    began = now - DAYS * 86_400
    yield {"time": round(began), "asset": asset, "kind": "start"}
    day = 0.0
    while (day := day + chance.expovariate(last)) < DAYS:
        if chance.random() < (first / last) ** (1 - day / DAYS):
            yield {
                "time": round(began + day * 86_400),
                "asset": asset,
                "component": "simulated seal",
                "downtime_hours": round(chance.uniform(0.5, 4), 1),
                "note": "Simulated leak",
            }


def publish(server: str, topic: str) -> None:
    """Send every history, keyed by asset so that its events stay in order."""
    producer = KafkaProducer(bootstrap_servers=server, acks="all")
    receipts = [
        producer.send(
            topic, json.dumps({**event, "source": "feed", "id": f"{asset}/{number}"}).encode(), asset.encode()
        )
        for asset in FAILURES_A_DAY
        for number, event in enumerate(history(asset, time.time()))
    ]
    for receipt in receipts:
        receipt.get(timeout=60)
    producer.close()
    print(f"Published {len(receipts)} simulated events to {topic}.")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    publish(sys.argv[1], sys.argv[2])
