"""The `[kafka]` table. The security settings have the names that kafka-python gives them."""

import re
from pathlib import Path
from typing import Annotated, Literal

import msgspec

from wearwatch.config.base import Section

Partitions = tuple[Annotated[int, msgspec.Meta(ge=0)], ...]

_SERVER = re.compile(r"(?:\[(?P<v6>[0-9a-fA-F:.]+)\]|(?P<name>[\w.-]+))(?::(?P<port>\d{1,5}))?", re.ASCII)
_TOPIC = re.compile(r"[\w.-]{1,249}", re.ASCII)
_REGISTRY = re.compile(rf"https?://(?:[^/?#@\s]+@)?{_SERVER.pattern}(?:/[^?#@,\s]*)?", re.ASCII)


def host_and_port(server: str) -> tuple[str, int]:
    """The parts of one of `bootstrap_servers`."""
    match = _SERVER.fullmatch(server)
    if not match or not 0 < int(match["port"] or 9092) < 65536:
        # The value isn't quoted, since a URL given here may hold a password.
        raise ValueError('each of bootstrap_servers is one host and port; write ["kafka-1:9092", "kafka-2:9092"]')
    return match["v6"] or match["name"], int(match["port"] or 9092)


class Kafka(Section, frozen=True):
    """Where the events come from."""

    bootstrap_servers: tuple[str, ...] = ("localhost:9092",)
    topics: tuple[str, ...] = ("breakdowns",)
    group: str = "wearwatch"
    """Progress is committed to it for lag tools only. The offsets that count are in the database."""
    partitions: Partitions | dict[str, Partitions] | None = None
    """Read only these: of every topic, or by topic."""
    security_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "PLAIN"
    sasl_plain_username: str | None = None
    sasl_plain_password: str | None = None
    ssl_cafile: Path | None = None
    ssl_certfile: Path | None = None
    ssl_keyfile: Path | None = None
    ssl_password: str | None = None
    ssl_check_hostname: bool = True
    api_version: str | float | tuple[int, ...] | None = None
    """Speak the protocol of this version of Kafka at most."""
    compression_type: Literal["none", "gzip", "snappy", "lz4", "zstd"] = "gzip"
    """Of what `publish` sends."""
    schema_registry: str | None = None
    schema_registry_username: str | None = None
    schema_registry_password: str | None = None
    schema_registry_cafile: Path | None = None

    def __post_init__(self) -> None:
        for key in ("bootstrap_servers", "topics", "group"):
            if not getattr(self, key):
                raise ValueError(f"{key} is empty. Fill it in, or leave out [kafka] to run with no broker")
        for server in self.bootstrap_servers:
            host_and_port(server)
        for topic in self.topics:
            if not _TOPIC.fullmatch(topic):
                raise ValueError(f'"{topic}" is no name for a topic; Kafka allows letters, digits, ".", "_" and "-"')
        for topic in self.partitions if isinstance(self.partitions, dict) else ():
            if topic not in self.topics:
                raise ValueError(f'partitions names the topic "{topic}", which is not in topics. Add it there')
        if any(self.partitions_of(topic) == () for topic in self.topics):
            raise ValueError("partitions is empty. List some, or leave it out to read all")
        if self.api_version is not None and (self.broker_version or ()) < (0, 11):
            raise ValueError('api_version is no version of Kafka from 0.11 on. Write it like "2.7"')
        self._check_security()
        self._check_registry()

    def _check_security(self) -> None:
        if self.uses_sasl and not (self.sasl_plain_username and self.sasl_plain_password):
            raise ValueError(f"{self.security_protocol} needs sasl_plain_username and sasl_plain_password. Set both")
        if not self.uses_sasl and (self.sasl_plain_username or self.sasl_plain_password):
            raise ValueError('a user name or password is set but would not be used. Set security_protocol = "SASL_SSL"')
        if not self.uses_tls and (self.ssl_cafile or self.ssl_certfile):
            raise ValueError('a certificate is set but would not be used. Set security_protocol = "SSL" or "SASL_SSL"')
        if self.ssl_keyfile and not self.ssl_certfile:
            raise ValueError("ssl_keyfile needs its ssl_certfile. Set both")

    def _check_registry(self) -> None:
        if self.schema_registry is None:
            if self.schema_registry_username or self.schema_registry_password or self.schema_registry_cafile:
                raise ValueError("a registry's login or certificate is set, but no schema_registry. Set its address")
        elif not _REGISTRY.fullmatch(self.schema_registry):
            raise ValueError(
                'schema_registry is one address such as "http://localhost:8081". '
                "Put a login in schema_registry_username and schema_registry_password"
            )
        if bool(self.schema_registry_username) != bool(self.schema_registry_password):
            raise ValueError("schema_registry_username and schema_registry_password go together. Set both")

    def __repr__(self) -> str:
        return f"Kafka(bootstrap_servers={self.bootstrap_servers!r}, topics={self.topics!r}, ...)"

    @property
    def uses_tls(self) -> bool:
        """Whether the connection is encrypted."""
        return self.security_protocol.endswith("SSL")

    @property
    def uses_sasl(self) -> bool:
        """Whether a user name and password are sent."""
        return self.security_protocol.startswith("SASL")

    @property
    def broker_version(self) -> tuple[int, ...] | None:
        """The numbers of `api_version`."""
        given = self.api_version
        text = ".".join(map(str, given)) if isinstance(given, tuple) else str(given)
        return tuple(map(int, text.split("."))) if re.fullmatch(r"\d\d?(\.\d\d?){1,2}", text) else None

    def partitions_of(self, topic: str) -> Partitions | None:
        """The partitions of this topic that are ours; None is all."""
        return self.partitions.get(topic) if isinstance(self.partitions, dict) else self.partitions
