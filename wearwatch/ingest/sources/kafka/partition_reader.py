"""Read a fixed set of partitions into the database."""

import time
from collections import Counter
from collections.abc import Generator
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

from kafka import KafkaAdminClient, KafkaConsumer, TopicPartition, errors
from kafka.admin import OffsetSpec

from wearwatch.config.kafka import Kafka
from wearwatch.ingest.sources.kafka.clients import admin_client, consumer_client
from wearwatch.ingest.sources.kafka.group_progress import GroupProgress
from wearwatch.ingest.sources.kafka.resuming import CUT_BACK, resume, rewind
from wearwatch.ingest.sources.kafka.schema_registry import SchemaRegistry
from wearwatch.ingest.sources.kafka.topic_survey import Offsets, Survey, offsets, survey
from wearwatch.ingest.sources.source import Batch, Batches, Reading
from wearwatch.model.records import Origin, Record
from wearwatch.store.database import Database
from wearwatch.store.kafka_copies import Copy, count_copies, find_copies
from wearwatch.store.kafka_offsets import Position, kafka_status, read_positions, save_positions

BATCH_MESSAGES = 20_000
POLL_MILLISECONDS = 500
REPORT_SECONDS = 2.0
SHORTEST_STEP_SECONDS = 0.1
"""A trickle is gathered for this long, so that it doesn't cost a commit for each message."""
TRICKLE_MESSAGES = 200
OPEN_TRANSACTION_SECONDS = 90.0
"""A transaction that holds a partition up for longer is a fault. By default a broker aborts one within 70 s."""

Polled = dict[TopicPartition, list[Any]]


class Outdated(Exception):
    """The topics have changed since the reader started, so a new reader must take over."""


def read_topics(settings: Kafka, reading: Reading) -> Batches:
    """Connect, and yield the messages from the stored offsets on, until the topics or the settings change."""
    with (
        admin_client(settings) as admin,
        consumer_client(settings) as consumer,
        SchemaRegistry(settings) as registry,
        suppress(Outdated),
    ):
        reader = Reader(reading.db, settings, admin, consumer, registry)
        group = GroupProgress(reading.db, admin, settings.group)
        while reading.goes_on():
            began = time.monotonic()
            messages = yield from reader.step()
            group.commit_if_due(reader.reached)
            registry.complete_rejects(reading.db)
            if messages < TRICKLE_MESSAGES:
                reading.wait(began + SHORTEST_STEP_SECONDS - time.monotonic())
        group.commit(reader.reached)


