"""Know a stored Kafka message by its content, when it comes again at another offset or in another topic."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from xxhash import xxh3_64_intdigest

from wearwatch.model.records import Counts
from wearwatch.model.schema_header import SCHEMA_HEADER_BYTES, schema_id
from wearwatch.store.database import Database
from wearwatch.store.totals import count_received

Copy = tuple[int, int]
"""A message's digest, and the number of its stored record."""

_OF_PARTITION = "origin IN (SELECT origin FROM origins WHERE (channel, name, part) = ('kafka', ?, ?))"


def content_digest(value: bytes | None) -> int:
    """Hash a message's value, without the id of its schema, which another registry numbers differently."""
    content = value[SCHEMA_HEADER_BYTES:] if value and schema_id(value) is not None else value
    return xxh3_64_intdigest(content or b"") >> 1


def last_stored(db: Database, topic: str, partition: int, count: int) -> list[tuple[int, int]]:
    """List the offset and the digest of the last messages that were stored from a partition, the last first."""
    query = f"SELECT position, payload FROM records WHERE {_OF_PARTITION} ORDER BY number DESC LIMIT ?"
    return [(offset, content_digest(payload)) for offset, payload in db.execute(query, (topic, str(partition), count))]


def await_copies(db: Database, topic: str, partition: int, from_offset: int = 0) -> None:
    """Expect each message that was stored from this partition to come once more."""
    query = f"SELECT number, payload FROM records WHERE {_OF_PARTITION} AND position >= ?"
    rows = db.execute(query, (topic, str(partition), from_offset))
    copies = ((content_digest(payload), number) for number, payload in rows)
    db.executemany("INSERT OR IGNORE INTO kafka_awaited_copies VALUES (?, ?)", copies)


def find_copies(db: Database, values: Sequence[bytes | None]) -> dict[int, Copy]:
    """Find which of these values are awaited copies, by their index. A stored message accounts for one copy."""
    if not db.value("SELECT 1 FROM kafka_awaited_copies"):
        return {}
    digests = list(map(content_digest, values))
    awaited = defaultdict(list)
    query = "SELECT digest, record FROM kafka_awaited_copies WHERE digest IN ({})"
    for digest, record in db.select_in(query, list(set(digests))):
        awaited[digest].append(record)
    return {index: (digest, awaited[digest].pop()) for index, digest in enumerate(digests) if awaited.get(digest)}


def count_copies(db: Database, copies: Collection[Copy]) -> None:
    """Count copies that have come as duplicates. Call it in the transaction that saves their offsets."""
    db.executemany("DELETE FROM kafka_awaited_copies WHERE digest = ? AND record = ?", copies)
    count_received(db, Counts(read=len(copies), duplicate=len(copies)))
