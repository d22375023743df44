"""xlsx, xlsb, xls and ods."""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

import msgspec

from wearwatch.errors import InputError


class Sheet(NamedTuple):
    """One sheet, as a part of the converted workbook."""

    name: str
    hidden: bool
    converted: IO[bytes]
    offset: int
    size: int
    """About how many rows it has."""
    has_errors: bool
    """Whether a formula has failed. Its cell then reads like #REF!."""

    def rows(self) -> Iterator[tuple[int, list[Any]]]:
        """Yield each filled row's number and cells. Numbers stay numbers; dates and times are ISO text."""
        self.converted.seek(self.offset)
        for line in iter(self.converted.readline, b""):
            if line.startswith(b"{"):
                return
            number, cells = msgspec.json.decode(line)
            yield number, cells


def read_sheets(file: IO[bytes], name: str, scratch: IO[bytes]) -> list[Sheet]:
    """Read the workbook's sheets. Their rows are kept in `scratch`."""
    file.flush()
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    reader = [sys.executable, "-P", str(Path(__file__).with_name("workbook_reader.py"))]
    done = subprocess.run(reader, stdin=file, stdout=scratch, stderr=subprocess.PIPE, check=False)
    if done.returncode:
        raise InputError(f"{name} can't be read as a workbook: {_cause(done.stderr)}.")
    scratch.seek(0)
    sheets = []
    for line in iter(scratch.readline, b""):
        if line.startswith(b"{"):
            title = msgspec.json.decode(line)
            sheets.append(
                Sheet(title["name"], title["hidden"], scratch, scratch.tell(), title["size"], title["errors"])
            )
    return sheets


def _cause(errors: bytes) -> str:
    if b"assword" in errors:
        return "it has a password. Save it without one"
    if any(sign in errors for sign in (b"Cell limit", b"memory allocation", b"MemoryError")):
        return "it needs too much memory. Delete stray cells far from the table, or save the sheet as CSV"
    if b"No space left" in errors:
        return "the disk for temporary files is full. Free some space"
    return "it is damaged, or another kind of document. Save it again as xlsx or CSV"
