"""Where the consumer stands in each partition, and how it fares. Other processes read it from here."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass

from wearwatch.store.database import Database


@dataclass
class Position:
    """How far one partition has been read."""

    topic: str
    partition: int
    topic_id: str
    """Tells the topic from an earlier one of the same name."""
    next_offset: int
    end_offset: int
    """As the broker last gave it."""

    @property
    def lag(self) -> int:
        """The offsets that are yet to be read."""
        return max(0, self.end_offset - self.next_offset)


@dataclass(frozen=True)
class Gap:
    """Messages that the broker no longer had when their turn came."""

    topic: str
    partition: int
    first_offset: int
    messages: int | None
    """None where nobody can tell, as when the topic was deleted."""
    cause: str
    noticed: float

    def __str__(self) -> str:
        lost = "any unread messages" if self.messages is None else f"{self.messages:,} unread messages"
        return (
            f"Gap in topic {self.topic}, partition {self.partition}: {lost} from offset {self.first_offset} are gone, "
            f"because {self.cause}. Import their events from an export."
        )


@dataclass(frozen=True)
class KafkaStatus:
    """What the consumer last wrote. Times are epoch seconds; None is never."""

    checked: float | None
    """When it last reported, with or without an error."""
    complete_until: float | None
    """Everything produced before this time is stored."""
    error: str | None
    awaits_topic: bool
    """Whether the error is only that a topic has yet to be made, so that no event is being missed."""
    partitions: list[Position]
    gaps: list[Gap]

    @property
    def lag(self) -> int | None:
        """The messages that are yet to be read, as of the last contact with the broker."""
        return sum(position.lag for position in self.partitions) if self.partitions else None


def kafka_status(db: Database) -> KafkaStatus:
    """The state of the consumer and its partitions, and every gap, oldest first."""
    with db.snapshot():
        state = db.execute("SELECT checked, complete_until, error, awaits_topic FROM kafka_consumer").fetchone()
        checked, complete, error, awaits_topic = state or (None, None, None, False)
        gaps = [Gap(*row) for row in db.execute("SELECT * FROM kafka_gaps ORDER BY rowid")]
        return KafkaStatus(checked, complete, error, bool(awaits_topic), read_positions(db, assigned_only=True), gaps)


def complete_until(db: Database) -> float | None:
    """When the consumer last had read everything: minus infinity if never, None if there has been no consumer."""
    row = db.execute("SELECT complete_until FROM kafka_consumer").fetchone()
    if row is None:
        return None
    return -math.inf if row[0] is None else float(row[0])


def read_positions(db: Database, *, assigned_only: bool = False) -> list[Position]:
    """The partitions that were ever read, or only those that are being read."""
    rows = db.execute(
        "SELECT topic, partition, topic_id, next_offset, end_offset FROM kafka_partitions WHERE assigned >= ?",
        (int(assigned_only),),
    )
    return [Position(*row) for row in rows]


def save_assignment(db: Database, positions: Iterable[Position], gaps: Iterable[Gap] = ()) -> None:
    """Name the partitions that are read from now on. The others keep their offsets, in case they come back."""
    with db.transaction():
        db.execute("UPDATE kafka_partitions SET assigned = 0")
        save_positions(db, positions)
        db.executemany(
            "INSERT INTO kafka_gaps VALUES (:topic, :partition, :first_offset, :messages, :cause, :noticed)",
            map(vars, gaps),
        )


def save_positions(db: Database, positions: Iterable[Position]) -> None:
    """Keep the offsets. Call it in the transaction that adds their records."""
    db.executemany(
        "REPLACE INTO kafka_partitions VALUES (:topic, :partition, :topic_id, :next_offset, :end_offset, 1)",
        map(vars, positions),
    )


def save_state(
    db: Database, *, error: str | None, complete_until: float | None = None, awaits_topic: bool = False
) -> None:
    """Report the present error, if any, and a new time up to which everything is stored, if there is one."""
    db.execute(
        "INSERT INTO kafka_consumer VALUES (1, ?, ?, ?, ?) ON CONFLICT (only) DO UPDATE SET "
        "checked = excluded.checked, awaits_topic = excluded.awaits_topic, "
        "complete_until = coalesce(excluded.complete_until, complete_until), error = excluded.error",
        (time.time(), complete_until, error, awaits_topic),
    )
