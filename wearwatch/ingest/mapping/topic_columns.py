"""The columns that an MQTT message has besides its own: its topic, the named levels of that, and its arrival."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import msgspec

from wearwatch.config.mapping import InputMapping, as_column
from wearwatch.ingest import limits
from wearwatch.ingest.formats.jsons import read_message
from wearwatch.model.records import Record

TOPIC, RECEIVED, TEXT = "mqtt.topic", "mqtt.received", "mqtt.text"


def named_columns(mapping: InputMapping) -> set[str]:
    """List the columns that a mapping reads or tests."""
    read = {name for spec in mapping.columns.values() for name in as_column(spec).names}
    return read | {name for rule in mapping.rules for name in rule.when}


def topic_filter(pattern: str) -> str:
    """Turn a topic of the config into what the broker is asked for."""
    return "/".join("+" if level.startswith("{") else level for level in pattern.split("/"))


class TopicColumns:
    """Reads the messages of one source. A record's key is its topic, and its position its arrival in milliseconds."""

    def __init__(self, patterns: Sequence[str], mapping: InputMapping) -> None:
        self._patterns = [pattern.split("/") for pattern in patterns if "{" in pattern]
        self._wanted = named_columns(mapping) & {TOPIC, RECEIVED, TEXT}
        self._of_topic = lru_cache(maxsize=1 << 16)(self._split)
        self.adds_any = bool(self._patterns or self._wanted)

    def read(self, record: Record) -> dict[str, Any]:
        """Read the message with these columns. Its own keys come before the levels. Raises ValueError."""
        payload = record.payload or b""
        if TEXT in self._wanted and len(payload) <= limits.MESSAGE_BYTES and not payload.lstrip().startswith(b"{"):
            message = self._of_topic(record.key) | {TEXT: _bare_value(payload)}
        else:
            message = self._of_topic(record.key) | read_message(payload)
        if RECEIVED in self._wanted:
            message[RECEIVED] = record.position / 1000
        return message

    def _split(self, key: bytes | None) -> dict[str, Any]:
        topic = (key or b"").decode(errors="replace")
        levels, columns = topic.split("/"), {TOPIC: topic} if TOPIC in self._wanted else {}
        for pattern in self._patterns:
            fixed = pattern[:-1] if pattern[-1] == "#" else pattern
            pairs = list(zip(fixed, levels, strict=False))
            fits = len(levels) == len(fixed) or (len(levels) > len(fixed) and pattern[-1] == "#")
            if fits and all(wanted in (level, "+") or wanted.startswith("{") for wanted, level in pairs):
                return columns | {wanted[1:-1]: level for wanted, level in pairs if wanted.startswith("{")}
        return columns


def _bare_value(payload: bytes) -> object:
    """Read a message that is one word or number, with or without JSON's quotes."""
    try:
        return msgspec.json.decode(payload, type=str | float | bool)
    except (msgspec.MsgspecError, UnicodeDecodeError):
        return payload.decode(errors="replace")
