"""Open a file or standard input as plain bytes that can be read twice, and tell what they are."""

import bz2
import errno
import gzip
import io
import lzma
import os
import re
import stat
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from wearwatch.errors import InputError
from wearwatch.ingest import limits

_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError, NotImplementedError)
_OTHER_FORMATS = {
    b"Obj\x01": "Avro",
    b"PAR1": "Parquet",
    b"ARROW1": "Arrow",
    b"%PDF": "PDF",
    b"SQLite format": "an SQLite database",
    b"\x00\x01\x00\x00Standard": "an Access database",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"MIME-Version": "MHTML",
    b"\xac\xed": "a serialized Java object",
}


def display_name(path: Path) -> str:
    """Return the file as messages name it."""
    return "standard input" if str(path) == "-" else os.fsencode(path).decode(errors="replace")


def other_format(start: bytes) -> str | None:
    """Return the name of the format that begins with these bytes, where it is a known one that is not read."""
    return next((name for magic, name in _OTHER_FORMATS.items() if start.startswith(magic)), None)


def peek(file: IO[bytes], size: int) -> bytes:
    """Read the first bytes of the file, which is left at its start."""
    file.seek(0)
    start = file.read(size)
    file.seek(0)
    return start


def is_workbook(file: IO[bytes]) -> bool:
    """Tell whether a file from `open_plain` is xlsx, xlsb, xls or ods."""
    return peek(file, 4) in (_ZIP, _OLD_EXCEL)


@contextmanager
def open_plain(path: Path, name: str) -> Iterator[IO[bytes]]:
    """Open the file's bytes, unpacked if need be. What can't be read twice is first copied to a temporary file."""
    with ExitStack() as stack:
        try:
            file = _unpacked(_seekable(path, name, stack), name, stack)
        except (OSError, *_DAMAGE) as error:
            if isinstance(error, InputError):
                raise
            if isinstance(error, OSError) and error.strerror:
                remedy = "Free some disk space" if error.errno == errno.ENOSPC else "Check the path"
                raise InputError(f"{name}: {error.strerror}. {remedy}.") from None
            raise InputError(f"{name} is damaged, cut short or encrypted ({error}). Export it again.") from None
        if other := other_format(peek(file, 32)):
            raise InputError(f"{name} is {other}, which wearwatch does not read. Export it as CSV, xlsx or JSON.")
        yield file


def _seekable(path: Path, name: str, stack: ExitStack) -> IO[bytes]:
    if str(path) == "-":
        return _copy(sys.stdin.buffer, name, stack)
    file = stack.enter_context(path.open("rb"))
    return file if stat.S_ISREG(os.fstat(file.fileno()).st_mode) else _copy(file, name, stack)


def _unpacked(file: IO[bytes], name: str, stack: ExitStack) -> IO[bytes]:
    start = peek(file, 8)
    for magic, opener in _PACKERS.items():
        if start.startswith(magic):
            file = _copy(opener(file), name, stack)
    if peek(file, 4) != _ZIP:
        return file
    archive = zipfile.ZipFile(file)
    members = [m for m in archive.infolist() if not m.is_dir() and not re.match(r"__MACOSX/|\.", m.filename)]
    if sum(member.file_size for member in members) > limits.FILE_BYTES:
        raise _too_large(name)
    if not _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
        return file
    if len(members) != 1:
        raise InputError(f"{name} is a zip archive of {len(members)} files. Unpack it, and name the logs in it.")
    return _copy(archive.open(members[0]), name, stack)


def _copy(source: IO[bytes] | io.BufferedIOBase, name: str, stack: ExitStack) -> IO[bytes]:
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    while chunk := source.read(4 * limits.MIB):
        if copy.tell() + len(chunk) > limits.FILE_BYTES:
            raise _too_large(name)
        if copy.tell() and len(chunk) > limits.MESSAGE_BYTES and chunk.count(chunk[:1]) == len(chunk):
            raise InputError(f"{name} holds megabytes of one repeated byte, so it is no log. Export it again.")
        copy.write(chunk)
    copy.seek(0)
    return copy


def _too_large(name: str) -> InputError:
    return InputError(f"{name} unpacks to more than the limit of {limits.FILE_BYTES // limits.MIB:,} MiB. Split it.")
