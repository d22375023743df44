"""Put keys into the config's file, keeping its comments and its order."""

import errno
import os
import shutil
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

from wearwatch.errors import ConfigError


def merge_toml(text: str, additions: str) -> str:
    """Return the text with the keys of `additions` set. Rules are appended, and `[kinds]` is replaced as a whole."""
    try:
        document = tomlkit.parse(text)
        _merge(document, tomlkit.parse(additions))
    except TOMLKitError as error:
        raise ConfigError(f"it can't be edited by a program ({error})") from None
    return tomlkit.dumps(document)


def _merge(old: Any, new: Any) -> None:
    for key, value in new.items():
        if key not in old:
            old[key] = value
        elif isinstance(value, AoT):
            old[key].extend(value if isinstance(old[key], AoT) else [_inline(rule) for rule in value])
        elif key == "kinds":
            _replace_kinds(old[key], value)
        elif isinstance(value, dict) and not isinstance(value, InlineTable):
            _merge(old[key], value)
        else:
            old[key] = value


def _inline(table: Any) -> Any:
    inline = tomlkit.inline_table()
    inline.update(table.unwrap())
    return inline


def _replace_kinds(old: Any, new: Any) -> None:
    """Move the codes one by one, so that the comment beside a code that stays is kept."""
    for kind in dict.fromkeys([*old, *new]):
        codes, wanted = old.get(kind), new.get(kind, [])
        if not isinstance(codes, Array):
            old[kind] = wanted
            continue
        for index in reversed([index for index, code in enumerate(codes) if code not in wanted]):
            del codes[index]
        codes.extend([code for code in wanted if code not in codes])


def is_writable(path: Path) -> bool:
    """Tell whether the file may be written. One that is marked read-only is left alone, even by root."""
    target = path if path.exists() else path.parent
    return os.access(target, os.W_OK) and bool(target.stat().st_mode & 0o222)


def write_config(path: Path, text: str) -> None:
    """Replace the file in one step or, where it is mounted on its own or its folder is locked, in place."""
    path = path.resolve()
    draft = path.with_name(f".{path.name}.new")
    try:
        draft.touch(0o600 if path.exists() else 0o666)
        draft.write_bytes(text.encode())
        if path.exists():
            shutil.copymode(path, draft)
            if hasattr(os, "chown"):
                os.chown(draft, path.stat().st_uid, path.stat().st_gid)
        draft.replace(path)
    except OSError as error:
        if draft.exists():
            draft.unlink()
        if error.errno == errno.ENOSPC:
            raise
        path.write_bytes(text.encode())
