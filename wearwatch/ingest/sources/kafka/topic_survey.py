"""Ask the broker which topics and partitions it has, and where they begin and end."""

import time
import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field

from kafka import KafkaAdminClient, TopicPartition, errors
from kafka.admin import OffsetSpec

from wearwatch.config.kafka import Kafka
from wearwatch.config.root import Config
from wearwatch.ingest.formats.avro import require_fastavro
from wearwatch.ingest.sources.kafka.clients import BrokerError, admin_client
from wearwatch.ingest.sources.kafka.schema_registry import SchemaRegistry


def probe(config: Config) -> str:
    """Say in one line what the broker has. Raise `BrokerError` where the consumer could not read every topic."""
    settings = config.kafka
    if settings is None:
        return "No broker is set."
    with admin_client(settings) as admin:
        found = survey(admin, settings)
    if found.problems:
        raise BrokerError(" ".join(found.problems.values()))
    partitions = len(found.topic_ids)
    return (
        f"{', '.join(settings.bootstrap_servers)} answers, with {partitions} partition{'s' * (partitions != 1)} "
        f"of {', '.join(settings.topics)} to read.{_probe_registry(settings)}"
    )


def _probe_registry(settings: Kafka) -> str:
    if not settings.schema_registry:
        return ""
    require_fastavro()
    with SchemaRegistry(settings) as registry:
        registry.fetch([1])
        return f" The schema registry at {registry.address} answers."


Offsets = dict[TopicPartition, int]


@dataclass
class Survey:
    """The configured topics at one moment."""

    time: float
    topic_ids: dict[TopicPartition, str] = field(default_factory=dict)
    """The topic's id, for each configured partition that can be read."""
    ends: Offsets = field(default_factory=dict)
    """The high watermarks, which count the messages of open transactions too."""
    problems: dict[str, str] = field(default_factory=dict)
    """Why a topic, or a part of it, can't be read."""
    missing: set[str] = field(default_factory=set)
    """The topics whose problem is that they don't exist."""


def survey(admin: KafkaAdminClient, settings: Kafka) -> Survey:
    """Ask the broker for the topics and their end offsets. Unlike `poll`, this fails when the broker is down."""
    found = Survey(time.time())
    for topic in admin.describe_topics(list(dict.fromkeys(settings.topics))):
        name, error = topic["name"], errors.for_code(topic["error_code"])
        leaders = {one["partition_index"]: one["leader_id"] for one in topic["partitions"]}
        if error is errors.UnknownTopicOrPartitionError:
            found.missing.add(name)
            found.problems[name] = f'Topic "{name}" does not exist. Create it, or correct `topics` in [kafka].'
        elif error is errors.TopicAuthorizationFailedError:
            found.problems[name] = f'Topic "{name}" may not be read by this user. Ask for the right to read it.'
        elif error is not errors.NoError:
            found.problems[name] = (
                f'Topic "{name}" is not ready ({error.__name__}). If it lasts, see the broker\'s log.'
            )
        for number in () if name in found.problems else settings.partitions_of(name) or leaders:
            if number not in leaders:
                found.problems[name] = f'Topic "{name}" has no partition {number}. Correct `partitions` in [kafka].'
            elif leaders[number] < 0:
                found.problems[name] = f'Partition {number} of topic "{name}" has no leader. Start its broker.'
            else:
                found.topic_ids[TopicPartition(name, number)] = _topic_id(topic.get("topic_id")) or name
    found.ends = offsets(admin, found.topic_ids, OffsetSpec.LATEST)
    return found


def _topic_id(given: object) -> str | None:
    """Give a topic's id in hex, or None from brokers before 2.8, which have none."""
    return uuid.UUID(str(given)).hex if given and uuid.UUID(str(given)).int else None


def offsets(
    admin: KafkaAdminClient,
    partitions: Iterable[TopicPartition],
    which: OffsetSpec,
    isolation: str = "read_uncommitted",
) -> Offsets:
    """Fetch the first offsets or the ends. Under `read_committed`, an open transaction's start is the end."""
    found = admin.list_partition_offsets(dict.fromkeys(partitions, which), isolation_level=isolation)
    return {partition: answer.offset for partition, answer in found.items()}
