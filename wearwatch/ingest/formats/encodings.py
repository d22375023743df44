"""Tell a text file's encoding, and read it as text."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, TextIO

from wearwatch.errors import InputError
from wearwatch.ingest import limits
from wearwatch.ingest.formats.containers import peek

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_SCRIPTS = ["cp1251", "gb18030", "cp932", "cp949", "big5", "cp1253", "cp1255", "cp1256", "cp874"]


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("windows-1252", _as_windows_1252)


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark gives."""
    return next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None)


def find_encoding(file: IO[bytes], name: str, configured: str | None, notes: list[str]) -> str:
    """The encoding of a text file: by its byte-order mark, else as configured, else by its bytes."""
    start = peek(file, limits.MIB)
    if marked := marked_encoding(start) or configured:
        return marked
    if start[:2000].count(0) > len(start[:2000]) / 8:
        even, odd = start[:2000:2].count(0), start[1:2000:2].count(0)
        if min(even, odd) < max(even, odd) / 4:
            return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start[:4000])) > max(4, len(start[:4000]) / 25):
        raise InputError(f"{name} is not text, nor a workbook. Export it as CSV, xlsx or JSON.")
    return _by_foreign_bytes(file, name, notes)


def _by_foreign_bytes(file: IO[bytes], name: str, notes: list[str]) -> str:
    """UTF-8 and Windows-1252 are read together. Whole words of other bytes mean another script."""
    while (chunk := file.read(limits.MIB)) and chunk.isascii():
        pass
    text = chunk.decode(errors="surrogateescape")
    foreign = sum(map(len, re.findall("[\udc80-\udcff]+", text)))
    if (foreign <= 3 and len(chunk) == limits.MIB) or foreign < len(re.findall("[^\x00-\x7f]", text)) / 3:
        return "utf-8"
    in_words = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", chunk)))
    if in_words <= len(re.findall(rb"[\x80-\xff]", chunk)) / 2:
        return "cp1252" if foreign and not re.search("[\x80-\ud7ff]", text) else "utf-8"

    import charset_normalizer

    match = charset_normalizer.from_bytes(chunk[: chunk.rfind(b"\n") + 1] or chunk, cp_isolation=_OTHER_SCRIPTS).best()
    encoding = match.encoding if match else "cp1252"
    notes.append(f'{name} is not UTF-8, and is read as {encoding}. If names look wrong, set encoding = "…".')
    return encoding


@contextmanager
def as_text(file: IO[bytes], encoding: str) -> Iterator[TextIO]:
    """The file from its start, as text with line feeds. Bytes that are not UTF-8 are taken as Windows-1252."""
    file.seek(0)
    errors = "windows-1252" if encoding.lower().startswith(("utf-8", "utf8")) else "replace"
    text = io.TextIOWrapper(file, encoding, errors)
    try:
        yield text
    finally:
        if not file.closed:
            text.detach()


def read_lines(text: TextIO, name: str) -> Iterator[str]:
    """The lines without their ends. One beyond the limit on a row refuses the file."""
    for number, line in enumerate(iter(lambda: text.readline(limits.REQUEST_BYTES), ""), 1):
        if len(line) == limits.REQUEST_BYTES:
            raise InputError(f"{name}, row {number} is far longer than the limit of 1 MiB, so this is no table.")
        yield line.removesuffix("\n")
