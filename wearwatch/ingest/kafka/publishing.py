"""Send finished events to a topic."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice

from kafka import errors

from wearwatch.config.kafka import Kafka, Partitions
from wearwatch.events import Event, name_key
from wearwatch.ingest.finished import encode_finished
from wearwatch.ingest.kafka.clients import BrokerError, admin_client, producer_client
from wearwatch.ingest.kafka.survey import survey

_IN_FLIGHT = 10_000
_CONFIRM_SECONDS = 90


def ensure_topic(settings: Kafka, topic: str) -> bool:
    """Make the topic with the broker's defaults if it is missing, and say whether it was."""
    with admin_client(settings) as admin:
        missing = admin.describe_topics([topic])[0]["error_code"] == errors.UnknownTopicOrPartitionError.errno
        if missing:
            with suppress(errors.TopicAlreadyExistsError):
                admin.create_topics([topic], wait_for_metadata=True)
        if problem := survey(admin, settings).problems.get(topic):
            raise BrokerError(problem)
    return bool(missing)


def publish_events(settings: Kafka, topic: str, events: Iterable[Event], progress: Callable[[int], object]) -> int:
    """Send the events, and give their number once the broker has confirmed each.

    Where `partitions` is set, only those are used, so that the events reach the site that reads them.
    """
    ours = settings.partitions_of(topic)
    sent = 0
    try:
        with producer_client(settings) as producer:
            messages = _keyed(events)
            while some := list(islice(messages, _IN_FLIGHT)):
                receipts = [
                    producer.send(topic, encode_finished(event), key, partition=_partition(key, ours))
                    for key, event in some
                ]
                for receipt in receipts:
                    receipt.get(_CONFIRM_SECONDS)
                sent += len(some)
                progress(sent)
    except BrokerError as error:
        raise BrokerError(f"{error} Publish the log again: the events that did arrive count once.") from error
    return sent


def _keyed(events: Iterable[Event]) -> Iterator[tuple[bytes, Event]]:
    """The key is the asset, in one spelling. Later versions of an event take the first one's, to stay behind it."""
    of_asset: dict[str, bytes] = {}
    of_event: dict[int, bytes] = {}
    for event in events:
        key = of_asset.setdefault(name_key(event.asset), event.asset.encode())
        yield of_event.setdefault(hash((event.source, event.id)), key or event.id.encode()), event


def _partition(key: bytes, ours: Partitions | None) -> int | None:
    return ours[zlib.crc32(key) % len(ours)] if ours else None
