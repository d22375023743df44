"""Read a fixed set of partitions into the database."""

import logging
import time
from collections.abc import Generator
from contextlib import suppress
from functools import partial
from typing import Any

from kafka import KafkaAdminClient, KafkaConsumer, OffsetAndMetadata, TopicPartition, errors
from kafka.admin import OffsetSpec

from wearwatch.config.kafka import Kafka
from wearwatch.ingest.sources.kafka.clients import admin_client, consumer_client
from wearwatch.ingest.sources.kafka.topic_survey import CUT_BACK, Offsets, Survey, offsets, resume, survey
from wearwatch.ingest.sources.source import Batch, Batches, Reading
from wearwatch.model.records import Origin, Record
from wearwatch.store.database import Database
from wearwatch.store.kafka_offsets import Gap, Position, read_positions, save_assignment, save_positions

log = logging.getLogger(__name__)

BATCH_MESSAGES = 20_000
POLL_MILLISECONDS = 500
REPORT_SECONDS = 2.0
GROUP_COMMIT_SECONDS = 2.0
SHORTEST_STEP_SECONDS = 0.1
"""A trickle is gathered for this long, so that it doesn't cost a commit for each message."""
TRICKLE_MESSAGES = 200


class Outdated(Exception):
    """The topics have changed since the reader started, so a new reader must take over."""


def read_topics(settings: Kafka, reading: Reading) -> Batches:
    """Connect, and yield the messages from the stored offsets on, until the topics or the settings change."""
    with admin_client(settings) as admin, consumer_client(settings) as consumer, suppress(Outdated):
        reader = Reader(reading.db, settings, admin, consumer)
        while reading.goes_on():
            began = time.monotonic()
            messages = yield from reader.step()
            if messages < TRICKLE_MESSAGES:
                reading.wait(began + SHORTEST_STEP_SECONDS - time.monotonic())
        reader.commit_to_group()


class Reader:
    """Reads partitions that are assigned, not balanced by a group, since each one's history is in one database."""

    def __init__(self, db: Database, settings: Kafka, admin: KafkaAdminClient, consumer: KafkaConsumer) -> None:
        self._db, self._settings, self._admin, self._consumer = db, settings, admin, consumer
        self._start = survey(admin, settings)
        stored = {TopicPartition(one.topic, one.partition): one for one in read_positions(db)}
        self._positions = self._assign(stored)
        # A topic that never existed holds nothing back; one that was read and is now missing may.
        self._sees_all = bool(self._positions) and not any(topic in self._start.problems for topic, _ in stored)
        unborn = self._start.missing - {topic for topic, _ in stored}
        self._awaits_topic = bool(unborn) and unborn == self._start.problems.keys()
        self._goal = self._start
        self._reported = self._committed = -float("inf")
        self._in_group: Offsets = {}
        self._problem = " ".join(self._start.problems.values()) or None

    def _assign(self, stored: dict[TopicPartition, Position]) -> dict[TopicPartition, Position]:
        positions, gaps = {}, []
        for partition, first in offsets(self._admin, self._start.topic_ids, OffsetSpec.EARLIEST).items():
            topic_id, end = self._start.topic_ids[partition], self._start.ends[partition]
            fresh = Position(partition.topic, partition.partition, topic_id, first, end)
            positions[partition], gap = resume(stored.get(partition), fresh, self._start.time)
            gaps += [gap] if gap else []
        self._save(positions, gaps)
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
            yield Batch(
                [self._records(partition, messages) for partition, messages in polled.items()],
                partial(save_positions, self._db, moved),
                self._complete_until(now),
                backlog=sum(position.lag for position in self._positions.values()),
                problem=self._problem,
                harmless=self._awaits_topic,
            )
            self._reported = time.monotonic()
        if time.monotonic() - self._committed >= GROUP_COMMIT_SECONDS:
            self.commit_to_group()
        return sum(map(len, polled.values()))

    def _survey(self) -> Survey:
        try:
            now = survey(self._admin, self._settings)
        except errors.UnknownTopicOrPartitionError:
            raise Outdated from None
        if (now.topic_ids, now.problems) != (self._start.topic_ids, self._start.problems):
            raise Outdated
        return now

    def _poll(self) -> dict[TopicPartition, list[Any]]:
        if not self._positions:
            time.sleep(POLL_MILLISECONDS / 1000)
            return {}
        try:
            return dict(self._consumer.poll(POLL_MILLISECONDS, BATCH_MESSAGES))
        except errors.LogTruncationError as error:
            self._rewind(error.divergent_offsets, self._survey().time)
            raise Outdated from None
        except errors.OffsetOutOfRangeError:
            raise Outdated from None

    def _rewind(self, divergent: dict[TopicPartition, Any], now: float) -> None:
        """Go back to where a new leader's log parts from the old one, whose last messages it lacks."""
        gaps = []
        for partition, parted in divergent.items():
            position = self._positions[partition]
            gaps.append(Gap(position.topic, position.partition, position.next_offset, None, CUT_BACK, now))
            position.next_offset = parted.offset if parted else 0
        self._save(self._positions, gaps)

    def _save(self, positions: dict[TopicPartition, Position], gaps: list[Gap]) -> None:
        save_assignment(self._db, positions.values(), gaps)
        for gap in gaps:
            log.warning("%s", gap)

    def _records(self, partition: TopicPartition, messages: list[Any]) -> tuple[Origin, list[Record]]:
        origin = Origin("kafka", partition.topic, str(partition.partition))
        prefix = f"{self._positions[partition].topic_id}-{partition.partition}-"
        records = [Record(one.offset, one.value, f"{prefix}{one.offset}", one.key) for one in messages]
        return origin, records

    def _advance(self, now: Survey) -> list[Position]:
        """Update the positions, and list those that moved. They also pass markers and aborted messages."""
        moved = []
        for partition, position in self._positions.items():
            reached = self._consumer.position(partition, timeout_ms=POLL_MILLISECONDS)
            if reached is None:
                raise Outdated
            if (reached, now.ends[partition]) != (position.next_offset, position.end_offset):
                position.next_offset, position.end_offset = reached, now.ends[partition]
                moved.append(position)
        return moved

    def _complete_until(self, now: Survey) -> float | None:
        """Give the time of a survey whose end offsets have all been read, if there is one.

        A busy topic is always past the newest survey, so an earlier one is kept as the goal until it is reached.
        """
        for goal in (now, self._goal):
            if self._sees_all and all(self._positions[one].next_offset >= end for one, end in goal.ends.items()):
                self._goal = now
                return goal.time
        return None

    def commit_to_group(self) -> None:
        """Commit the offsets to the consumer group, for lag tools only. A failure is tried again later."""
        reached = {partition: position.next_offset for partition, position in self._positions.items()}
        if reached != self._in_group:
            with suppress(errors.KafkaError):
                answers = self._admin.alter_group_offsets(
                    self._settings.group, {one: OffsetAndMetadata(offset, "", -1) for one, offset in reached.items()}
                )
                if all(answer is errors.NoError for answer in answers.values()):
                    self._in_group = reached
        self._committed = time.monotonic()
