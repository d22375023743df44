"""Bytes to text."""

import re

import charset_normalizer

UTF_8 = "utf_8_sig"
"""UTF-8, with or without a byte-order mark."""
OTHER_SCRIPTS = ["cp1251", "gb18030", "cp932", "cp949", "big5", "cp1253", "cp1255", "cp1256", "cp874"]
_UNICODE = ["utf_8", "utf_16", "utf_32"]
_UNMARKED = ["utf_16_le", "utf_16_be"]


def detect_encoding(data: bytes) -> str:
    """Name the likeliest encoding of these bytes.

    The library gets few candidates, since a short text passes for almost any code page: those of other scripts only
    where most bytes above ASCII form whole words. What is valid UTF-8 is taken for it.
    """
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", data)]
    pages = OTHER_SCRIPTS if 2 * sum(run for run in runs if run > 2) > sum(runs) else ["cp1252"]
    candidates = _UNICODE + (_UNMARKED if 8 * data.count(0) > len(data) else pages)
    matches = charset_normalizer.from_bytes(data, cp_isolation=candidates, threshold=100, preemptive_behaviour=False)
    names = [name for match in matches for name in match.could_be_from_charset] or ["cp1252"]
    return UTF_8 if "utf_8" in names and not names[0].startswith("utf_16") else names[0]


def decode_text(data: bytes) -> str:
    """Decode a whole text of unknown encoding."""
    return data.decode(detect_encoding(data), errors="replace")
