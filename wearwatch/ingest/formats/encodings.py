"""Read a file as text."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, TextIO

from wearwatch.errors import InputError
from wearwatch.ingest import limits
from wearwatch.support.decoding import OTHER_SCRIPTS, detect_encoding


def find_encoding(file: IO[bytes], name: str, configured: str | None, notes: list[str]) -> str:
    """Choose the file's encoding: that of its byte-order mark, else the configured one, else the likeliest."""
    sample = _telling_sample(file)
    if configured and not sample.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return configured
    encoding = detect_encoding(sample)
    start = sample[:4000].decode(encoding, errors="replace")
    if len(re.findall("[\x00-\x08\x0e-\x19]", start)) > max(4, len(start) / 25):
        raise InputError(f"{name} is not text, nor a workbook. Export it as CSV, xlsx or JSON.")
    if encoding in OTHER_SCRIPTS:
        notes.append(f'{name} is not UTF-8, and is read as {encoding}. If names look wrong, set encoding = "…".')
    return encoding


def _telling_sample(file: IO[bytes]) -> bytes:
    """Read the first mebibyte that is not plain ASCII, cut so that no character is split."""
    file.seek(0)
    sample = file.read(limits.MIB)
    while sample.isascii() and b"\0" not in sample[:100] and (following := file.read(limits.MIB)):
        sample = following
    if len(sample) < limits.MIB:
        return sample[:4000] if sample.isascii() else sample
    ends = (end for end in range(len(sample), 0, -4) if sample[end - 4 : end].isascii())
    return sample[: next(ends, None)]


@contextmanager
def as_text(file: IO[bytes], encoding: str) -> Iterator[TextIO]:
    """Open the file from its start as text with line feeds."""
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, "replace")
    try:
        yield text
    finally:
        if not file.closed:
            text.detach()


def read_lines(text: TextIO, name: str) -> Iterator[str]:
    """Yield the lines without their ends. One beyond the limit on a row refuses the file."""
    for number, line in enumerate(iter(lambda: text.readline(limits.REQUEST_BYTES), ""), 1):
        if len(line) == limits.REQUEST_BYTES:
            raise InputError(f"{name}, row {number} is far longer than the limit of 1 MiB, so this is no table.")
        yield line.removesuffix("\n")
