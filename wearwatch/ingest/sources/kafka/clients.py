"""Make kafka-python's clients, and say plainly why one could not connect."""

import logging
import ssl
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from weakref import WeakSet

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, errors
from kafka.net.compat import KafkaNetClient
from kafka.net.manager import KafkaConnectionManager
from kafka.net.selector import NetworkSelector

from wearwatch.config.kafka import Kafka
from wearwatch.errors import ConfigError, WearwatchError
from wearwatch.ingest.sources.kafka.broker_errors import REFUSALS, explain

CONNECT_SECONDS = 10
REQUEST_SECONDS = 10

_TRIES = 4
"""Once every bootstrap server has failed so often, the cause is told without waiting for the deadline."""

# It logs every retry as an error, and its settings, passwords included, when debugging.
logging.getLogger("kafka").setLevel(logging.CRITICAL)


class BrokerError(WearwatchError):
    """Kafka can't be reached, or refuses what was asked."""


@contextmanager
def admin_client(settings: Kafka) -> Iterator[KafkaAdminClient]:
    """Open a client for topics, offsets and groups."""
    with _client(KafkaAdminClient, settings) as admin:
        yield admin


@contextmanager
def consumer_client(settings: Kafka) -> Iterator[KafkaConsumer]:
    """Open a consumer of committed messages, as bytes. It joins no group, makes no topic and skips no offset."""
    with _client(
        KafkaConsumer,
        settings,
        enable_auto_commit=False,
        auto_offset_reset="none",
        isolation_level="read_committed",
        max_partition_fetch_bytes=4 << 20,
        fetch_max_bytes=16 << 20,
        metrics_enabled=False,
    ) as consumer:
        yield consumer


@contextmanager
def producer_client(settings: Kafka) -> Iterator[KafkaProducer]:
    """Open a producer whose retries neither double nor reorder messages."""
    with _client(
        KafkaProducer,
        settings,
        acks="all",
        enable_idempotence=True,
        compression_type=None if settings.compression_type == "none" else settings.compression_type,
        linger_ms=50,
        batch_size=256 << 10,
        delivery_timeout_ms=60_000,
        max_block_ms=30_000,
        metrics_enabled=False,
    ) as producer:
        yield producer


@contextmanager
def _client(kind: Any, settings: Kafka, **options: Any) -> Iterator[Any]:
    """Open a client, and raise its errors as `BrokerError`."""
    failures: deque[Exception] = deque(maxlen=1)
    half_made, client = ExitStack(), None

    def network(**arguments: Any) -> KafkaNetClient:
        """Make the network client, and note it for closing: a constructor that fails leaves its thread running."""
        selector = NetworkSelector(**arguments)
        made = KafkaNetClient(selector, _Connections(selector, failures, **arguments))
        half_made.callback(made.close)
        return made

    try:
        with half_made:
            client = kind(kafka_client=network, **_connection(settings), **options)
            half_made.pop_all()
        failures.clear()
        try:
            yield client
        finally:
            _close(client)
    except errors.KafkaError as error:
        lost = next(iter(failures), None)
        raise BrokerError(explain(error, lost, settings, logging_in=client is None)) from error


class _Connections(KafkaConnectionManager):  # type: ignore[misc]
    """Mends two faults of kafka-python 3.0.

    It drops `allow_auto_create_topics`, so a consumer would make a deleted topic again. And it reports every
    failed connection, even a wrong password, as a timeout.
    """

    def __init__(self, selector: NetworkSelector, failures: deque[Exception], /, **arguments: Any) -> None:
        super().__init__(selector, **arguments)
        self.cluster.config["allow_auto_create_topics"] = False
        self._failures = failures
        self._watched: WeakSet[Any] = WeakSet()
        self._tries: Counter[object] = Counter()

    def get_connection(self, node_id: object, **options: Any) -> Any:
        if self._failures and isinstance(self._failures[0], REFUSALS):
            raise self._failures[0]
        if not self.cluster.brokers() and all(
            self._tries[one.node_id] >= _TRIES for one in self.cluster.bootstrap_brokers()
        ):
            raise errors.KafkaConnectionError
        connection = super().get_connection(node_id, **options)
        if connection not in self._watched:
            self._watched.add(connection)
            connection.close_future.add_errback(self._note, node_id)
        return connection

    def _note(self, node_id: object, error: Exception) -> None:
        """Keep why a connection failed. A timeout never replaces another cause, since every last try times out."""
        self._tries[node_id] += 1
        if not (self._failures and isinstance(error, errors.KafkaTimeoutError)):
            self._failures.append(error)


def _close(client: Any) -> None:
    if isinstance(client, KafkaProducer):
        # What matters has been confirmed. After an error, closing waits for the rest, and raises if it is left.
        with suppress(errors.KafkaError):
            client.close(timeout=1)
    else:
        client.close()


def _connection(settings: Kafka) -> dict[str, Any]:
    return {
        "bootstrap_servers": list(settings.bootstrap_servers),
        "client_id": "wearwatch",
        "api_version": settings.broker_version,
        "bootstrap_timeout_ms": CONNECT_SECONDS * 1000,
        "request_timeout_ms": REQUEST_SECONDS * 1000,
        "reconnect_backoff_max_ms": 1000,
        "security_protocol": settings.security_protocol,
        "ssl_context": _tls_context(settings) if settings.uses_tls else None,
        "ssl_check_hostname": settings.ssl_check_hostname,
        "sasl_mechanism": settings.sasl_mechanism if settings.uses_sasl else None,
        "sasl_plain_username": settings.sasl_plain_username,
        "sasl_plain_password": settings.sasl_plain_password,
    }


def _tls_context(settings: Kafka) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.ssl_cafile)
    except OSError as error:
        raise ConfigError(f"kafka.ssl_cafile: {settings.ssl_cafile}: {error.strerror}. Give a PEM file.") from None
    context.check_hostname = settings.ssl_check_hostname
    if settings.ssl_certfile:
        try:
            # With no password at all, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(settings.ssl_certfile, settings.ssl_keyfile, settings.ssl_password or "")
        except OSError as error:
            raise ConfigError(
                f"kafka.ssl_certfile: {settings.ssl_certfile} and its key can't be loaded: {error.strerror}. "
                "Check that both are PEM files, and check ssl_keyfile and ssl_password."
            ) from None
    return context
