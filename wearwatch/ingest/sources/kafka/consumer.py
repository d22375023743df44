"""Kafka as a source: the topics of the `[kafka]` table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

from wearwatch.config.kafka import Kafka
from wearwatch.config.root import Config
from wearwatch.ingest.sources.read_loop import Stop, read_source
from wearwatch.ingest.sources.source import SILENT_SECONDS, Batches, Measure, Reading, Source, is_up
from wearwatch.model.problems import Problem
from wearwatch.store.database import Database
from wearwatch.store.kafka_offsets import SOURCE_NAME, kafka_status, other_reader, save_assignment
from wearwatch.support.times import DAY

_GAP_SHOWN_SECONDS = 7 * DAY


@dataclass(frozen=True)
class KafkaSource(Source):
    """The one Kafka consumer of a site."""

    settings: Kafka

    kind = "kafka"
    when_absent = "No [kafka] table, so no topic is read."

    @classmethod
    def configured(cls, config: Config) -> list[Self]:
        return [cls(config.kafka)] if config.kafka else []

    @classmethod
    def let_go(cls, db: Database, name: str) -> None:
        save_assignment(db, [])

    @property
    def name(self) -> str:
        return SOURCE_NAME

    @property
    def description(self) -> str:
        return f"{', '.join(self.settings.topics)} from Kafka at {', '.join(self.settings.bootstrap_servers)}"

    def read(self, reading: Reading) -> Batches:
        from wearwatch.ingest.sources.kafka.partition_reader import read_topics

        return read_topics(self.settings, reading)

    def probe(self, config: Config) -> str:
        from wearwatch.ingest.sources.kafka.topic_survey import probe

        return probe(config)

    def find_problems(self, db: Database, now: float) -> Iterator[Problem]:
        status = kafka_status(db)
        state = status.state
        if state.error and state.harmless:
            yield Problem("topic", state.error)
        elif state.error:
            yield Problem("kafka", f"No events are coming from Kafka. {state.error}", blocking=True)
        elif not is_up(state, now):
            yield Problem("kafka", "The Kafka consumer has not reached the broker yet.", blocking=True)
        elif state.complete_until is None or now - state.complete_until > SILENT_SECONDS:
            unread = f"Kafka has {status.lag or 0:,} messages that are not read yet. Alerts wait for them."
            yield Problem("kafka", unread, blocking=True)
        if recent := [gap for gap in status.gaps if now - gap.noticed < _GAP_SHOWN_SECONDS]:
            more = f" There are {len(recent) - 1} more gaps." if len(recent) > 1 else ""
            yield Problem("gap", f"{recent[-1]}{more}")
        if other := other_reader(db, now):
            yield Problem("second-instance", str(other))

    def measure(self, db: Database, now: float) -> Iterator[Measure]:
        status = kafka_status(db)
        yield Measure("kafka_up", "1 while the broker answers.", is_up(status.state, now))
        yield Measure("kafka_lag_messages", "Messages that are not yet stored.", status.lag)
        yield Measure("kafka_gaps_total", "Times that unread messages were gone.", len(status.gaps))
        shared = other_reader(db, now) is not None
        yield Measure("kafka_second_instance", "1 while another instance reads in the same group.", shared)


def consume(db: Database, current_config: Callable[[], Config], stop: Stop) -> None:
    """Store the messages of the configured topics until `stop` is set."""
    read_source(db, KafkaSource, SOURCE_NAME, current_config, stop)
