"""The `[[sources]]` tables: a SQL query, a folder or an MQTT broker, each with a mapping of its own."""

import re
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import Literal, NamedTuple, Self
from urllib.parse import unquote

import msgspec

from wearwatch.config.base import require_lengths
from wearwatch.config.mapping import InputMapping
from wearwatch.support.times import Duration

KEYS_OF_KIND = {
    "sql": ("query", "cursor", "every", "deleted", "username", "password"),
    "folder": ("pattern", "every", "late_after"),
    "mqtt": ("topics", "username", "password", "client_id", "protocol", "cafile", "certfile", "keyfile"),
}
"""The key that makes a table a source of each kind, and the other keys that this kind reads."""

_NAME = re.compile(r"\w[\w .-]{0,59}")
_RESERVED = {"file", "http", "manual", "kafka", "config", "database", "routes"}
_BROKER = re.compile(
    r"(mqtts?)://(?:([^:]*)(?::(.*))?@)?(?:\[([0-9a-fA-F:.]+)\]|([\w.-]+))(?::(\d{1,5}))?/?", re.DOTALL
)
_TOPIC_LEVEL = re.compile(r"\+|\{[^{}+#]+\}|[^{}+#\x00]*")
_SQLITE_FILE = re.compile(r"(sqlite(?:\+\w+)?:///)(?!file:)(.+)")


class DatabaseUrl(str):
    """A SQLAlchemy URL, which may hold a password."""

    @classmethod
    def seen_from(cls, folder: Path, text: str) -> Self:
        """Make the URL, with the path of a SQLite file starting at this folder."""
        file = _SQLITE_FILE.fullmatch(text)
        return cls(f"{file[1]}{(folder / Path(file[2]).expanduser()).absolute()}" if file else text)


class Broker(NamedTuple):
    """The parts of an MQTT address, with the login."""

    host: str
    port: int
    uses_tls: bool
    username: str | None
    password: str | None


class SourceSettings(InputMapping, frozen=True):
    """One of `[[sources]]`. What its mapping leaves out comes from the top of the config."""

    name: str = ""
    enabled: bool = True
    """False stops the reading, and keeps the mapping of the stored records for `rebuild`."""
    every: Duration = Duration(1 / 60)
    username: str | None = None
    password: str | None = None

    sql: DatabaseUrl | None = None
    query: str | None = None
    cursor: str | None = None
    """A column that grows whenever a row is added or edited."""
    deleted: Literal["auto", "withdraw", "keep"] = "auto"
    """What becomes of the events of rows that have gone. `auto` keeps those that look archived."""

    folder: Path | None = None
    pattern: str = "*"
    late_after: Duration | None = None
    """The time without a new export after which a warning shows."""

    mqtt: str | None = None
    topics: tuple[str, ...] = ()
    """A level in braces, as in `plant/{asset}/state`, matches anything and becomes a column."""
    client_id: str | None = None
    protocol: Literal["5", "3.1.1"] = "5"
    cafile: Path | None = None
    certfile: Path | None = None
    keyfile: Path | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if sum(getattr(self, kind) is not None for kind in KEYS_OF_KIND) != 1:
            raise ValueError(f"set exactly one of {', '.join(KEYS_OF_KIND)}")
        if not _NAME.fullmatch(self.name) or self.name.lower() in _RESERVED:
            raise ValueError(
                'give the source a name, such as name = "cmms": up to 60 letters, digits, spaces, ".", "_" or "-", '
                f"and none of {', '.join(sorted(_RESERVED))}"
            )
        self._refuse_foreign_keys()
        require_lengths(self, "every", "late_after")
        if self.sql is not None and not (self.query and self.cursor):
            raise ValueError(
                'set query, such as "SELECT * FROM orders", and cursor, a column that grows whenever a row is added '
                "or edited"
            )
        if not self.pattern or PurePath(self.pattern).is_absolute() or ".." in PurePath(self.pattern).parts:
            raise ValueError('pattern names files inside the folder; write it like "*.csv" or "**/*.xlsx"')
        if self.mqtt is not None:
            self._check_mqtt()

    def __repr__(self) -> str:
        return f"SourceSettings(name={self.name!r}, ...)"

    @property
    def kind(self) -> str:
        """The key that says what it reads."""
        return next(kind for kind in KEYS_OF_KIND if getattr(self, kind) is not None)

    @property
    def broker(self) -> Broker:
        """The MQTT broker. `username` and `password` come before those in the address."""
        match = _BROKER.fullmatch(self.mqtt or "")
        if not match or not 0 < int(match[6] or 1) < 65536:
            # The value isn't quoted, since it may hold a password.
            raise ValueError('mqtt is no broker\'s address; write "mqtt://host:1883", or "mqtts://host:8883" for TLS')
        scheme, user, password, v6, host, port = match.groups()
        tls = scheme == "mqtts"
        login = self.username or (user and unquote(user)), self.password or (password and unquote(password))
        return Broker(v6 or host, int(port or (8883 if tls else 1883)), tls, *login)

    def holds(self, path: Path) -> bool:
        """Tell whether this file lies in the folder and fits the pattern."""
        folder = (self.folder or Path()).absolute()
        if not path.is_relative_to(folder):
            return False
        inner, pattern = path.relative_to(folder), PurePath(self.pattern)
        if "**" in pattern.parts:
            return inner.match(pattern.name)
        return len(inner.parts) == len(pattern.parts) and inner.match(self.pattern)

    def _refuse_foreign_keys(self) -> None:
        foreign = {key for keys in KEYS_OF_KIND.values() for key in keys} - set(KEYS_OF_KIND[self.kind])
        for field in msgspec.structs.fields(self):
            if field.name in foreign and getattr(self, field.name) != field.default:
                raise ValueError(f"{field.name} means nothing beside {self.kind}. Remove it")

    def _check_mqtt(self) -> None:
        broker = self.broker
        if not self.topics:
            raise ValueError('set topics, such as ["plant/+/breakdowns"]')
        for topic in self.topics:
            levels = topic.removesuffix("/#").split("/")
            if topic != "#" and not (topic and all(map(_TOPIC_LEVEL.fullmatch, levels))):
                raise ValueError(f'"{topic}" is no topic; "+" and "{{name}}" fill a whole level, and "#" the last one')
        if (self.cafile or self.certfile) and not broker.uses_tls:
            raise ValueError('a certificate is set but would not be used. Start the address with "mqtts://"')
        if self.keyfile and not self.certfile:
            raise ValueError("keyfile needs its certfile. Set both")
        if broker.password and not broker.username:
            raise ValueError("password needs its username. Set both")


def refuse_twin_sources(sources: Sequence[SourceSettings]) -> None:
    """Refuse two sources of one name, which would share a position."""
    names = [source.name.lower() for source in sources]
    for source in sources:
        if names.count(source.name.lower()) > 1:
            raise ValueError(f'two [[sources]] are named "{source.name}". Give each a name of its own')
