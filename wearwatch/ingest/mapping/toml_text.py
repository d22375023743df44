"""Write parts of a mapping as lines of TOML, for people to read and copy."""

import json
import re
from collections.abc import Mapping
from typing import Any

import msgspec

from wearwatch.config.mapping import Rule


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
    keys = (key if re.fullmatch(r"\w+", key, re.ASCII) else json.dumps(key, ensure_ascii=False) for key in table)
    return [f"{key} = {to_toml(value)}" for key, value in zip(keys, table.values(), strict=True)]


def rule_lines(rule: Rule, prefix: str) -> list[str]:
    """Write one of `[[rules]]`."""
    return [f"[[{prefix}rules]]", *key_lines(msgspec.to_builtins(rule))]


def comment(text: str) -> str:
    """Write text as a comment, on one line."""
    return "# " + re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def entry(text: str, remark: str) -> str:
    """Put a remark beside a line."""
    return f"{text:<42} {comment(remark)}" if remark else text


def file_pattern(name: str) -> str:
    """Write the pattern under `[files]` that fits just this file's name."""
    return re.sub(r"([\[*?])", r"[\1]", name)