class Reader:
    """Reads partitions that are assigned, not balanced by a group, since each one's history is in one database."""

    def __init__(
        self, db: Database, settings: Kafka, admin: KafkaAdminClient, consumer: KafkaConsumer, registry: SchemaRegistry
    ) -> None:
        self._db, self._settings, self._admin, self._consumer = db, settings, admin, consumer
        self._registry = registry
        self._start = survey(admin, settings)
        known = {one.topic for one in read_positions(db)}
        self._positions = self._assign()
        self._cuts = Counter((gap.topic, gap.partition) for gap in kafka_status(db).gaps if gap.cause == CUT_BACK)
        # A topic that never existed holds nothing back; one that was read and is now missing may.
        self._sees_all = bool(self._positions) and known.isdisjoint(self._start.problems)
        unborn = self._start.missing - known
        self._awaits_topic = bool(unborn) and unborn == self._start.problems.keys()
        self._goal = self._start
        self._reported = -float("inf")
        self._flowed = dict.fromkeys(self._positions, time.monotonic())

    @property
    def reached(self) -> Offsets:
        """The next offset of each partition."""
        return {partition: position.next_offset for partition, position in self._positions.items()}

    def _assign(self) -> dict[TopicPartition, Position]:
        start = self._start
        positions = {
            one: Position(one.topic, one.partition, start.topic_ids[one], first, start.ends[one])
            for one, first in offsets(self._admin, start.topic_ids, OffsetSpec.EARLIEST).items()
        }
        resume(self._db, self._consumer, list(positions.values()), self._settings.topics, start.time)
        if positions:
            self._consumer.assign(list(positions))
        for partition, position in positions.items():
            self._consumer.seek(partition, position.next_offset)
        return positions

    def step(self) -> Generator[Batch, None, int]:
        """Yield what has arrived, with its offsets, and return the number of messages."""
        polled = self._poll()
        # Asked after the poll and before the commit: the consumer would read a remade topic without a word.
        now = self._survey()
        moved = self._advance(now)
        if polled or moved or time.monotonic() - self._reported >= REPORT_SECONDS:
            new, copies = self._without_copies(polled)
            held_up = self._open_transactions()
            yield Batch(
                [self._records(partition, messages) for partition, messages in new.items() if messages],
                partial(self._save, moved, copies),
                self._complete_until(now),
                backlog=sum(position.lag for position in self._positions.values()),
                problem=" ".join([*self._start.problems.values(), *held_up]) or None,
                harmless=self._awaits_topic and not held_up,
            )
            self._reported = time.monotonic()
        return sum(map(len, polled.values()))

    def _survey(self) -> Survey:
        try:
            now = survey(self._admin, self._settings)
        except errors.UnknownTopicOrPartitionError:
            raise Outdated from None
        if (now.topic_ids, now.problems) != (self._start.topic_ids, self._start.problems):
            raise Outdated
        return now

    def _poll(self) -> Polled:
        if not self._positions:
            time.sleep(POLL_MILLISECONDS / 1000)
            return {}
        try:
            return dict(self._consumer.poll(POLL_MILLISECONDS, BATCH_MESSAGES))
        except errors.LogTruncationError as error:
            parted = {one: found.offset if found else 0 for one, found in error.divergent_offsets.items()}
            rewind(self._db, self._positions.values(), parted, self._survey().time)
            raise Outdated from None
        except errors.OffsetOutOfRangeError:
            raise Outdated from None

    def _without_copies(self, polled: Polled) -> tuple[Polled, list[Copy]]:
        """Part the new messages from the copies of stored ones."""
        copies = find_copies(self._db, [one.value for messages in polled.values() for one in messages])
        if not copies:
            return polled, []
        index = count()
        new = {part: [one for one in messages if next(index) not in copies] for part, messages in polled.items()}
        return new, list(copies.values())

    def _records(self, partition: TopicPartition, messages: list[Any]) -> tuple[Origin, list[Record]]:
        layout = self._registry.layout_of(one.value for one in messages)
        origin = Origin("kafka", partition.topic, str(partition.partition), layout)
        cuts = self._cuts[partition]  # A log that was cut back gives its offsets to other messages.
        prefix = f"{self._positions[partition].topic_id}{f'.{cuts}' if cuts else ''}-{partition.partition}-"
        records = [Record(one.offset, one.value, f"{prefix}{one.offset}", one.key) for one in messages]
        return origin, records

    def _save(self, moved: list[Position], copies: list[Copy]) -> None:
        save_positions(self._db, moved)
        count_copies(self._db, copies)

    def _advance(self, now: Survey) -> list[Position]:
        """Update the positions, and list those that moved. They also pass markers and aborted messages."""
        moved = []
        for partition, position in self._positions.items():
            reached = self._consumer.position(partition, timeout_ms=POLL_MILLISECONDS)
            if reached is None:
                raise Outdated
            if reached != position.next_offset or reached >= now.ends[partition]:
                self._flowed[partition] = time.monotonic()
            if (reached, now.ends[partition]) != (position.next_offset, position.end_offset):
                position.next_offset, position.end_offset = reached, now.ends[partition]
                moved.append(position)
        return moved

    def _open_transactions(self) -> list[str]:
        """Name the partitions that have long stood at their last stable offset, short of their end."""
        still = [one for one, then in self._flowed.items() if time.monotonic() - then > OPEN_TRANSACTION_SECONDS]
        return [
            f'A transaction has been left open at offset {stable} of topic "{one.topic}", partition {one.partition}, '
            "and hides all later messages. Restart its producer, or abort it with Kafka's kafka-transactions tool."
            for one, stable in offsets(self._admin, still, OffsetSpec.LATEST, "read_committed").items()
            if stable == self._positions[one].next_offset
        ]

    def _complete_until(self, now: Survey) -> float | None:
        """Give the time of a survey whose end offsets have all been read, if there is one.

        A busy topic is always past the newest survey, so an earlier one is kept as the goal until it is reached.
        """
        for goal in (now, self._goal):
            if self._sees_all and all(self._positions[one].next_offset >= end for one, end in goal.ends.items()):
                self._goal = now
                return goal.time
        return None
