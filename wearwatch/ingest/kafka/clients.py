"""Make kafka-python's clients, and say plainly why one could not connect."""

import logging
import socket
import ssl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, errors
from kafka.net.compat import KafkaNetClient

from wearwatch.config.kafka import Kafka, host_and_port
from wearwatch.errors import ConfigError, WearwatchError

CONNECT_SECONDS = 5
REQUEST_SECONDS = 10

# It logs every retry as an error, and its settings, passwords included, when debugging.
logging.getLogger("kafka").setLevel(logging.CRITICAL)


class BrokerError(WearwatchError):
    """Kafka can't be reached, or refuses what was asked."""


@contextmanager
def admin_client(settings: Kafka) -> Iterator[KafkaAdminClient]:
    """A client for topics, offsets and groups."""
    with _client(KafkaAdminClient, settings) as admin:
        yield admin


@contextmanager
def consumer_client(settings: Kafka) -> Iterator[KafkaConsumer]:
    """A consumer of raw bytes that joins no group, makes no topic, skips nothing and sees only what is committed."""
    with _client(
        KafkaConsumer,
        settings,
        enable_auto_commit=False,
        auto_offset_reset="none",
        allow_auto_create_topics=False,
        isolation_level="read_committed",
        max_partition_fetch_bytes=4 << 20,
        fetch_max_bytes=16 << 20,
        metrics_enabled=False,
    ) as consumer:
        yield consumer


@contextmanager
def producer_client(settings: Kafka) -> Iterator[KafkaProducer]:
    """A producer whose retries neither double nor reorder messages."""
    with _client(
        KafkaProducer,
        settings,
        closing={"timeout": 0},
        acks="all",
        enable_idempotence=True,
        compression_type="gzip",
        linger_ms=50,
        batch_size=256 << 10,
        delivery_timeout_ms=60_000,
        max_block_ms=30_000,
        metrics_enabled=False,
    ) as producer:
        yield producer


@contextmanager
def _client(kind: Any, settings: Kafka, closing: dict[str, int] | None = None, **options: Any) -> Iterator[Any]:
    """The client, with its errors raised as `BrokerError`."""
    with ExitStack() as stack:

        def network(**arguments: Any) -> KafkaNetClient:
            """A constructor that fails leaves this one's thread running, so we close it ourselves."""
            made = KafkaNetClient(**arguments)
            stack.callback(made.close)
            return made

        try:
            client = kind(kafka_client=network, **_connection(settings), **options)
            stack.callback(client.close, **closing or {})
            yield client
        except errors.KafkaError as error:
            raise BrokerError(_explain(error, settings)) from error


def _connection(settings: Kafka) -> dict[str, Any]:
    return {
        "bootstrap_servers": list(settings.bootstrap_servers),
        "client_id": "wearwatch",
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


def _explain(error: errors.KafkaError, settings: Kafka) -> str:
    broker = f"Kafka at {', '.join(settings.bootstrap_servers)}"
    if isinstance(error, errors.SaslAuthenticationFailedError):
        return (
            f'{broker} refused the user name or password of "{settings.sasl_plain_username}" (authentication failed). '
            "Check sasl_plain_username, sasl_plain_password and sasl_mechanism."
        )
    if isinstance(error, errors.UnsupportedSaslMechanismError):
        return f"{broker} does not offer {settings.sasl_mechanism}. Set sasl_mechanism to one that it does."
    if isinstance(error, errors.AuthorizationError):
        return f"{broker} does not allow this ({error}). Ask for the rights to {', '.join(settings.topics)}."
    if isinstance(error, errors.KafkaTimeoutError | errors.KafkaConnectionError | errors.NodeNotReadyError):
        return f"{broker} can't be reached: {_diagnose(settings)}"
    return f"{broker} failed: {error}. If it lasts, see the broker's log."


def _diagnose(settings: Kafka) -> str:
    """kafka-python reports every failed connection as a timeout, so try one by hand."""
    host, port = host_and_port(settings.bootstrap_servers[0])
    try:
        connection = socket.create_connection((host, port), timeout=1)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        return f"{cause}. Check bootstrap_servers, and that the broker is running."
    with connection:
        try:
            if settings.uses_tls:
                _tls_context(settings).wrap_socket(connection, server_hostname=host).close()
        except ssl.SSLCertVerificationError as error:
            return f"its TLS certificate is not trusted ({error.verify_message}). Check ssl_cafile and the host name."
        except OSError:
            return "the TLS handshake failed. Check security_protocol, and whether this port speaks TLS."
    return (
        f"it takes connections but gives no answer over {settings.security_protocol}. It may be starting; else check "
        "security_protocol, the sasl_ and ssl_ settings, and that its advertised listeners can be reached from here."
    )
