"""Decide where to go on in each partition, after retention, a broker's upgrade, a remade topic or a mirror."""

import logging
import time
from collections.abc import Collection

from kafka import KafkaConsumer, TopicPartition

from wearwatch.ingest.sources.kafka.clients import REQUEST_SECONDS
from wearwatch.store.database import Database
from wearwatch.store.kafka_copies import await_copies, content_digest, last_stored
from wearwatch.store.kafka_offsets import Gap, Position, read_positions, save_assignment

log = logging.getLogger(__name__)

CUT_BACK = "the broker lost the end of its log"
_REMADE = "the topic was deleted and made again, or is a mirror that lacks the last message read"
_SEARCHED_MESSAGES = 200_000
"""So far from its end, a mirror is searched for the last message that was read."""
_COMPARED_MESSAGES = 3


def resume(db: Database, consumer: KafkaConsumer, fresh: list[Position], topics: Collection[str], now: float) -> None:
    """Move positions from the broker's first offsets to where reading goes on, and save them with what was lost.

    Where a partition is read from its start again, its stored messages are awaited as copies, so that none counts
    twice. So are those of a topic that has left the config, since a mirror may have another name.
    """
    stored = {(one.topic, one.partition): one for one in read_positions(db)}
    assigned = {(one.topic, one.partition) for one in read_positions(db, assigned_only=True)}
    ids = {one.topic: one.topic_id for one in fresh}
    gaps, again = [], []
    for position in fresh:
        if old := stored.pop((position.topic, position.partition), None):
            from_start, gap = _go_on(db, consumer, old, position, now)
            again += [old] if from_start else []
            gaps += [gap] if gap else []
    if again or any((one.topic, one.partition) not in assigned for one in fresh):
        again += [
            old
            for old in stored.values()
            if old.topic not in topics or ids.get(old.topic, old.topic_id) != old.topic_id
        ]
    with db.transaction():
        for old in again:
            await_copies(db, old.topic, old.partition)
        save_assignment(db, fresh, gaps)
    for gap in gaps:
        log.warning("%s", gap)


def rewind(db: Database, positions: Collection[Position], parted: dict[TopicPartition, int], now: float) -> None:
    """Go back to the offsets at which a new leader's log parts from the old one, whose last messages it lacks."""
    gaps = []
    with db.transaction():
        for position in positions:
            if (offset := parted.get(TopicPartition(position.topic, position.partition))) is not None:
                gaps.append(Gap(position.topic, position.partition, position.next_offset, None, CUT_BACK, now))
                await_copies(db, position.topic, position.partition, offset)
                position.next_offset = offset
        save_assignment(db, positions, gaps)
    for gap in gaps:
        log.warning("%s", gap)


def _go_on(db: Database, consumer: KafkaConsumer, old: Position, new: Position, now: float) -> tuple[bool, Gap | None]:
    """Set the new position's offset. Return whether messages that were read may come again, and any gap."""

    def gap(cause: str, lost: int | None = None) -> Gap:
        return Gap(old.topic, old.partition, old.next_offset, lost, cause, now)

    if old.topic_id != new.topic_id and not _is_same_log(db, consumer, old, new):
        last = last_stored(db, old.topic, old.partition, 1)
        first = max(new.next_offset, new.end_offset - _SEARCHED_MESSAGES)
        return True, None if last and _holds(consumer, new, last[0][1], first, new.end_offset) else gap(_REMADE)
    if old.next_offset > new.end_offset:
        return True, gap(CUT_BACK)
    if old.next_offset < new.next_offset:
        return old.topic_id != new.topic_id, gap("retention removed them", new.next_offset - old.next_offset)
    from_start = old.topic_id != new.topic_id and old.next_offset == new.next_offset
    new.next_offset = old.next_offset
    return from_start, None


def _is_same_log(db: Database, consumer: KafkaConsumer, old: Position, new: Position) -> bool:
    """Tell whether a topic has merely got an id, or lost it: brokers before 2.8 have none, so its name stands in."""
    if old.topic not in (old.topic_id, new.topic_id):
        return False
    if old.next_offset <= new.next_offset:
        return True
    last = [one for one in last_stored(db, old.topic, old.partition, _COMPARED_MESSAGES) if one[0] >= new.next_offset]
    return bool(last) and all(at < new.end_offset and _holds(consumer, new, digest, at, at + 1) for at, digest in last)


def _holds(consumer: KafkaConsumer, position: Position, digest: int, first: int, end: int) -> bool:
    """Tell whether a message from offset `first` to before `end` has this digest."""
    partition = TopicPartition(position.topic, position.partition)
    consumer.assign([partition])
    consumer.seek(partition, first)
    heard = time.monotonic()
    # An open transaction may keep the end out of reach.
    while consumer.position(partition) < end and time.monotonic() - heard < REQUEST_SECONDS:
        if messages := consumer.poll(200, _SEARCHED_MESSAGES).get(partition):
            if any(one.offset < end and content_digest(one.value) == digest for one in messages):
                return True
            heard = time.monotonic()
    return False
