"""Names for rows that have no id: from their raw cells, and from how often they have occurred."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from hashlib import blake2b
from typing import Any

import numpy as np

from wearwatch.ingest.formats.jsons import read_message
from wearwatch.ingest.values.texts import as_text
from wearwatch.support.arrays import Ints
from wearwatch.support.column_keys import column_key


class Occurrences:
    """Counts how often 64-bit hashes have been seen, in eight bytes for each."""

    def __init__(self) -> None:
        self._seen = np.empty(0, np.int64)

    def add(self, hashes: Ints) -> Ints:
        """Return how many equal hashes came before each of these."""
        order = np.argsort(hashes, kind="stable")
        ordered = hashes[order]
        places = np.searchsorted(self._seen, ordered)
        earlier = np.searchsorted(self._seen, ordered, side="right") - places
        counts = np.empty(len(hashes), np.int64)
        counts[order] = earlier + np.arange(len(hashes)) - np.searchsorted(ordered, ordered)
        self._seen = np.insert(self._seen, places, ordered)
        return counts


class RowNames:
    """Names the rows of one file or request, in their order."""

    def __init__(self) -> None:
        self._occurrences = Occurrences()

    def of(self, digests: Sequence[bytes]) -> list[str]:
        """Name the next rows, given their digests."""
        earlier = self._occurrences.add(np.frombuffer(b"".join(digests), np.int64)[::2])
        return [f"{digest[:12].hex()}-{n + 1}" for digest, n in zip(digests, earlier.tolist(), strict=True)]


def is_copy(name: str) -> bool:
    """Tell from a row's name whether an identical row came before it."""
    return name[25:27] not in ("1", "1~")


def row_digest(header: tuple[str, ...], cells: Sequence[Any]) -> bytes:
    """Compute a hash of the filled cells with their columns. The order of columns and the file's format don't count."""
    texts = [
        prefix + text
        for index, prefix in _by_name(header)
        if (text := cell.strip() if type(cell := cells[index]) is str else _text(cell))
    ]
    texts += filter(None, map(_text, cells[len(header) :]))
    return _digest("\x1e".join(texts).encode())


def message_digest(payload: bytes) -> bytes:
    """Compute the `row_digest` of a JSON message, or hash its bytes where it is none."""
    try:
        message = read_message(payload)
    except ValueError:
        return _digest(payload)
    return row_digest(tuple(message), list(message.values()))


def mark_of(constants: Iterable[str]) -> str:
    """Build the suffix that tells equal rows of two files apart where the mapping gives them other constants."""
    text = "\x1e".join(constants)
    return f"~{_digest(text.encode())[:4].hex()}" if text else ""


@lru_cache(maxsize=256)
def _by_name(header: tuple[str, ...]) -> list[tuple[int, str]]:
    return sorted(((index, f"{column_key(name)}\x1f") for index, name in enumerate(header)), key=lambda pair: pair[1])


def _text(cell: object) -> str:
    return "" if isinstance(cell, dict) else repr(cell) if isinstance(cell, list) else as_text(cell)


def _digest(data: bytes) -> bytes:
    return blake2b(data, digest_size=16).digest()
