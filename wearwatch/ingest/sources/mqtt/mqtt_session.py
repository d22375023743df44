"""Turn a persistent MQTT session into batches, and acknowledge each after its commit.

A message is named by its topic and its content, so one that comes again is the same record. Only where its time is
that of its arrival can equal messages be separate events; there a redelivery is told by its packet number.
"""

import time
from collections import deque
from functools import partial

import msgspec
from xxhash import xxh3_128_hexdigest

from wearwatch.config.sources import SourceSettings
from wearwatch.ingest.mapping.topic_columns import RECEIVED, named_columns, topic_filter
from wearwatch.ingest.sources.mqtt.mqtt_client import Message
from wearwatch.ingest.sources.mqtt.mqtt_connection import BrokerConnection, new_client_id
from wearwatch.ingest.sources.source import Batch, Batches, Reading
from wearwatch.model.records import Origin, Record
from wearwatch.store.source_states import read_position, save_position
from wearwatch.support.times import DAY, instant

WINDOW = 5_000
_WINDOW_BY_ARRIVAL = 200
_WAIT_SECONDS = 0.25
_REPORT_SECONDS = 2.0
_TRICKLE_MESSAGES = 10
_CATCH_UP_SECONDS = 60.0
_LOSS_SHOWN_SECONDS = 7 * DAY


class Position(msgspec.Struct):
    """What is known of the session. The broker itself keeps the messages that are yet to be read."""

    own_id: str = ""
    """The client id where the config gives none."""
    session: str = ""
    """The broker and the client id of the last subscription."""
    filters: list[str] = []
    lost_at: float | None = None
    """When the broker was found to have forgotten the session."""
    last_arrival: int = 0
    recent: list[tuple[int, str]] = []
    """The packet numbers and hashes of the last messages, where they are timed by their arrival."""


def read_messages(settings: SourceSettings, reading: Reading) -> Batches:
    """Connect, subscribe, and yield the messages as they come."""
    position = read_position(reading.db, settings.name, "mqtt", Position)
    save = partial(save_position, reading.db, settings.name, "mqtt", position)
    if not position.own_id:
        position.own_id = new_client_id()
        save()
    client_id = settings.client_id or position.own_id
    by_arrival = RECEIVED in named_columns(reading.config().for_source(settings.name))
    window = _WINDOW_BY_ARRIVAL if by_arrival else WINDOW
    origin = Origin(settings.name, "mqtt")
    with BrokerConnection(settings, client_id, persistent=True, window=window) as connection:
        _subscribe(connection, settings, position, f"{connection.label} {client_id}")
        yield Batch(save_position=save, backlog=1, problem=_loss(position), harmless=True)
        reported, connected, caught_up = -float("inf"), time.monotonic(), False
        while reading.goes_on():
            asked = time.time()
            messages = connection.receive(_WAIT_SECONDS)
            if not messages and time.monotonic() - reported < _REPORT_SECONDS:
                continue
            records = _timed_by_arrival(messages, position) if by_arrival else _named_by_content(messages)
            # A broker doesn't tell its queue's length. The queue ends where batches get small, or stay part full.
            caught_up |= len(messages) < _TRICKLE_MESSAGES or time.monotonic() - connected > _CATCH_UP_SECONDS
            drained = caught_up and len(messages) < window / 2
            yield Batch(
                [(origin, records)] if records else [],
                save if by_arrival else None,
                complete_until=asked if drained else None,
                backlog=0 if drained else len(messages),
                problem=_loss(position),
                harmless=True,
            )
            connection.acknowledge(messages)
            reported = time.monotonic() if drained else -float("inf")


def _subscribe(connection: BrokerConnection, settings: SourceSettings, position: Position, session: str) -> None:
    filters = list(dict.fromkeys(map(topic_filter, settings.topics)))
    connection.subscribe(filters, dropped=[one for one in position.filters if one not in filters])
    if not connection.session_present:
        position.recent = []
        if position.session == session:
            position.lost_at = time.time()
    position.session, position.filters = session, filters


def _loss(position: Position) -> str | None:
    if position.lost_at is None or time.time() - position.lost_at > _LOSS_SHOWN_SECONDS:
        return None
    return (
        f"On {instant(position.lost_at):%Y-%m-%d at %H:%M} UTC the broker had forgotten the session, so any messages "
        "sent while wearwatch was not connected are lost. Import them from an export, and turn on its persistence."
    )


def _record(message: Message, arrival: int) -> Record:
    topic = message.topic
    return Record(arrival, message.payload or None, xxh3_128_hexdigest(topic + b"\0" + message.payload), topic)


def _named_by_content(messages: list[Message]) -> list[Record]:
    now = int(time.time() * 1000)
    return [_record(message, now) for message in messages]


def _timed_by_arrival(messages: list[Message], position: Position) -> list[Record]:
    """Give each message a millisecond of its own. A retained one is left out, since its time can't be known."""
    records, recent = [], deque(position.recent, maxlen=2 * _WINDOW_BY_ARRIVAL)
    for message in messages:
        now = int(time.time() * 1000)
        was_set_back = now < position.last_arrival - 60_000
        record = _record(message, now if was_set_back else max(now, position.last_arrival + 1))
        packet = (message.packet, record.fallback_id[:12])
        if not message.retained and not (message.redelivered and packet in recent):
            recent.append(packet)
            position.last_arrival = record.position
            record.fallback_id += f"-{record.position}"
            records.append(record)
    position.recent = list(recent)
    return records
