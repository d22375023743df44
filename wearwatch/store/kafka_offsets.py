"""The consumer's offset in each partition, the messages that the broker lost, and any second reader."""

from collections.abc import Iterable
from dataclasses import dataclass

from wearwatch.store.database import Database
from wearwatch.store.source_states import SourceState, read_state

SOURCE_NAME = "kafka"
OTHER_READER_SECONDS = 60.0
"""A second reader counts as gone once it has left no trace for so long."""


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
class OtherReader:
    """Someone else who commits the same partitions to the consumer's group."""

    name: str
    seen: float

    def __str__(self) -> str:
        return (
            f"A second instance ({self.name}) reads the same Kafka partitions in the same group. Each gets every "
            "event, so alerts may go out twice. Stop one, or give each its own `group`, and `topics` or `partitions`."
        )


@dataclass(frozen=True)
class KafkaStatus:
    """What the consumer last wrote."""

    state: SourceState
    partitions: list[Position]
    gaps: list[Gap]

    @property
    def lag(self) -> int | None:
        """The messages that are yet to be read, as of the last contact with the broker."""
        return sum(position.lag for position in self.partitions) if self.partitions else None


def kafka_status(db: Database) -> KafkaStatus:
    """Read the state of the consumer and its partitions, and every gap, oldest first."""
    with db.snapshot():
        gaps = [Gap(*row) for row in db.execute("SELECT * FROM kafka_gaps ORDER BY rowid")]
        return KafkaStatus(read_state(db, SOURCE_NAME), read_positions(db, assigned_only=True), gaps)


def read_positions(db: Database, *, assigned_only: bool = False) -> list[Position]:
    """List the partitions that were ever read, or only those that are being read."""
    rows = db.execute(
        "SELECT topic, partition, topic_id, next_offset, end_offset FROM kafka_partitions WHERE assigned >= ?",
        (int(assigned_only),),
    )
    return [Position(*row) for row in rows]


def save_assignment(db: Database, positions: Iterable[Position], gaps: Iterable[Gap] = ()) -> None:
    """Save which partitions are being read. The others keep their offsets, in case they come back."""
    with db.transaction():
        db.execute("UPDATE kafka_partitions SET assigned = 0")
        save_positions(db, positions)
        db.executemany(
            "INSERT INTO kafka_gaps VALUES (:topic, :partition, :first_offset, :messages, :cause, :noticed)",
            map(vars, gaps),
        )


def save_positions(db: Database, positions: Iterable[Position]) -> None:
    """Save the offsets. Call it in the transaction that adds their records."""
    db.executemany(
        "REPLACE INTO kafka_partitions VALUES (:topic, :partition, :topic_id, :next_offset, :end_offset, 1)",
        map(vars, positions),
    )


def other_reader(db: Database, now: float) -> OtherReader | None:
    """Read who else has lately committed to the group."""
    query = "SELECT name, seen FROM kafka_other_reader WHERE abs(? - seen) < ?"
    row = db.execute(query, (now, OTHER_READER_SECONDS)).fetchone()
    return OtherReader(*row) if row else None


def note_other_reader(db: Database, other: OtherReader) -> None:
    """Save that someone else has committed to the group."""
    db.execute("REPLACE INTO kafka_other_reader VALUES (1, :name, :seen)", vars(other))
