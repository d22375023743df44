"""A real Apache Kafka, started by `scripts/kafka`, for benchmarks and tests."""

import signal
import socket
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from kafka import KafkaAdminClient, KafkaProducer, TopicPartition

from benchmarks.rig.programs import PATIENCE_SECONDS, Program, free_port
from wearwatch.config.kafka import Kafka
from wearwatch.ingest.sources.kafka.clients import BrokerError, admin_client

SCRIPT = Path(__file__).parents[1] / "scripts" / "kafka"


class Broker(Program):
    """One node on loopback. After `stop`, `start` brings it back on the same port with the same data."""

    def __init__(self, folder: Path, settings: Mapping[str, str] = {}) -> None:
        """In `settings`, `{port}` and `{controller}` stand for the broker's two ports."""
        folder.mkdir(parents=True, exist_ok=True)
        self.port, controller = free_port(), free_port()
        self.address = f"127.0.0.1:{self.port}"
        command = [str(SCRIPT), "start", "--port", str(self.port), "--controller-port", str(controller)]
        # After a kill, the controller takes the node back only once its last session has run out.
        quick = {"broker.session.timeout.ms": "6000", "broker.heartbeat.interval.ms": "500"}
        for key, value in {**quick, **settings}.items():
            command += ["--set", f"{key}={value.format(port=self.port, controller=controller)}"]
        super().__init__([*command, "--data", folder.absolute() / "kafka"], folder / "kafka.log", ready_url="")

    def start(self) -> Self:
        """Start the broker, and wait until it answers."""
        self.launch()
        self.wait_for("the first answer", self._answers)
        return self

    def _answers(self) -> bool:
        try:
            socket.create_connection(("127.0.0.1", self.port), timeout=5).close()
            with self.admin():
                return True
        except (OSError, BrokerError):
            return False

    def kill(self) -> None:
        """End it with no warning."""
        self.stop(signal.SIGKILL)

    @contextmanager
    def admin(self) -> Iterator[KafkaAdminClient]:
        """A client for topics and groups."""
        with admin_client(Kafka(bootstrap_servers=(self.address,))) as admin:
            yield admin

    def create_topic(self, name: str | None = None, partitions: int = 1) -> str:
        """Make a topic, by default with a new name, and give the name once its partitions can be used."""
        name = name or f"topic-{uuid.uuid4().hex[:8]}"
        with self.admin() as admin:
            admin.create_topics({name: {"num_partitions": partitions, "replication_factor": 1}}, wait_for_metadata=True)
        return name

    def delete_topic(self, name: str) -> None:
        """Delete the topic, and wait until it is gone."""
        with self.admin() as admin:
            admin.delete_topics([name])
            self.wait_for("the topic to go", lambda: name not in admin.list_topics())

    def add_partitions(self, topic: str, total: int) -> None:
        """Raise the number of the topic's partitions."""
        with self.admin() as admin:
            admin.create_partitions({topic: total})
            self.wait_for("the partitions", lambda: len(admin.describe_topics([topic])[0]["partitions"]) == total)

    def expire(self, topic: str, before: int, partition: int = 0) -> None:
        """Remove the messages before this offset, as retention does."""
        with self.admin() as admin:
            admin.delete_records({TopicPartition(topic, partition): before})

    def produce(self, topic: str, values: Iterable[bytes | None], partition: int | None = None, **options: Any) -> None:
        """Send the messages, and wait until the broker has them all. `options` are those of `KafkaProducer`."""
        producer = KafkaProducer(bootstrap_servers=self.address, **{"linger_ms": 20, **options})
        failures: list[Exception] = []
        try:
            for value in values:
                key = b"deleted" if value is None else None
                producer.send(topic, value, key, partition=partition).add_errback(failures.append)
            producer.flush(PATIENCE_SECONDS)
        finally:
            producer.close(timeout=0)
        if failures:
            raise failures[0]
