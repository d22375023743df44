"""Write parts of a mapping as lines of TOML, for people to read and copy."""

import json
import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import msgspec

from wearwatch.config.mapping import InputMapping, Rule


def to_toml(value: Any) -> str:
    """Write a value on one line."""
    value = msgspec.to_builtins(value)
    if isinstance(value, dict):
        return "{ " + ", ".join(key_lines(value)) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(to_toml, value))}]"
    text = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, str) and "\\" in value and "'" not in value and value.isprintable():
        text = f"'{value}'"
    return text.replace("${", "$${")


def key_lines(table: Mapping[str, Any]) -> list[str]:
    """Write each key of a table with its value."""
    return [f"{to_key(key)} = {to_toml(value)}" for key, value in table.items()]


def to_key(name: str) -> str:
    """Write a key, in quotes where it needs them."""
    return name if re.fullmatch(r"\w+", name, re.ASCII) else json.dumps(name, ensure_ascii=False)


def rule_lines(rule: Rule, prefix: str) -> list[str]:
    """Write one of `[[rules]]`."""
    return [f"[[{prefix}rules]]", *key_lines(msgspec.to_builtins(rule))]


def comment(text: str) -> str:
    """Write text as a comment, on one line."""
    return "# " + re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def entry(text: str, remark: str) -> str:
    """Put a remark beside a line."""
    return f"{text:<42} {comment(remark)}" if remark else text


def file_pattern(path: str) -> str:
    """Write the pattern under `[files]` that fits just this file's name."""
    return re.sub(r"([\[*?])", r"[\1]", PurePath(path).name)


def series_pattern(path: str) -> str:
    """Write a pattern that also fits the next export, whose name has another date or number in it."""
    stem, dot, suffix = file_pattern(path).partition(".")
    return (re.sub(r"\d(?:[\d_ -]*\d)?", "*", stem) if re.search(r"[^\W\d_]{3}", stem) else stem) + dot + suffix


def table_prefix(pattern: str | None) -> str:
    """Write what goes before `columns` in the name of a table for this pattern, or for the top of the config."""
    return f"files.{json.dumps(pattern, ensure_ascii=False)}." if pattern else ""


def mapping_text(mapping: InputMapping, pattern: str | None) -> str:
    """Write a mapping, for the files of this pattern or for the top of the config."""
    prefix, keys = table_prefix(pattern), msgspec.to_builtins(mapping)
    settings = key_lines({key: value for key, value in keys.items() if isinstance(value, str)})
    lines = ["", f"[{prefix[:-1]}]", *settings] if settings and prefix else settings
    for table in ("columns", "kinds"):
        lines += ["", f"[{prefix}{table}]", *key_lines(keys[table])] if table in keys else []
    lines += [line for rule in mapping.rules for line in ("", *rule_lines(rule, prefix))]
    return "\n".join(lines).strip() + "\n"
