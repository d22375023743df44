"""Send a log that was read to a topic."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from kafka import errors

from wearwatch.config.kafka import Kafka, Partitions
from wearwatch.ingest.mapping.finished import encode_finished
from wearwatch.ingest.mapping.unmapped import encode_unmapped
from wearwatch.ingest.sources.kafka.clients import BrokerError, admin_client, producer_client
from wearwatch.ingest.sources.kafka.topic_survey import survey
from wearwatch.model.events import Event, name_key
from wearwatch.model.records import Ignored, MapRecords
from wearwatch.store.database import Database
from wearwatch.store.stored_events import iter_records

_IN_FLIGHT = 10_000
_CONFIRM_SECONDS = 90

Message = tuple[bytes, bytes]
"""Key and value."""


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


def send_messages(settings: Kafka, topic: str, messages: Iterator[Message], progress: Callable[[int], object]) -> None:
    """Send the messages, and return once the broker has confirmed them all.

    Where `partitions` is set, only those are used, so that the events reach the site that reads them.
    """
    ours = settings.partitions_of(topic)
    sent = 0
    try:
        with producer_client(settings) as producer:
            while some := list(islice(messages, _IN_FLIGHT)):
                receipts = [producer.send(topic, value, key, partition=_partition(key, ours)) for key, value in some]
                for receipt in receipts:
                    receipt.get(_CONFIRM_SECONDS)
                sent += len(some)
                progress(sent)
    except BrokerError as error:
        raise BrokerError(f"{error} Publish the log again: the events that did arrive count once.") from error


def messages_of(db: Database, map_records: MapRecords) -> Iterator[Message]:
    """Yield a message for each record of a log that was read into this database, in the log's order."""
    keys = _Keys()
    for origin, record, event in iter_records(db):
        outcome = event or map_records(origin, [record])[0]
        if isinstance(outcome, Event):
            yield keys.of(outcome), encode_finished(outcome)
        else:
            about = outcome.version_of if isinstance(outcome, Ignored) else None
            yield keys.of(about) if about else record.fallback_id.encode(), encode_unmapped(origin, record, outcome)


class _Keys:
    """Keys messages by asset. All versions of an event share the first one's key, which keeps them in order."""

    def __init__(self) -> None:
        self._of_asset: dict[str, bytes] = {}
        self._of_event: dict[int, bytes] = {}

    def of(self, event: Event) -> bytes:
        key = self._of_asset.setdefault(name_key(event.asset), event.asset.encode())
        return self._of_event.setdefault(hash((event.source, event.id)), key or event.id.encode())


def _partition(key: bytes, ours: Partitions | None) -> int | None:
    return ours[zlib.crc32(key) % len(ours)] if ours else None
